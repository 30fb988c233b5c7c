import { willAllocate } from "../base/allocation";
import { hashBytes } from "../base/bytes";
import { IntList } from "../base/int-list";
import {
  KEY,
  KeyTable,
  type KeyTableData,
  listReference,
  MAX_KEY_LENGTH,
  NO_ENTRY,
  SLOT_WORDS,
  TAG,
  tagOf,
  VALUE,
} from "./key-table";

const INITIAL_LOAD = 0.7;
const MAX_LOAD = 0.8;
const QUEUE_LENGTH = 256;

export class KeyTableBuilder extends KeyTable {
  private size = 0;
  /** Until `finish`, a list is a chain of (entry, earlier value) pairs, so that adding to it takes constant time. */
  private readonly chains = new IntList(0);
  private readonly queue = Array.from({ length: QUEUE_LENGTH }, () => ({
    hash: 0,
    start: 0,
    end: 0,
    entry: 0,
    flags: 0,
    found: 0,
  }));
  private queued = 0;

  constructor(text: Uint8Array, expectedKeys: number) {
    const words = (Math.ceil(expectedKeys / INITIAL_LOAD) + 64) * SLOT_WORDS;
    willAllocate(words * Int32Array.BYTES_PER_ELEMENT);
    // Writing first causes one page fault per page. Reading first would cause two.
    const slots = new Int32Array(words).fill(0);
    // A random seed prevents hash flooding by a crafted table or query.
    super(text, { seed: crypto.getRandomValues(new Int32Array(1))[0], slots, lists: new Int32Array(0) });
  }

  /** Adds an entry under the key at this position in the text. Entries must come in table order. */
  add(start: number, end: number, entry: number, flags: number): void {
    const key = this.queue[this.queued];
    key.hash = hashBytes(this.seed, this.text, start, end);
    key.start = start;
    key.end = end;
    key.entry = entry;
    key.flags = flags;
    if (++this.queued === QUEUE_LENGTH) this.insertQueued();
  }

  /** Gives a key a flag, and returns whether that is new. */
  mark(start: number, end: number, flag: number): boolean {
    const slot = this.intern(hashBytes(this.seed, this.text, start, end), start, end);
    if ((this.flags(slot) & flag) === flag) return false;
    this.slots[slot + TAG] |= flag << 8;
    return true;
  }

  finish(): KeyTableData {
    this.insertQueued();
    const { slots, seed, chains } = this;
    willAllocate(chains.view().byteLength);
    const lists = new IntList(chains.length);
    for (let slot = 0; chains.length > 0 && slot < slots.length; slot += SLOT_WORDS) {
      let value = slots[slot + VALUE];
      if (value >= NO_ENTRY) continue;
      const head = lists.length;
      lists.push(0);
      for (; value < 0; value = chains.items[listReference(value) + 1]) lists.push(chains.items[listReference(value)]);
      lists.push(value);
      lists.items[head] = lists.length - head - 1;
      lists.items.subarray(head + 1, lists.length).reverse();
      slots[slot + VALUE] = listReference(head);
    }
    return { seed, slots, lists: lists.view() };
  }

  /** In a large table, each slot is a CPU cache miss. Reading them all first lets the misses overlap. */
  private insertQueued(): void {
    const { queue, queued } = this;
    for (let at = 0; at < queued; at++) queue[at].found = this.slots[this.homeOf(queue[at].hash)];
    for (let at = 0; at < queued; at++) {
      const { hash, start, end, entry, flags } = queue[at];
      const slot = this.intern(hash, start, end);
      this.slots[slot + TAG] |= flags << 8;
      this.append(slot, entry);
    }
    this.queued = 0;
  }

  /** Finds or creates the slot of a key. The result is valid until the next call. */
  private intern(hash: number, start: number, end: number): number {
    if (this.size * SLOT_WORDS > this.slots.length * MAX_LOAD) this.grow();
    const slot = this.probe(hash, this.text, start, end - start);
    if (this.slots[slot + TAG] === 0) {
      this.slots[slot + TAG] = tagOf(hash, end - start);
      this.slots[slot + KEY] = start;
      this.slots[slot + VALUE] = NO_ENTRY;
      this.size++;
    }
    return slot;
  }

  /** An entry that repeats a key is listed once. */
  private append(slot: number, entry: number): void {
    const value = this.slots[slot + VALUE];
    if (value === NO_ENTRY) {
      this.slots[slot + VALUE] = entry;
    } else if (entry !== (value >= 0 ? value : this.chains.items[listReference(value)])) {
      this.slots[slot + VALUE] = listReference(this.chains.length);
      this.chains.push(entry);
      this.chains.push(value);
    }
  }

  private grow(): void {
    const old = this.slots;
    willAllocate(2 * old.byteLength);
    this.slots = new Int32Array(old.length * 2);
    for (let from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from + TAG] === 0) continue;
      const start = old[from + KEY];
      const length = old[from + TAG] & MAX_KEY_LENGTH;
      const to = this.probe(hashBytes(this.seed, this.text, start, start + length), this.text, start, length);
      for (let word = 0; word < SLOT_WORDS; word++) this.slots[to + word] = old[from + word];
    }
  }
}
