// Reads and writes the text of IP addresses. "Canonical" is the one spelling that nicd stores: IPv4 without leading
// zeros, and IPv6 as in RFC 5952 with hexadecimal digits only.

import { byteClass, COLON, DOT, isDigit, ZERO } from "../ascii";
import { isIPv6 } from "./version";

export const NOT_CANONICAL = -1;
export const IPV6_GROUPS = 8;
export const IPV6_DIGITS = 32;

const IS_HEX = byteClass(/[\da-f]/);
const LETTER_A = 0x61;
const scratch = Buffer.alloc(48);
const scratchGroups = new Uint16Array(IPV6_GROUPS);

/** Undefined if the text is not an IP address. Leading zeros do not mean octal (RFC 952). */
export function canonicalIp(text: string): string | undefined {
  if (text.includes(":")) return isIPv6(text) ? URL.parse(`http://[${text}]`)?.hostname.slice(1, -1) : undefined;
  if (!looksLikeIpv4(text)) return undefined;
  if (endOfCanonicalIpv4(bytesOf(text), 0) === text.length) return text;
  const octets = text.split(".").map(Number);
  return octets.every((octet) => octet <= 255) ? octets.join(".") : undefined;
}

/** Whether the text is four numbers with dots between them, even if one is out of range. */
export function looksLikeIpv4(text: string): boolean {
  return /^\d+\.\d+\.\d+\.\d+$/.test(text);
}

/** Returns where the canonical IPv4 address that starts here ends, or NOT_CANONICAL. */
export function endOfCanonicalIpv4(text: Uint8Array, start: number): number {
  let at = start;
  for (let octets = 1; ; octets++) {
    const first = at;
    let value = 0;
    for (; isDigit(text[at]) && value <= 255; at++) value = value * 10 + text[at] - ZERO;
    if (at === first || value > 255 || (text[first] === ZERO && at > first + 1)) return NOT_CANONICAL;
    if (octets === 4) return at;
    if (text[at++] !== DOT) return NOT_CANONICAL;
  }
}

/** The same for IPv6. To stay simple it also rejects the rare canonical address with two runs of zero groups. */
export function endOfCanonicalIpv6(text: Uint8Array, start: number): number {
  let at = start;
  let groups = 0;
  let gaps = 0;
  let afterZeros = false;
  for (;;) {
    if (text[at] === COLON && text[at + 1] === COLON) {
      if (afterZeros || ++gaps > 1) return NOT_CANONICAL;
      afterZeros = true;
      at += 2;
      if (!IS_HEX[text[at]]) break;
    } else if (groups > 0) {
      if (text[at] !== COLON) break;
      at++;
    }
    const group = at;
    while (IS_HEX[text[at]] === 1) at++;
    const length = at - group;
    const isZero = text[group] === ZERO;
    if (length === 0 || length > 4 || (isZero && (length > 1 || afterZeros))) return NOT_CANONICAL;
    afterZeros = isZero;
    groups++;
  }
  return (gaps === 0 ? groups === IPV6_GROUPS : groups <= IPV6_GROUPS - 2) ? at : NOT_CANONICAL;
}

/** Reads a canonical IPv4 address as a signed 32-bit integer, which the runtime handles fastest. */
export function ipv4At(text: Uint8Array, start: number): number {
  let address = 0;
  let octet = 0;
  for (let at = start; text[at] >= DOT; at++) {
    if (text[at] === DOT) {
      address = (address << 8) | octet;
      octet = 0;
    } else {
      octet = octet * 10 + text[at] - ZERO;
    }
  }
  return (address << 8) | octet;
}

/** Reads a canonical IPv6 address into its eight groups. The result is valid until the next call. */
export function ipv6At(text: Uint8Array, start: number, end: number): Uint16Array {
  const groups = scratchGroups.fill(0);
  let count = 0;
  let gap = IPV6_GROUPS;
  for (let at = start; at < end; at++) {
    const byte = text[at];
    if (byte !== COLON) groups[count] = (groups[count] << 4) | (isDigit(byte) ? byte - ZERO : byte - LETTER_A + 10);
    else if (at > start && text[at - 1] === COLON) gap = count;
    else count++;
  }
  const tailStart = IPV6_GROUPS - (count + 1 - gap);
  return gap < IPV6_GROUPS ? groups.copyWithin(tailStart, gap, count + 1).fill(0, gap, tailStart) : groups;
}

/** Converts a canonical IPv4 address to an unsigned number. */
export function ipv4Number(address: string): number {
  return ipv4At(bytesOf(address), 0) >>> 0;
}

/** Like `ipv6At`, for a string. */
export function ipv6Groups(address: string): Uint16Array {
  return ipv6At(bytesOf(address), 0, address.length);
}

export function ipv4Text(number: number): string {
  return `${number >>> 24}.${(number >>> 16) & 255}.${(number >>> 8) & 255}.${number & 255}`;
}

/** The 4 or 16 bytes of a canonical address, in network order. */
export function ipBytes(address: string): Buffer {
  const isIpv6 = address.includes(":");
  const bytes = Buffer.allocUnsafe(isIpv6 ? 16 : 4);
  if (!isIpv6) bytes.writeUInt32BE(ipv4Number(address));
  else for (const [at, group] of ipv6Groups(address).entries()) bytes.writeUInt16BE(group, 2 * at);
  return bytes;
}

/** The canonical text of 4 or 16 bytes. */
export function ipOfBytes(bytes: Uint8Array): string {
  return bytes.length === 4 ? bytes.join(".") : ipv6OfDigits(bytes.toHex());
}

/** The 32 hexadecimal digits of a canonical IPv6 address. */
export function ipv6Digits(address: string): string {
  return ipBytes(address).toString("hex");
}

export function ipv6OfDigits(digits: string): string {
  return new URL(`http://[${digits.replace(/.{4}(?!$)/g, "$&:")}]`).hostname.slice(1, -1);
}

/** Lets the byte readers take a string, without an allocation. A zero byte ends it. */
function bytesOf(text: string): Uint8Array {
  const length = Math.min(text.length, scratch.length - 1);
  for (let at = 0; at < length; at++) scratch[at] = text.charCodeAt(at);
  scratch[length] = 0;
  return scratch;
}
