import { NetworkError } from "../../base/errors";
import { MAX_TABLE_BYTES } from "../../table/limits";
import { MemoryGuard, OutOfMemory } from "../load/memory";

/** A smaller download is not worth the pause of a garbage collection. */
const LARGE_BYTES = 1 << 22;

const underWay = new Set<Download>();
let heldBytes = 0;

/** The bytes of a table as they arrive. All downloads together hold no more than one table may have. */
export class Download implements Disposable {
  private chunks: Uint8Array[] = [];
  private size = 0;

  constructor(
    private readonly server: string,
    private readonly guard = new MemoryGuard("its table"),
  ) {
    underWay.add(this);
  }

  add(chunk: Uint8Array): void {
    this.requireRoom();
    // At its end the download is copied into one buffer.
    this.requireMemory(chunk.length, this.size);
    this.chunks.push(chunk);
    this.size += chunk.length;
    heldBytes += chunk.length;
    // The largest gives way, so that one endless reply cannot keep the small ones out.
    if (heldBytes > MAX_TABLE_BYTES) [...underWay].sort((a, b) => b.size - a.size)[0][Symbol.dispose]();
  }

  /** In shared memory, so that the loading thread needs no copy. */
  bytes(): Buffer {
    this.requireRoom();
    this.requireMemory(this.size);
    const bytes = Buffer.from(new SharedArrayBuffer(this.size));
    let at = 0;
    for (const chunk of this.chunks) {
      bytes.set(chunk, at);
      at += chunk.length;
    }
    return bytes;
  }

  [Symbol.dispose](): void {
    if (!underWay.delete(this)) return;
    heldBytes -= this.size;
    this.chunks = [];
    // An idle process may not collect for minutes, and the load or the next try needs the room.
    if (this.size > LARGE_BYTES) setTimeout(Bun.gc, 0, true).unref();
  }

  private requireMemory(bytes: number, laterBytes = 0): void {
    try {
      this.guard.require(bytes, laterBytes);
    } catch (error) {
      throw error instanceof OutOfMemory ? new NetworkError(`${this.server}: ${error.message}`) : error;
    }
  }

  private requireRoom(): void {
    if (underWay.has(this)) return;
    throw new NetworkError(`${this.server}: the downloads under way passed 512 MB together, and this was the largest`);
  }
}
