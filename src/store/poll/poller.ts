import { describeFileError } from "../../base/errors";
import { Inotify } from "../../net/linux/inotify";
import { FileThread } from "../threads/file-thread";
import type { Hangs } from "../threads/hangs";
import { Mounts } from "../threads/mounts";
import { look, type PollJob, type PollResult } from "./poll";
import { withoutContent } from "./survey";

/** A short settle time asks for quick reloads, so it shortens the interval too. */
const INTERVAL_MS = { least: 100, most: 550 };
const LONGEST_WAIT_MS = 3_600_000;

/** Has a Worker look at files, so that a hung mount stops nothing else. Never rejects. */
export class Poller {
  /** It is idle between polls, so a small load may use it. */
  readonly thread: FileThread;
  private readonly inotify = Inotify.open()?.fd;
  private readonly wakeWord = new Int32Array(new SharedArrayBuffer(4));
  private last: PollJob["last"] = { hash: 0n, writing: [], fileCount: 0 };

  constructor(
    private readonly hangs: Hangs,
    private readonly settleMs: () => number,
  ) {
    this.thread = new FileThread(hangs);
    hangs.onReturn = () => this.wake();
  }

  /** Before anything is served, files on local disks are not worth the time to start a thread. */
  async lookAtStart(paths: string[]): Promise<PollResult & { isLocal: boolean }> {
    const mounts = new Mounts();
    let isLocal = true;
    const isRemote = (path: string) => {
      isLocal &&= mounts.of(path).isLocal;
      return !isLocal;
    };
    mounts.refresh();
    const result = look(paths, isRemote, this.inotify, []);
    if (isLocal) this.last = { hash: result.hash, writing: result.writing, fileCount: result.fileCount };
    return { ...(isLocal ? result : await this.next(paths, 0)), isLocal };
  }

  /** Resolves when a file has changed, `waitMs` have passed, or `wake` was called. */
  async next(paths: string[], waitMs: number): Promise<PollResult> {
    const { hangs, inotify, wakeWord: wake } = this;
    const intervalMs = Math.min(Math.max(2 * this.settleMs(), INTERVAL_MS.least), INTERVAL_MS.most);
    let result: PollResult | undefined;
    try {
      if (paths.length === 0) await Atomics.waitAsync(wake, 0, 0, Math.min(waitMs, LONGEST_WAIT_MS)).value;
      // After a call has hung, another Worker looks again at once, and avoids that path.
      for (let left = waitMs; paths.length > 0 && !result; left = 0) {
        const job = { paths, avoided: hangs.avoided, inotify, last: this.last, intervalMs, waitMs: left, wake };
        result = await this.thread.run({ kind: "poll", job });
      }
    } catch (error) {
      await Bun.sleep(intervalMs);
      const failure = { kind: "fault", reason: describeFileError(error) } as const;
      result = {
        ...this.last,
        statuses: paths.map((path) => withoutContent("unreachable", path, failure)),
        hash: 0n,
        tookMs: 0,
      };
    }
    Atomics.store(wake, 0, 0);
    result ??= { ...this.last, statuses: [], tookMs: 0 };
    this.last = { hash: result.hash, writing: result.writing, fileCount: result.fileCount };
    return result;
  }

  wake(): void {
    Atomics.store(this.wakeWord, 0, 1);
    Atomics.notify(this.wakeWord, 0);
  }
}
