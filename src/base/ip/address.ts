import { canonicalIp, ipv4Number, ipv4Text, ipv6Groups, ipv6OfDigits } from "./syntax";

const MAPPED_MARK = 0xffff;

/**
 * An address as numbers, so that a datagram can be checked without allocating a string. A socket fills the same object
 * for each datagram: call `copy` to keep it.
 */
export class IpAddress {
  isIpv6 = false;
  /** High word first. IPv4 has only the first. */
  readonly words = [0, 0, 0, 0];

  /** Takes a valid address in any spelling. A zone, such as `%eth0`, is left off. */
  static parse(text: string): IpAddress {
    const address = new IpAddress();
    if (!text.includes(":")) return address.setIpv4(ipv4Number(text) | 0);
    const canonical = canonicalIp(text.split("%")[0]);
    if (canonical === undefined) throw new RangeError(`not an address: ${text}`);
    const groups = ipv6Groups(canonical);
    const word = (at: number) => (groups[2 * at] << 16) | groups[2 * at + 1];
    return address.setIpv6(word(0), word(1), word(2), word(3));
  }

  setIpv4(word: number): this {
    this.isIpv6 = false;
    this.words[0] = word;
    return this;
  }

  /** A dual-stack socket shows an IPv4 client as `::ffff:a.b.c.d`. */
  setIpv6(first: number, second: number, third: number, fourth: number): this {
    if (first === 0 && second === 0 && third === MAPPED_MARK) return this.setIpv4(fourth);
    const { words } = this;
    this.isIpv6 = true;
    words[0] = first;
    words[1] = second;
    words[2] = third;
    words[3] = fourth;
    return this;
  }

  copy(): IpAddress {
    const [first, second, third, fourth] = this.words;
    return this.isIpv6 ? new IpAddress().setIpv6(first, second, third, fourth) : new IpAddress().setIpv4(first);
  }

  /** Identifies one client for limits: an IPv4 address, or an IPv6 /64, since one machine may use a whole /64. */
  get ownerKey(): number | string {
    return this.isIpv6 ? `${this.words[0]}:${this.words[1]}` : this.words[0];
  }

  get text(): string {
    if (!this.isIpv6) return ipv4Text(this.words[0]);
    return ipv6OfDigits(this.words.map((word) => (word >>> 0).toString(16).padStart(8, "0")).join(""));
  }
}

/** Takes a canonical address. */
export function isLoopback(address: string | number): boolean {
  if (typeof address === "number") return address >>> 24 === 127;
  return address.startsWith("127.") || address === "::1";
}

/** A server listens on these to get every address, and a block list gives them to names that must lead nowhere. */
export function isUnspecified(address: string | number): boolean {
  return address === 0 || address === "0.0.0.0" || address === "::";
}
