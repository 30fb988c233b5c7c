import { closeSync, openSync } from "node:fs";
import { devNull } from "node:os";
import type { LoadJob, LoadResult } from "../load/job";
import type { PollJob, PollResult } from "../poll/poll";
import { CallMarker } from "./call-marker";
import type { Hangs } from "./hangs";

/** A new thread's event loop needs a few file descriptors, and Bun crashes if it cannot get them. */
const WORKER_DESCRIPTORS = 8;
/** Each check wakes the serving thread, and several of the runtime's threads with it. */
const CHECK_MS = { betweenCalls: 1000, inCall: 200 };

export type Task = { kind: "load"; job: LoadJob; isSmall: boolean } | { kind: "poll"; job: PollJob };
export type Request = { task: Task; marker: SharedArrayBuffer };
export type Reply = { result: LoadResult | PollResult } | { error: string };
type ResultOf<T extends Task> = T extends { kind: "load" } ? LoadResult : PollResult;

/**
 * A Worker that uses the file system. A call on a hung mount cannot be cancelled, and would take a thread from Bun's
 * small pool, which the log needs too. A Worker can be left behind instead, and the next task starts another.
 */
export class FileThread implements Disposable {
  private worker: Worker | undefined;

  constructor(private readonly hangs: Hangs) {}

  /** Runs one task at a time. Returns undefined if a call hangs, after adding it to the known hangs. */
  async run<T extends Task>(task: T): Promise<ResultOf<T> | undefined> {
    this.worker ??= startWorker();
    const { worker } = this;
    const marker = new CallMarker();
    const replied = ask(worker, { task, marker: marker.memory });
    const hung = Promise.withResolvers<undefined>();
    // A call must be seen twice, so that a pause of the whole process is not taken for a hang.
    const check = (lastCall: number) => {
      const { call, ageMs } = marker;
      if (call !== 0 && call === lastCall && ageMs >= this.hangs.timeoutFor(marker.path)) hung.resolve(undefined);
      else timer = setTimeout(check, call === 0 ? CHECK_MS.betweenCalls : CHECK_MS.inCall, call);
    };
    let timer = setTimeout(check, CHECK_MS.inCall, 0);
    const reply = await Promise.race([replied, hung.promise]);
    clearTimeout(timer);
    if (reply && "result" in reply) return reply.result as ResultOf<T>;

    // Let a hung task run to its end, so that it closes its files.
    this.worker = undefined;
    marker.abandon();
    const ended = replied.then(() => worker.terminate());
    if (reply) throw new Error(reply.error);
    this.hangs.add(marker.path, ended);
    return undefined;
  }

  [Symbol.dispose](): void {
    this.worker?.terminate();
    this.worker = undefined;
  }
}

function startWorker(): Worker {
  requireDescriptors();
  // The build flattens entry points into one folder, so this path holds in the executable too.
  return new Worker(new URL("./load-worker.ts", import.meta.url).href, { ref: false });
}

function requireDescriptors(): void {
  using held = new DisposableStack();
  for (let n = 0; n < WORKER_DESCRIPTORS; n++) held.adopt(openSync(devNull, "r"), closeSync);
}

async function ask(worker: Worker, request: Request): Promise<Reply> {
  const { promise, resolve } = Promise.withResolvers<Reply>();
  const onClose = () => resolve({ error: "the thread that reads files ended" });
  worker.onmessage = ({ data }: MessageEvent<Reply>) => resolve(data);
  worker.onerror = ({ message }) => resolve({ error: message });
  worker.addEventListener("close", onClose);
  worker.postMessage(request);
  try {
    return await promise;
  } finally {
    worker.removeEventListener("close", onClose);
  }
}
