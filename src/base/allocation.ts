// Lets the code that builds a table say when it takes memory, without knowing of any limit.
import { countLoadedBytes } from "./jit";

export interface AllocationWatcher {
  /** Throws if there is no room for these bytes. */
  require(bytes: number): void;
}

let watcher: AllocationWatcher | undefined;

/** Call it before a large allocation, and for each step of work whose memory adds up. */
export function willAllocate(bytes: number): void {
  countLoadedBytes(bytes);
  watcher?.require(bytes);
}

/** The work must be synchronous, so that nothing else on this thread is watched with it. */
export function watchAllocations<T>(next: AllocationWatcher, work: () => T): T {
  watcher = next;
  try {
    return work();
  } finally {
    watcher = undefined;
  }
}
