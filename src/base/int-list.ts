import { willAllocate } from "./allocation";

/** A growing list of 32-bit integers in one typed array. */
export class IntList {
  items: Int32Array;
  length = 0;

  constructor(capacity: number) {
    this.items = new Int32Array(Math.max(capacity, 16));
  }

  push(value: number): void {
    if (this.length === this.items.length) {
      willAllocate(this.items.byteLength);
      const larger = new Int32Array(this.length * 2);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = value;
  }

  /** Does not copy: the unused capacity is never written, so it uses no memory. */
  view(): Int32Array {
    return this.items.subarray(0, this.length);
  }
}
