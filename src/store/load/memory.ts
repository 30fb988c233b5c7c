// Stops a load or a download before it meets the memory limit.
import type { AllocationWatcher } from "../../base/allocation";
import { type MemoryRoom, memoryRoom } from "../../net/linux/cgroup";

/** What is left free for serving, and for garbage made between two readings. Small work leaves less. */
const RESERVE_BYTES = { least: 1 << 20, most: 7 << 20 };
/** The room is read again once this share of it is taken, so that readings are rare far from the limit. */
const STEP = { share: 1 / 64, leastBytes: 1 << 14, mostBytes: 1 << 22 };

export class OutOfMemory extends Error {}

/** Watches one load or one download. */
export class MemoryGuard implements AllocationWatcher {
  private takenBytes = 0;
  private nextReadingAt = 0;

  /** @param subject what a refusal calls the work */
  constructor(
    private readonly subject: string,
    private readonly readRoom: () => MemoryRoom | undefined = memoryRoom,
  ) {}

  /** Throws unless there is room for `bytes` now, and for `laterBytes` that the work is sure to need too. */
  require(bytes: number, laterBytes = 0): void {
    this.takenBytes += bytes;
    if (this.takenBytes >= this.nextReadingAt) this.measure(bytes + laterBytes);
  }

  private measure(bytes: number): void {
    const needed = bytes + Math.min(RESERVE_BYTES.least + this.takenBytes, RESERVE_BYTES.most);
    let room = this.readRoom();
    if (room && room.freeBytes < needed) {
      Bun.gc(true);
      room = this.readRoom();
    }
    if (!room) {
      this.nextReadingAt = Infinity;
      return;
    }
    if (room.freeBytes < needed) throw this.refusal(room);
    const step = (room.freeBytes - needed) * STEP.share;
    this.nextReadingAt = this.takenBytes + Math.min(Math.max(step, STEP.leastBytes), STEP.mostBytes);
  }

  /** The message must not vary from one try to the next, or each would be logged. */
  private refusal({ limitBytes }: MemoryRoom): OutOfMemory {
    return new OutOfMemory(
      `out of memory: ${this.subject} would not fit in the limit of ${Math.round(limitBytes / 2 ** 20)} MB; ` +
        "raise the limit on nicd's memory (--memory, MemoryMax or MemoryHigh)",
    );
  }
}
