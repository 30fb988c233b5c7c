import { stat } from "node:fs/promises";

/**
 * Notices changes to files by polling their status. Unlike the system's notifications, that follows renames and
 * swapped symlinks, and works on network and container mounts.
 */
export class FileWatch {
  private seen = "";
  private seenSince = 0;

  constructor(private readonly paths: string[]) {}

  /** A string that differs whenever a file does, and for how long it has been the same. */
  async look(): Promise<{ state: string; restedMs: number }> {
    const state = (await Promise.all(this.paths.map(stateOf))).join(" ");
    if (state !== this.seen) {
      this.seen = state;
      this.seenSince = performance.now();
    }
    return { state, restedMs: performance.now() - this.seenSince };
  }
}

async function stateOf(path: string): Promise<string> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats ? [stats.dev, stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join(":") : "missing";
}
