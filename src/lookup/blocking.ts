// A block list gives names the address 0.0.0.0 or ::. Every protocol that resolves names applies the rule here.
import { ZERO } from "../base/ascii";
import { isUnspecified } from "../base/ip/address";
import { ipv4At } from "../base/ip/syntax";
import { endOfItem, familyAt, firstAddress, IPV4, IPV6, NO_MORE, nextItem } from "../table/canonical-fields";
import type { HostIndex } from "./host-index";

/** Whether the machines that have one name block it. A real address overrides a block list. */
export function isBlocked({ data: { text } }: HostIndex, machines: Iterable<number>): boolean {
  let isListed = false;
  for (const entry of machines) {
    for (let at = firstAddress(text, entry), end = 0; at !== NO_MORE; at = nextItem(text, end)) {
      end = endOfItem(text, at);
      if (isBlockingAt(text, at, end)) isListed = true;
      else if (familyAt(text, at) & (IPV4 | IPV6)) return false;
    }
  }
  return isListed;
}

/** Says which addresses of the machines that have one name are given out. An IPv4 address may be a number. */
export function addressFilter(
  index: HostIndex,
  machines: Iterable<number>,
  cannotBeBlocked = false,
): (address: string | number) => boolean {
  let blocked = cannotBeBlocked ? false : undefined;
  return (address) => {
    if (!isUnspecified(address)) return true;
    blocked ??= isBlocked(index, machines);
    return blocked;
  };
}

/** Whether the address between these positions of canonical text is 0.0.0.0 or ::. */
export function isBlockingAt(text: Uint8Array, start: number, end: number): boolean {
  if (text[start] === ZERO) return ipv4At(text, start) === 0;
  return end - start === "[::]".length && familyAt(text, start) === IPV6;
}
