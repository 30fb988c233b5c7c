import { willAllocate } from "./allocation";

export const NOT_SEEN = -1;

const SLOT_WORDS = 2;
const MAX_LOAD = 0.6;

/** Remembers the first number that came with each key, in eight bytes a slot. Only the caller knows the keys. */
export class FirstSeen {
  /** A hash, and one more than the number, which leaves 0 for an empty slot. */
  private slots: Int32Array;
  private size = 0;
  /** Keeps the compiler from removing the reads in `prefetch`. */
  lastRead = 0;

  constructor(
    /** Whether two numbers stand for the same key. It is asked only where their hashes are equal. */
    private readonly isSame: (first: number, other: number) => boolean,
    expectedKeys = 0,
  ) {
    this.slots = new Int32Array(SLOT_WORDS << Math.ceil(Math.log2(expectedKeys / MAX_LOAD + 1024)));
  }

  /** Returns the first number with the same key. If there is none, stores this one and returns NOT_SEEN. */
  add(hash: number, number: number): number {
    if (this.size * SLOT_WORDS > this.slots.length * MAX_LOAD) this.grow();
    const { slots } = this;
    const slot = this.slotOf(hash, number);
    if (slots[slot + 1] !== 0) return slots[slot + 1] - 1;
    slots[slot] = hash;
    slots[slot + 1] = number + 1;
    this.size++;
    return NOT_SEEN;
  }

  /** The first number with the same key, or NOT_SEEN. */
  find(hash: number, number: number): number {
    return this.slots[this.slotOf(hash, number) + 1] - 1;
  }

  /** In a large table, each slot is a CPU cache miss. Reading many slots first lets the misses overlap. */
  prefetch(hashes: Int32Array, start: number, end: number): void {
    const { slots } = this;
    for (let at = start; at < end; at++) this.lastRead ^= slots[(hashes[at] << 1) & (slots.length - SLOT_WORDS)];
  }

  private slotOf(hash: number, number: number): number {
    const { slots } = this;
    const mask = slots.length - SLOT_WORDS;
    let slot = (hash << 1) & mask;
    while (slots[slot + 1] !== 0 && (slots[slot] !== hash || !this.isSame(slots[slot + 1] - 1, number))) {
      slot = (slot + SLOT_WORDS) & mask;
    }
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    willAllocate(2 * old.byteLength);
    const slots = new Int32Array(old.length * 2);
    const mask = slots.length - SLOT_WORDS;
    for (let from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from + 1] === 0) continue;
      let to = (old[from] << 1) & mask;
      while (slots[to + 1] !== 0) to = (to + SLOT_WORDS) & mask;
      slots[to] = old[from];
      slots[to + 1] = old[from + 1];
    }
    this.slots = slots;
  }
}

/** A random seed prevents hash flooding by a crafted table. */
export const [HASH_SEED] = crypto.getRandomValues(new Int32Array(1));
