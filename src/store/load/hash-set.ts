import { willAllocate } from "../../base/allocation";

const MAX_LOAD = 0.6;
const SEED = crypto.getRandomValues(new BigUint64Array(1))[0];

/** A set that keeps only 53 bits of each key's hash, and so takes a fraction of the memory of a `Set`. */
export class HashSet {
  /** 0 is an empty slot. */
  private slots = new Float64Array(64);
  private size = 0;

  has(key: string): boolean {
    return this.size > 0 && this.slots[this.slotOf(hashOf(key))] !== 0;
  }

  /** Returns whether the key is new. */
  add(key: string): boolean {
    if (this.size > this.slots.length * MAX_LOAD) this.grow();
    const hash = hashOf(key);
    const slot = this.slotOf(hash);
    if (this.slots[slot] !== 0) return false;
    this.slots[slot] = hash;
    this.size++;
    return true;
  }

  private slotOf(hash: number): number {
    const { slots } = this;
    let slot = hash & (slots.length - 1);
    while (slots[slot] !== 0 && slots[slot] !== hash) slot = (slot + 1) & (slots.length - 1);
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    willAllocate(2 * old.byteLength);
    this.slots = new Float64Array(2 * old.length);
    for (const hash of old) if (hash !== 0) this.slots[this.slotOf(hash)] = hash;
  }
}

function hashOf(key: string): number {
  return Number(Bun.hash.xxHash64(key, SEED) >> 11n) || 1;
}
