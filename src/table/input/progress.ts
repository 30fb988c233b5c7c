import { willAllocate } from "../../base/allocation";
import type { Chunks } from "./content";

/** Receives the progress of reading a table. `size` is 0 if it is unknown. */
export interface ReadingWatcher {
  advanced(file: string, bytes: number, size: number): void;
  ended(): void;
}

let watcher: ReadingWatcher | undefined;

/** Sets the watcher for every table that this thread reads from now on. */
export function watchReading(next: ReadingWatcher): void {
  watcher = next;
}

export function* watched(chunks: Chunks, file: string, size: number): Chunks {
  let bytes = 0;
  for (const chunk of chunks) {
    willAllocate(chunk.length);
    bytes += chunk.length;
    watcher?.advanced(file, bytes, size);
    yield chunk;
  }
  watcher?.ended();
}
