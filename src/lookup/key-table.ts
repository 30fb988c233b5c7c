import { equalIgnoringCase, hashBytes } from "../base/bytes";
import { ENTRY_BITS } from "../table/canonical-fields";
/** The data of a table, in a form that can be sent to another thread. */
export interface KeyTableData {
  seed: number;
  slots: Int32Array;
  /** For each key with several entries: their count, then the entries in table order. */
  lists: Int32Array;
}

export const NOT_FOUND = -1;
export const MAX_KEY_LENGTH = 255;

// A slot is three words. TAG holds 20 bits of hash, four flags and the key's length, and is 0 in an empty slot.
// KEY is the key's position in the text. VALUE is its only entry, NO_ENTRY, or a reference to a list.
export const TAG = 0;
export const KEY = 1;
export const VALUE = 2;
export const SLOT_WORDS = 3;
const FLAG_BITS = 0xf00;
export const NO_ENTRY = -1;

/** Maps list positions to the values below NO_ENTRY, and back. */
export function listReference(value: number): number {
  return -2 - value;
}

export function tagOf(hash: number, length: number): number {
  return (hash << 12) | length;
}

/** An open-addressed hash table from keys to entries. Keys point into the index's text, and ignore case. */
export class KeyTable {
  protected readonly seed: number;
  protected slots: Int32Array;
  private readonly lists: Int32Array;

  constructor(
    protected readonly text: Uint8Array,
    data: KeyTableData,
  ) {
    this.seed = data.seed;
    this.slots = data.slots;
    this.lists = data.lists;
  }

  /** The slot of a key, or NOT_FOUND. */
  find(bytes: Uint8Array, start: number, end: number): number {
    if (end - start > MAX_KEY_LENGTH) return NOT_FOUND;
    const slot = this.probe(hashBytes(this.seed, bytes, start, end), bytes, start, end - start);
    return this.slots[slot + TAG] === 0 ? NOT_FOUND : slot;
  }

  findText(key: string): number {
    const bytes = Buffer.from(key);
    return this.find(bytes, 0, bytes.length);
  }

  flags(slot: number): number {
    return slot === NOT_FOUND ? 0 : (this.slots[slot + TAG] & FLAG_BITS) >> 8;
  }

  keyLength(slot: number): number {
    return this.slots[slot + TAG] & MAX_KEY_LENGTH;
  }

  /** How many entries have the key. A name that is only a parent domain has none. */
  count(slot: number): number {
    const value = slot === NOT_FOUND ? NO_ENTRY : this.slots[slot + VALUE];
    if (value >= 0) return 1;
    return value === NO_ENTRY ? 0 : this.lists[listReference(value)];
  }

  entry(slot: number, position: number): number {
    const value = this.slots[slot + VALUE];
    return value >= 0 ? value : this.lists[listReference(value) + 1 + position];
  }

  *entries(slot: number): Generator<number> {
    for (let position = 0; position < this.count(slot); position++) yield this.entry(slot, position);
  }

  /** Makes a test of whether an entry shares a key with another. It is much cheaper than finding the entry's keys. */
  sharingTest(): (entry: number) => boolean {
    const { lists } = this;
    const marks = new Uint8Array((this.text.length >> ENTRY_BITS) + 1);
    for (let head = 0; head < lists.length; head += lists[head] + 1) {
      for (let at = head + 1; at <= head + lists[head]; at++) marks[lists[at] >> ENTRY_BITS] = 1;
    }
    return (entry) => marks[entry >> ENTRY_BITS] === 1;
  }

  protected homeOf(hash: number): number {
    return ((((hash >>> 0) * this.slots.length) / (SLOT_WORDS * 2 ** 32)) | 0) * SLOT_WORDS;
  }

  /** The slot that holds the key, or the empty one where it belongs. */
  protected probe(hash: number, bytes: Uint8Array, start: number, length: number): number {
    const { slots, text } = this;
    const tag = tagOf(hash, length);
    let slot = this.nextWithTag(tag, this.homeOf(hash));
    while (slots[slot + TAG] !== 0 && !equalIgnoringCase(text, slots[slot + KEY], bytes, start, length)) {
      slot = this.nextWithTag(tag, slot + SLOT_WORDS);
    }
    return slot;
  }

  /** The first slot from this one on that has the tag or is empty. */
  protected nextWithTag(tag: number, from: number): number {
    const { slots } = this;
    for (let slot = from; ; slot += SLOT_WORDS) {
      if (slot === slots.length) slot = 0;
      const found = slots[slot + TAG];
      if (found === 0 || (found & ~FLAG_BITS) === tag) return slot;
    }
  }
}
