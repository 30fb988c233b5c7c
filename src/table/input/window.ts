import { willAllocate } from "../../base/allocation";
import type { Chunks } from "./content";

/** A sliding window over a stream, held in one contiguous buffer. */
export class Window {
  bytes: Buffer = Buffer.alloc(0);
  /** Whether nothing follows these bytes. */
  isLast = false;
  private buffer = this.bytes;

  constructor(private readonly chunks: Chunks) {}

  /** Drops the bytes before `start` and reads more. The rest at least doubles, so a long item needs few calls. */
  slide(start: number): void {
    const left = this.bytes.length - start;
    this.buffer.copyWithin(0, start, this.bytes.length);
    let length = left;
    while (length <= 2 * left && !this.isLast) {
      const next = this.chunks.next();
      if (next.done) this.isLast = true;
      else length = this.append(next.value, length);
    }
    this.bytes = this.buffer.subarray(0, length);
  }

  private append(chunk: Uint8Array, at: number): number {
    const end = at + chunk.length;
    if (end > this.buffer.length) {
      willAllocate(end);
      const larger = Buffer.allocUnsafeSlow(2 * end);
      this.buffer.copy(larger, 0, 0, at);
      this.buffer = larger;
    }
    this.buffer.set(chunk, at);
    return end;
  }
}
