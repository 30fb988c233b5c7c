import { readFile, stat } from "node:fs/promises";
import { describeFileError, UsageError } from "../base/errors";

const TIME_LIMIT_MS = 2000;

/** A file at one moment. A part is missing if this user may not see it. */
export interface Snapshot {
  /** Changes with every write. */
  signature?: string;
  hash?: bigint;
  /** A pipe can be read only once. */
  isPipe?: boolean;
  fault?: string;
}

/** Tells whether the settings file is still what was loaded. It reads on other threads, since a mount may hang. */
export class WatchedFile {
  loaded: Snapshot = {};
  private looking: Promise<Snapshot> | undefined;

  constructor(readonly path: string) {}

  async hasChanged(): Promise<boolean> {
    const { signature, hash, isPipe } = await this.look();
    if (isPipe || this.loaded.isPipe) return false;
    if (hash !== undefined) return hash !== this.loaded.hash;
    return signature !== undefined && signature !== this.loaded.signature;
  }

  /** Throws if the file cannot be read now. */
  async requireReadable(): Promise<Snapshot> {
    const snapshot = await this.look();
    if (snapshot.fault) throw new UsageError(`${this.path}: ${snapshot.fault}`);
    return snapshot;
  }

  async look(): Promise<Snapshot> {
    this.looking ??= snapshotOf(this.path).finally(() => {
      this.looking = undefined;
    });
    const late = Promise.withResolvers<Snapshot>();
    const timer = setTimeout(late.resolve, TIME_LIMIT_MS, { fault: "its file system does not answer" });
    return await Promise.race([this.looking, late.promise]).finally(() => clearTimeout(timer));
  }
}

async function snapshotOf(path: string): Promise<Snapshot> {
  let signature: string | undefined;
  try {
    const status = await stat(path);
    if (!status.isFile() && !status.isDirectory()) return { isPipe: true };
    signature = `${status.ino} ${status.size} ${status.mtimeMs}`;
    return { signature, hash: Bun.hash.xxHash64(await readFile(path)) };
  } catch (error) {
    return { signature, fault: describeFileError(error) };
  }
}
