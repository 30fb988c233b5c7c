import type { LoadFailure } from "../load/failure";
import { Mounts } from "./mounts";

const TIMEOUT_MS = 1000;
const MAX_TIMEOUT_MS = 10_000;
/** How long a slow mount keeps its longer timeout. */
const SLOW_FOR_MS = 60_000;
/** Each hung call holds a thread. After this many, the whole mount counts as hung. */
const HANGS_PER_MOUNT = 4;

export const HUNG: LoadFailure = { kind: "fault", reason: "its file system does not answer; check the mount" };

/** The paths and mount points that must not be touched now. */
export interface Avoided {
  paths: string[];
  mounts: string[];
}

/** The file system calls that have not returned. A path is not tried again until its call returns. */
export class Hangs {
  onReturn = () => {};
  private readonly calls = new Set<{ path: string; mount: string }>();
  private readonly lastReturn = new Map<string, { at: number; timeoutMs: number }>();
  private readonly mounts = new Mounts();

  get avoided(): Avoided {
    const calls = [...this.calls];
    const byMount = Map.groupBy(calls, ({ mount }) => mount);
    return {
      paths: calls.map(({ path }) => path),
      mounts: [...byMount].filter(([, hung]) => hung.length >= HANGS_PER_MOUNT).map(([mount]) => mount),
    };
  }

  timeoutFor(path: string): number {
    const last = this.lastReturn.get(this.mounts.of(path).point);
    return last && performance.now() - last.at < SLOW_FOR_MS ? last.timeoutMs : TIMEOUT_MS;
  }

  async add(path: string, returned: Promise<void>): Promise<void> {
    this.mounts.refresh();
    const call = { path, mount: this.mounts.of(path).point };
    const startedAt = performance.now() - this.timeoutFor(path);
    // A mount that times out again as soon as it has answered is slow. It needs more time, or it would never load.
    const isSlow = Math.abs(startedAt - (this.lastReturn.get(call.mount)?.at ?? -Infinity)) < TIMEOUT_MS;
    this.calls.add(call);
    await returned;
    this.calls.delete(call);
    const at = performance.now();
    const timeoutMs = isSlow ? Math.min(2 * (at - startedAt), MAX_TIMEOUT_MS) : TIMEOUT_MS;
    this.lastReturn.set(call.mount, { at, timeoutMs });
    this.onReturn();
  }
}
