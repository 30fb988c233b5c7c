// The forms in which an entry is sent. Each gives undefined for an entry that it leaves out.
import type { HostIndex } from "../lookup/host-index";
import { IPV6, withoutIpv6 } from "../lookup/layout";
import { familyOf } from "../table/address";
import type { Entry } from "../table/entry";
import { formatEntry } from "../table/written-form";

const GATEWAY_TYPE = /^GW\/(PRIME|DUMB|ALWAYS-UP)$/i;

export function plainView(index: HostIndex, entry: number, ipv6: boolean): Uint8Array | undefined {
  return ipv6 || !index.has(entry, IPV6) ? index.textOf(entry) : written(withoutIpv6(index.parse(entry)));
}

/** For hosts that predate domain names. */
export function oldView(index: HostIndex, entry: number, ipv6: boolean): Uint8Array | undefined {
  const parsed = ipv6 ? index.parse(entry) : withoutIpv6(index.parse(entry));
  if (!parsed || parsed.kind === "DOMAIN") return undefined;
  const names = new Map<string, string>();
  for (const name of parsed.names.map((dotted) => dotted.replace(/\.ARPA$/i, ""))) {
    if (!name.includes(".") && !names.has(name.toUpperCase())) names.set(name.toUpperCase(), name);
  }
  return names.size > 0 ? written({ ...parsed, names: [...names.values()] }) : undefined;
}

/** A line of the TOPS-20 file INTERNET.GATEWAYS. A gateway of no stated type is taken for the least able kind. */
export function gatewayView(index: HostIndex, entry: number): Uint8Array | undefined {
  if (index.textOf(entry)[0] !== "G".charCodeAt(0)) return undefined;
  const { addresses, protocols } = index.parse(entry);
  const type = protocols.find((protocol) => GATEWAY_TYPE.test(protocol))?.slice(3) ?? "DUMB";
  const spaced = addresses.filter((address) => familyOf(address) === "ipv4").map((ip) => ip.replaceAll(".", " "));
  return spaced.length > 0 ? Buffer.from(`${type.toUpperCase()} ${spaced.join(", ")}\r\n`) : undefined;
}

function written(entry: Entry | undefined): Uint8Array | undefined {
  return entry && Buffer.from(`${formatEntry(entry)}\r\n`);
}
