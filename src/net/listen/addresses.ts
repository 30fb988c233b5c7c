// What a list of listening addresses means. `0.0.0.0` stands for every IPv4 address, and `::` for every address.

import { IpAddress, isUnspecified } from "../../base/ip/address";
import { isIP } from "../../base/ip/version";

/** Gives all spellings of an address the same text. Undefined if it is not an address. */
export function canonicalListenAddress(text: string): string | undefined {
  if (isIP(text) === 0) return undefined;
  const address = IpAddress.parse(text).text;
  const [, zone] = text.split("%");
  // Only a link-local address needs its zone.
  return zone && /^fe[89ab].:/.test(address) ? `${address}%${zone}` : address;
}

function covers(wildcard: string, address: string): boolean {
  return wildcard === "::" || (wildcard === "0.0.0.0" && !address.includes(":"));
}

/** Leaves out repeats, and what a wildcard in the list already covers. */
export function withoutOverlap(listen: string[]): string[] {
  return [...new Set(listen)].filter((address) => !listen.some((other) => other !== address && covers(other, address)));
}

/** Replaces each wildcard by the machine's addresses that it covers. */
export function expandWildcards(listen: string[], assigned: string[]): Set<string> {
  const isCovered = (address: string) => listen.some((wildcard) => covers(wildcard, address));
  // A named address such as 127.0.0.2 is on no interface. A link-local one is, but its zone may be spelt differently.
  const named = listen.filter((address) => !isUnspecified(address) && !(address.includes("%") && isCovered(address)));
  return new Set([...named, ...assigned.filter(isCovered)]);
}
