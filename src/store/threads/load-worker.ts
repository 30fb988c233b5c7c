// The entry point of the Workers that look at files, and read and compile tables, off the serving thread.
import { getPriority, setPriority } from "node:os";
import { arraysOf } from "../../lookup/layout";
import { runCallsWith } from "../../table/input/blocking";
import { failLargest, type LoadJob } from "../load/job";
import { poll } from "../poll/poll";
import { CallMarker } from "./call-marker";
import type { Reply, Request } from "./file-thread";

declare const self: Worker;

/** High enough that queries come first on a shared core, and low enough that a reload ends on a saturated one. */
const NICENESS = 10;
const MAX_NICENESS = 19;
const OUT_OF_MEMORY = "out of memory; a reload needs room for a second index, so raise the limit on nicd's memory";

self.onmessage = ({ data }: MessageEvent<Request>) => {
  const { task } = data;
  const marker = new CallMarker(data.marker);
  runCallsWith((path, call) => marker.run(path, call));
  try {
    if (task.kind === "load") loadAndReply(task.job, task.isSmall);
    else reply({ result: poll(task.job, () => marker.isAbandoned) });
  } catch (error) {
    const { message } = error as Error;
    if (!/out of memory|failed to allocate/i.test(message)) reply({ error: `loading failed: ${message}` });
    else reply(task.kind === "load" ? { result: failLargest(task.job, OUT_OF_MEMORY) } : { error: OUT_OF_MEMORY });
  }
};

function loadAndReply(job: LoadJob, isSmall: boolean): void {
  // The thread of a small load lives on: it must stay quick to poll, and must not hold on to old tables.
  if (isSmall) setTimeout(() => Bun.gc(true));
  else yieldToServingThread();
  // A thread that only polls never needs the readers.
  const { load }: typeof import("../load/load") = require("../load/load");
  const result = load(job);
  const buffers = result.table ? arraysOf(result.table.data).map(({ buffer }) => buffer) : [];
  reply({ result }, [...new Set(buffers.filter((buffer) => buffer instanceof ArrayBuffer))]);
}

function reply(message: Reply, handedOver: ArrayBuffer[] = []): void {
  self.postMessage(message, handedOver);
}

/** Only Linux has a priority per thread. Elsewhere this would slow the whole process. */
function yieldToServingThread(): void {
  try {
    if (process.platform === "linux") setPriority(Math.min(getPriority() + NICENESS, MAX_NICENESS));
  } catch {
    // A sandbox may forbid it.
  }
}
