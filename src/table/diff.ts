// Compares two tables in canonical text. Entries are identified by position, which avoids an object for each.

import { equalIgnoringCase, hashBytes } from "../base/bytes";
import { FirstSeen, HASH_SEED, NOT_SEEN } from "../base/first-seen";
import { IntList } from "../base/int-list";
import {
  endOfItem,
  endsEntry,
  endsItem,
  firstName,
  isContent,
  NO_MORE,
  parseEntryAt,
  roleOf,
} from "./canonical-fields";
import { MAX_ENTRIES } from "./limits";
import type { DnsRecord } from "./records/record";

export interface Differences {
  /** Positions in the old text. */
  removed: Int32Array;
  /** Positions in the new text. */
  added: Int32Array;
  /** For each entry that differs but has kept its official name: the old position, then the new. */
  changed: Int32Array;
  unchanged: number;
}

/** Some entries of a text, each with the hash that is used to match it. */
interface Side {
  text: Buffer;
  entries: Int32Array;
  hashes: Int32Array;
}

const PREFETCH_COUNT = 256;

type Matcher = (a: Buffer, aEntry: number, b: Buffer, bEntry: number) => boolean;

/** The order of entries does not count, nor that of an entry's addresses, nicknames or protocols. */
export function differencesBetween(oldText: Buffer, newText: Buffer): Differences {
  const equal = pairUp(byContent(oldText), byContent(newText), haveSameContent);
  const named = pairUp(byName(oldText, equal.onlyOld), byName(newText, equal.onlyNew), haveSameName);
  return { removed: named.onlyOld, added: named.onlyNew, changed: named.pairs, unchanged: equal.pairs.length / 2 };
}

export interface RecordDifferences<Item = DnsRecord> {
  removed: Item[];
  added: Item[];
  unchanged: number;
}

/** A name may have many records of one type, so none counts as changed. */
export function recordDifferences<Item>(old: Map<string, Item>, now: Map<string, Item>): RecordDifferences<Item> {
  const missing = (from: typeof old, other: typeof old) =>
    [...from].flatMap(([key, record]) => (other.has(key) ? [] : [record]));
  const removed = missing(old, now);
  return { removed, added: missing(now, old), unchanged: old.size - removed.length };
}

/** Pairs each new entry with the first matching old entry that is still unpaired. */
function pairUp(old: Side, now: Side, matches: Matcher) {
  const count = old.entries.length;
  // The numbers from `count` on stand for new entries.
  const seen = new FirstSeen((first, other) => {
    if (other < count) return matches(old.text, old.entries[first], old.text, old.entries[other]);
    return matches(old.text, old.entries[first], now.text, now.entries[other - count]);
  }, count);
  // Matching entries form a chain, in table order. The last one is its head, and points to the first unpaired one.
  const next = new Int32Array(count);
  const firstFree = new Int32Array(count);
  for (let at = count - 1; at >= 0; at--) {
    if (at % PREFETCH_COUNT === PREFETCH_COUNT - 1) seen.prefetch(old.hashes, at + 1 - PREFETCH_COUNT, at + 1);
    const head = seen.add(old.hashes[at], at);
    next[at] = head === NOT_SEEN ? NO_MORE : firstFree[head];
    firstFree[head === NOT_SEEN ? at : head] = at;
  }

  const isPaired = new Uint8Array(count);
  const [pairs, onlyNew] = [new IntList(2 * count), new IntList(now.entries.length)];
  for (let at = 0; at < now.entries.length; at++) {
    if (at % PREFETCH_COUNT === 0) seen.prefetch(now.hashes, at, Math.min(at + PREFETCH_COUNT, now.hashes.length));
    const head = seen.find(now.hashes[at], count + at);
    const partner = head === NOT_SEEN ? NO_MORE : firstFree[head];
    if (partner === NO_MORE) {
      onlyNew.push(now.entries[at]);
      continue;
    }
    firstFree[head] = next[partner];
    isPaired[partner] = 1;
    pairs.push(old.entries[partner]);
    pairs.push(now.entries[at]);
  }
  const onlyOld = new IntList(count);
  for (let at = 0; at < count; at++) if (!isPaired[at]) onlyOld.push(old.entries[at]);
  return { pairs: pairs.view(), onlyOld: onlyOld.view(), onlyNew: onlyNew.view() };
}

/** The hash is a sum over the items, so it does not depend on their order or on line folds. */
function byContent(text: Buffer): Side {
  // No entry is shorter than 16 bytes, and pages that are never written use no memory.
  const room = Math.min(text.length >> 4, MAX_ENTRIES);
  const [entries, hashes] = [new IntList(room), new IntList(room)];
  for (let at = 0; at < text.length; at++) {
    entries.push(at);
    let sum = 0;
    for (let item = HASH_SEED; ; at++) {
      const byte = text[at];
      if (isContent(byte)) item = Math.imul(item ^ byte, 0x01000193);
      else if (endsItem(text, at)) {
        const mixed = Math.imul(item ^ (item >>> 15), 0x2c1b3c6d);
        sum = (sum + (mixed ^ (mixed >>> 13))) | 0;
        item = HASH_SEED;
      } else if (endsEntry(text, at)) break;
    }
    hashes.push(sum);
  }
  return { text, entries: entries.view(), hashes: hashes.view() };
}

function haveSameContent(a: Buffer, aEntry: number, b: Buffer, bEntry: number): boolean {
  for (let at = 0; a[aEntry + at] === b[bEntry + at]; at++) {
    if (endsEntry(a, aEntry + at)) return true;
  }
  return withSortedItems(a, aEntry) === withSortedItems(b, bEntry);
}

function withSortedItems(text: Buffer, entry: number): string {
  const { kind, addresses, names, machine, system, protocols } = parseEntryAt(text, entry);
  return [kind, addresses.sort(), names[0], names.sort(), machine, system, protocols.sort()].join("\n");
}

function byName(text: Buffer, entries: Int32Array): Side {
  const hashes = entries.map((entry) => {
    const name = firstName(text, entry);
    return hashBytes(HASH_SEED, text, name, endOfItem(text, name));
  });
  return { text, entries, hashes };
}

/** A HOST may become a GATEWAY, but a NET or a DOMAIN of the same name is another thing. */
function haveSameName(a: Buffer, aEntry: number, b: Buffer, bEntry: number): boolean {
  const aName = firstName(a, aEntry);
  const bName = firstName(b, bEntry);
  const length = endOfItem(a, aName) - aName;
  if (roleOf(a, aEntry) !== roleOf(b, bEntry) || endOfItem(b, bName) - bName !== length) return false;
  return equalIgnoringCase(a, aName, b, bName, length);
}
