// The Worker's side of following files: it sleeps and looks in turn, and returns only when there is news.
import { dirname } from "node:path";
import { Inotify } from "../../net/linux/inotify";
import type { Avoided } from "../threads/hangs";
import { Mounts } from "../threads/mounts";
import { type FileStatus, Survey } from "./survey";
import { Writers } from "./writers";

/** With this much sleep for each file, looking takes well under 1% of a core. */
const SLEEP_MS_PER_FILE = 1.5;

export interface PollJob {
  paths: string[];
  avoided: Avoided;
  /** The descriptor of the queue of write events, which outlives each Worker. */
  inotify: number | undefined;
  /** What the last poll found. */
  last: Pick<PollResult, "hash" | "writing" | "fileCount">;
  intervalMs: number;
  /** After this long it looks and returns, even without news. */
  waitMs: number;
  /** It does so at once when the serving thread sets this word. */
  wake: Int32Array;
}

export interface PollResult {
  /** One item per path. */
  statuses: FileStatus[];
  hash: bigint;
  /** The real paths of the files that are being written. */
  writing: string[];
  fileCount: number;
  /** How long the last look took. It has seen every change that was made before it began. */
  tookMs: number;
}

const mounts = new Mounts();
let writers: Writers | undefined;

/** A poll that was abandoned in a hung call returns as soon as it can, which shows that the mount answers again. */
export function poll(job: PollJob, isAbandoned: () => boolean): PollResult {
  const { avoided, wake, last } = job;
  const intervalMs = Math.max(job.intervalMs, SLEEP_MS_PER_FILE * last.fileCount);
  const deadline = performance.now() + job.waitMs;
  const isAvoided = avoiding(avoided);
  for (let { writing } = last; ; ) {
    const leftMs = deadline - performance.now();
    const isWoken = Atomics.wait(wake, 0, 0, Math.max(Math.min(intervalMs, leftMs), 0)) !== "timed-out";
    const result = look(job.paths, isAvoided, job.inotify, writing, isAbandoned);
    if (isWoken || isAbandoned() || leftMs <= intervalMs || result.hash !== last.hash) return result;
    writing = result.writing;
  }
}

/** Makes the test for whether a path must not be touched. */
export function avoiding(avoided: Avoided = { paths: [], mounts: [] }): (realPath: string) => boolean {
  if (avoided.mounts.length > 0) mounts.refresh();
  return (path) =>
    avoided.paths.includes(path) || (avoided.mounts.length > 0 && avoided.mounts.includes(mounts.of(path).point));
}

export function look(
  paths: string[],
  isAvoided: (path: string) => boolean,
  inotify: number | undefined,
  wereWriting: string[],
  isAbandoned = () => false,
): PollResult {
  const startedAt = performance.now();
  const survey = new Survey(isAvoided);
  const statuses = paths.map((path) => survey.inspect(path));
  const all = statuses.flatMap((status) => [status, ...(status.files ?? [])]);
  // The events are read last, so that they include the writes behind each change that was seen.
  const writing = new Set(wereWriting.filter((path) => survey.watched.has(dirname(path))));
  const queue = writers || inotify === undefined ? undefined : Inotify.open(inotify);
  writers ??= queue && new Writers(queue);
  const tables = new Set(all.filter(({ kind }) => kind === "file").map(({ realPath }) => realPath));
  writers?.update(survey.watched, tables, writing, isAbandoned);
  for (const status of all) if (writing.has(status.realPath)) status.unfinished = "being written";
  return {
    statuses,
    hash: Bun.hash.xxHash64(all.map((each) => `${each.path} ${each.signature} ${each.unfinished}`).join("\n")),
    writing: [...writing],
    fileCount: all.length,
    tookMs: performance.now() - startedAt,
  };
}
