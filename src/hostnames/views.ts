// The forms in which an entry is sent. Each gives undefined for an entry that it leaves out.

import { STAR } from "../base/ascii";
import type { HostIndex } from "../lookup/host-index";
import { familyOf } from "../table/address";
import { IPV6 } from "../table/canonical-fields";
import { formatEntry } from "../table/canonical-text";
import { type Entry, withoutBlocking } from "../table/entry";
import { isWildcardName } from "../table/name";
import { forPeriod } from "../table/period";

/** What a client can accept. */
export interface View {
  ipv6: boolean;
  wildcards: boolean;
  /** Only what the table loaders of the 1980s can read. */
  period: boolean;
}

const GATEWAY_TYPE = /^GW\/(PRIME|DUMB|ALWAYS-UP)$/i;

export function standardView(index: HostIndex, entry: number, view: View): Uint8Array | undefined {
  const text = index.textOf(entry);
  const mayHaveWildcard = index.data.hasWildcards && !view.wildcards && text.includes(STAR);
  return view.period || mayHaveWildcard || (!view.ipv6 && index.has(entry, IPV6))
    ? entryView(index.parse(entry), view)
    : text;
}

/** A lookup of a blocked name gets its address, but a period list leaves it out. */
function listed(entry: Entry, view: View): Entry | undefined {
  return view.period ? withoutBlocking(entry) : entry;
}

export function periodListView(entry: Entry, view: View): Uint8Array | undefined {
  const real = entry.kind === "DOMAIN" ? undefined : listed(entry, view);
  return real && entryView(real, view);
}

export function entryView(entry: Entry, view: View): Uint8Array | undefined {
  const addresses = entry.addresses.filter((address) => view.ipv6 || familyOf(address) !== "ipv6");
  const names = entry.names.filter((name) => view.wildcards || !isWildcardName(name));
  if (addresses.length === 0 || names.length === 0) return undefined;
  const visible = { ...entry, addresses, names };
  const shown = view.period ? forPeriod(visible) : visible;
  return shown && Buffer.from(`${formatEntry(shown)}\r\n`);
}

/** For hosts that predate domain names. */
export function oldView(entry: Entry, view: View): Uint8Array | undefined {
  const parsed = entry.kind === "DOMAIN" ? undefined : listed(entry, view);
  if (!parsed) return undefined;
  const names = new Map<string, string>();
  for (const name of parsed.names.map((dotted) => dotted.replace(/\.ARPA$/i, ""))) {
    if (!name.includes(".") && !names.has(name.toUpperCase())) names.set(name.toUpperCase(), name);
  }
  return entryView({ ...parsed, names: [...names.values()] }, view);
}

/**
 * A line of the TOPS-20 file INTERNET.GATEWAYS. A gateway without a type is listed as DUMB, the least capable.
 * The format is that of the NIC's own files/fs/system/internet.gateways, in github.com/PDP-10/sri-nic. It is not
 * confirmed that the NIC put BEGIN: and END: around these lines.
 */
export function gatewayView(entry: Entry, view: View): Uint8Array | undefined {
  const gateway = entry.kind === "GATEWAY" && listed(entry, view);
  if (!gateway) return undefined;
  const { addresses, protocols } = gateway;
  const type = protocols.find((protocol) => GATEWAY_TYPE.test(protocol))?.slice(3) ?? "DUMB";
  const spaced = addresses.filter((address) => familyOf(address) === "ipv4").map((ip) => ip.replaceAll(".", " "));
  return spaced.length > 0 ? Buffer.from(`${type.toUpperCase()} ${spaced.join(", ")}\r\n`) : undefined;
}
