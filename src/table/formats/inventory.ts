// How scanners and address managers write addresses, and the lack of a name.
import { canonicalIp, ipBytes } from "../../base/ip/syntax";
import { canonicalAddress } from "../address";

const WITH_PREFIX = /^([\da-f:.]+)\/(\d{1,3})$/i;
const MAC_ADDRESS = /^([\da-f]{2}([:-])([\da-f]{2}\2){4}[\da-f]{2}|[\da-f]{4}([.-])[\da-f]{4}\4[\da-f]{4})$/i;
const PLACEHOLDER = /^([-–—*?]*|n\/a|[[(<](n\/[as]|none|null|unknown)[\])>])$/i;
/** Some of these could be names, but none is an address. */
const NO_ADDRESS_WORDS = [
  String.raw`n\.?a\.?|#?n\/a|none|null|nil|nan|false|empty|\\N|\.{3}|…`,
  "unknown|unset|undefined|unassigned|unallocated|unconfigured|unavailable",
  "no[ _-](ip|address|ip address)|not[ _-]?(set|assigned|available|configured|connected|running|found)",
  "tb[acd]|pending|planned|reserved|dhcp|dynamic|auto",
  "off|offline|down|shut ?off|stopped|suspended|disconnected|disabled",
];
const NO_ADDRESS = new RegExp(String.raw`^[[({<]?(|${NO_ADDRESS_WORDS.join("|")})[\])}>]?$`, "i");
const POWERED = /^powered ?o(n|ff)$/i;
/** Capitalized, these could be headings. */
const RUN_STATE = /^(running|stopped|suspended)$/;

/** Whether a cell is empty, or says that it is. */
export function isPlaceholder(cell: string): boolean {
  return PLACEHOLDER.test(cell);
}

export function isNoAddress(cell: string): boolean {
  return isPlaceholder(cell) || NO_ADDRESS.test(cell) || isPowerState(cell);
}

/** Whether these cells say in words that they are a row without an address. A title or a header may have empty cells too. */
export function saysNoAddress(cells: string[], addressColumn: number): boolean {
  return cells.some((cell, at) =>
    at === addressColumn ? cell !== "" && isNoAddress(cell) : isPowerState(cell) || /^n\/a$/i.test(cell),
  );
}

export function isPowerState(cell: string): boolean {
  return POWERED.test(cell) || RUN_STATE.test(cell);
}

export function isMacAddress(text: string): boolean {
  return MAC_ADDRESS.test(text);
}

/** Whether the cell for the name of these addresses holds none. Some tools repeat the address there. */
export function isNoName(cell: string, addresses: string[]): boolean {
  if (isPlaceholder(cell)) return true;
  const repeated = canonicalIp(withoutPrefixLength(cell));
  return repeated !== undefined && addresses.some((address) => canonicalAddress(address) === repeated);
}

/** 192.0.2.10/24 is the address 192.0.2.10. Other text stays as it is. */
export function withoutPrefixLength(text: string): string {
  return parsePrefixed(text)?.address ?? text;
}

/** Whether the text is a whole subnet, such as 192.0.2.0/24. In one of two addresses, both are hosts (RFC 3021). */
export function isSubnet(text: string): boolean {
  const parsed = parsePrefixed(text);
  if (!parsed || parsed.hostBits < 2) return false;
  return BigInt.asUintN(parsed.hostBits, BigInt(`0x${ipBytes(parsed.address).toString("hex")}`)) === 0n;
}

export function withoutSubnets(line: string): string {
  if (!line.includes("/")) return line;
  return line.replace(/(?<![\w.])[\da-f][\da-f:.]{2,44} ?\/ ?\d+/gi, (text) =>
    isSubnet(text.replaceAll(" ", "")) ? "" : text,
  );
}

function parsePrefixed(text: string): { address: string; hostBits: number } | undefined {
  const match = text.includes("/") ? WITH_PREFIX.exec(text) : null;
  const address = match && canonicalIp(match[1]);
  if (!match || !address) return undefined;
  const hostBits = (address.includes(":") ? 128 : 32) - Number(match[2]);
  return hostBits < 0 ? undefined : { address, hostBits };
}
