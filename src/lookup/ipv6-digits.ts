import { willAllocate } from "../base/allocation";
import { IntList } from "../base/int-list";
import { IPV6_DIGITS, IPV6_GROUPS, ipv6At } from "../base/ip/syntax";

const WORDS = 4;
const DIGITS_PER_WORD = 8;
const HEXADECIMAL = [...Buffer.from("0123456789abcdef")];

/** Yields the sorted addresses from the first that is not less than `first`, which may be only a prefix. */
export function* addressesFrom(sorted: Buffer, first: string): Generator<string> {
  const digitsAt = (place: number) => sorted.toString("latin1", place * IPV6_DIGITS, (place + 1) * IPV6_DIGITS);
  const count = sorted.length / IPV6_DIGITS;
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >> 1;
    if (digitsAt(middle) < first) low = middle + 1;
    else high = middle;
  }
  for (let place = low; place < count; place++) yield digitsAt(place);
}

/** Gathers IPv6 addresses as numbers, since a string for each would take several times the index's memory. */
export class Ipv6DigitsBuilder {
  private readonly words = new IntList(0);

  /** Adds the canonical address at this position in the text. */
  add(text: Uint8Array, start: number, end: number): void {
    const groups = ipv6At(text, start, end);
    for (let at = 0; at < IPV6_GROUPS; at += 2) this.words.push((groups[at] << 16) | groups[at + 1]);
  }

  /** All the addresses, sorted, as 32 hexadecimal digits each. */
  finish(): Uint8Array {
    const { items, length } = this.words;
    // The starts, their first form, and the two copies that sorting makes.
    willAllocate(4 * (length / WORDS) * Int32Array.BYTES_PER_ELEMENT);
    const starts = new Int32Array(length / WORDS).map((_, address) => WORDS * address);
    starts.sort((one, other) => {
      let word = 0;
      while (word < WORDS - 1 && items[one + word] === items[other + word]) word++;
      return (items[one + word] >>> 0) - (items[other + word] >>> 0);
    });
    willAllocate(length * DIGITS_PER_WORD);
    const digits = new Uint8Array(length * DIGITS_PER_WORD);
    for (let at = 0; at < digits.length; at++) {
      const word = items[starts[at >> 5] + ((at >> 3) & 3)];
      digits[at] = HEXADECIMAL[(word >>> (28 - 4 * (at & 7))) & 15];
    }
    return digits;
  }
}
