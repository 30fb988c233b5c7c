import { IpAddress } from "./address";
import { canonicalIp, IPV6_DIGITS, ipv4Number, ipv6Digits } from "./syntax";
import { isIP } from "./version";

export const LOOPBACK = ["127.0.0.0/8", "::1/128"];
export const PRIVATE_RANGES = [
  "10.0.0.0/8",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "169.254.0.0/16",
  "fc00::/7",
  "fe80::/10",
];
/** This machine and the private networks: the word `nearby` in a list of ranges. */
export const NEARBY = [...LOOPBACK, ...PRIVATE_RANGES];

/** The bits before the IPv4 address in `::ffff:a.b.c.d`. */
const MAPPED_PREFIX = 96;

export interface Prefix {
  /** Bits past the prefix are ignored. */
  address: string;
  prefix: number;
}

interface Range extends Prefix {
  family: "ipv4" | "ipv6";
}

/** Reads `ADDRESS/PREFIX`, or one address. */
export function parseRange(text: string): Range | undefined {
  const [, address = "", prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  if (version === 0 || Number(prefix) > bits) return undefined;
  return { address, prefix: Number(prefix ?? bits), family: version === 4 ? "ipv4" : "ipv6" };
}

/** The prefix length, counted in IPv4 bits for a range of IPv4-mapped addresses. */
export function prefixInOwnFamily({ address, prefix, family }: Range): number {
  return family === "ipv6" && !IpAddress.parse(address).isIpv6 ? Math.max(prefix - MAPPED_PREFIX, 0) : prefix;
}

/** Lenient, for searches: reads `10.2.0.0/16`, `2001:db8::/32`, or leading octets such as `10.2` and `10.2/16`. */
export function parseNetwork(text: string): Prefix | undefined {
  const [, typed, bits] = /^(\d+(?:\.\d+){0,3}|[\da-f]*:[\da-f:.]*)\.?(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  if (typed === undefined) return undefined;
  const isIpv6 = typed.includes(":");
  const octets = typed.split(".");
  const address = canonicalIp(isIpv6 ? typed : [...octets, 0, 0, 0].slice(0, 4).join("."));
  const prefix = Number(bits ?? (isIpv6 ? 128 : 8 * octets.length));
  return address !== undefined && prefix <= (isIpv6 ? 128 : 32) ? { address, prefix } : undefined;
}

interface Subnet {
  words: number[];
  masks: number[];
}

/** A set of address ranges that is quick enough to consult for every datagram. */
export class AddressSet {
  private readonly ipv4: Subnet[] = [];
  private readonly ipv6: Subnet[] = [];

  constructor(ranges: string[]) {
    for (const text of ranges) {
      const range = parseRange(text);
      if (!range) throw new RangeError(`not an address range: ${text}`);
      const { isIpv6, words } = IpAddress.parse(range.address);
      const prefix = prefixInOwnFamily(range);
      const masks = words.map((_, at) => maskOf(prefix - 32 * at));
      (isIpv6 ? this.ipv6 : this.ipv4).push({ words, masks });
    }
  }

  has({ isIpv6, words }: IpAddress): boolean {
    if (isIpv6) return this.ipv6.some((subnet) => words.every((word, at) => wordMatches(word, subnet, at)));
    for (const subnet of this.ipv4) if (wordMatches(words[0], subnet, 0)) return true;
    return false;
  }

  hasText(address: string): boolean {
    return this.has(IpAddress.parse(address));
  }
}

function maskOf(bits: number): number {
  return bits <= 0 ? 0 : -1 << (32 - Math.min(bits, 32));
}

function wordMatches(word: number, { words, masks }: Subnet, at: number): boolean {
  return ((word ^ words[at]) & masks[at]) === 0;
}

// Made on first use, since short commands need neither, and each costs most of a millisecond at start.
let loopback: AddressSet | undefined;
let nearby: AddressSet | undefined;

/** Takes an address in any spelling, such as a socket's `::ffff:127.0.0.1`. */
export function isInLoopback(address: string): boolean {
  loopback ??= new AddressSet(LOOPBACK);
  return loopback.hasText(address);
}

export function isNearby(address: string): boolean {
  nearby ??= new AddressSet(NEARBY);
  return nearby.hasText(address);
}

/** The first and last address of an IPv4 range, as unsigned numbers. */
export function ipv4Bounds({ address, prefix }: Prefix): [number, number] {
  const first = (ipv4Number(address) & maskOf(prefix)) >>> 0;
  return [first, first + 2 ** (32 - prefix) - 1];
}

/** The first and last address of an IPv6 range, as 32 hexadecimal digits each. */
export function ipv6Bounds({ address, prefix }: Prefix): [string, string] {
  const hostBits = (1n << BigInt(128 - prefix)) - 1n;
  const last = BigInt(`0x${ipv6Digits(address)}`) | hostBits;
  const digitsOf = (bound: bigint) => bound.toString(16).padStart(IPV6_DIGITS, "0");
  return [digitsOf(last - hostBits), digitsOf(last)];
}
