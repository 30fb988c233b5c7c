// What a slow command shows on a terminal. A pipe or a file gets none of it.
import { printable } from "../base/printable";
import { OutputBuffer } from "../table/formats/output-buffer";
import type { ReadingWatcher } from "../table/input/progress";
import { eraseStatus, hasTerminal, print, showStatus } from "./output";

const QUIET_MS = 1000;
const INTERVAL_MS = 100;

let shownAt = -Infinity;

/** Cheap enough to call for every block of a table. It shows nothing in the command's first second. */
export function progress(describe: () => string, quietMs = QUIET_MS): void {
  const now = performance.now();
  if (now < quietMs || now - shownAt < INTERVAL_MS || !hasTerminal()) return;
  shownAt = now;
  showStatus(printable(describe()));
}

export function percent(fraction: number): string {
  return `${Math.min(100, Math.floor(100 * fraction))}%`;
}

/** The output of a long result, of which this fraction is done. */
export function outputWithProgress(fraction: () => number, write: (bytes: Uint8Array) => void = print): OutputBuffer {
  return new OutputBuffer((bytes) => {
    write(bytes);
    progress(() => `writing: ${percent(fraction())}`);
  });
}

export const readingProgress: ReadingWatcher = {
  advanced: (file, bytes, size) =>
    progress(() => `reading ${file}: ${size > 0 ? percent(bytes / size) : `${Math.ceil(bytes / 1024)} KB`}`),
  ended: eraseStatus,
};

/** Counts the seconds until the work is done, or until `describe` has more to say. */
export async function whileWaiting<T>(server: string, work: Promise<T>, describe?: () => string | undefined) {
  const waiting = () => describe?.() ?? `waiting for ${server}: ${Math.floor(performance.now() / 1000)} s`;
  const timer = setInterval(() => progress(waiting), INTERVAL_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    eraseStatus();
  }
}
