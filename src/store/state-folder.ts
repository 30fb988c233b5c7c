import { mkdir, readdir, readFile, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, describeFileError } from "../base/errors";
import type { Logger } from "../base/logger";
import { troublesOf } from "../base/troubles";
import { TableError } from "../table/problem";
import { writeAtomically } from "./atomic-write";
import { MemoryGuard } from "./load/memory";
import { HUNG } from "./threads/hangs";

/** File systems allow 255 bytes, and the temporary file needs nine more. */
const MAX_FILE_NAME = 246;
const RETRY_MS = 2000;
/** No caller waits longer for a save. */
const PATIENCE_MS = 1000;

interface Unsaved {
  /** What the log calls the content. */
  what: string;
  bytes: Uint8Array | Uint8Array[];
  /** Why it is not saved, once that has been logged. */
  fault?: string;
}

/** The files in `--state-dir`. Only one is written at a time, so that a hung mount takes only one of Bun's few threads. */
export class StateFolder {
  private readonly unsaved = new Map<string, Unsaved>();
  private lastRound = Promise.resolve();
  private isRoundWaiting = false;
  private retry: Timer | undefined;

  constructor(
    private readonly folder: string,
    private readonly log: Logger,
  ) {}

  pathOf(name: string): string {
    return join(this.folder, fileNameOf(name));
  }

  /** Undefined if there is no such file, or after a warning. */
  async read(name: string): Promise<{ bytes: Buffer; savedAt: number } | undefined> {
    try {
      const { size, mtimeMs } = await stat(this.pathOf(name));
      new MemoryGuard("it").require(size);
      return { bytes: await readFile(this.pathOf(name)), savedAt: mtimeMs };
    } catch (error) {
      const message = `${this.pathOf(name)} cannot be read: ${describeFileError(error)}`;
      if (codeOf(error) !== "ENOENT") troublesOf(this.log).happened({ message });
      return undefined;
    }
  }

  hasFailed(name: string): boolean {
    return this.unsaved.get(name)?.fault !== undefined;
  }

  /** Resolves after the first attempt, or after a second. A failure is logged once, and retried until it succeeds. */
  async save(name: string, bytes: Unsaved["bytes"], what: string): Promise<void> {
    const file: Unsaved = Object.assign(this.unsaved.get(name) ?? {}, { what, bytes });
    this.unsaved.set(name, file);
    const late = Promise.withResolvers<"late">();
    const timer = setTimeout(late.resolve, PATIENCE_MS, "late");
    if ((await Promise.race([this.startRound(), late.promise])) === "late" && this.unsaved.has(name)) {
      this.report(name, file, file.fault ?? HUNG.reason);
    }
    clearTimeout(timer);
  }

  /** Which of these files are neither there, nor about to be written. */
  async missingAmong(names: string[]): Promise<Set<string>> {
    const present = new Set(await this.inTurn(() => this.list()));
    return new Set(names.filter((name) => !present.has(fileNameOf(name)) && !this.unsaved.has(name)));
  }

  /** Records that a file is in use now, and when its content was last known to be current. */
  async markUsed(name: string, confirmedAt: number | undefined): Promise<void> {
    if (confirmedAt !== undefined)
      await this.inTurn(() => utimes(this.pathOf(name), new Date(), new Date(confirmedAt)));
  }

  /** Deletes the other files with this ending that were last used before a time, and returns their paths. */
  async deleteUnused(ending: string, inUse: string[], before: number): Promise<string[]> {
    const spared = new Set(inUse.map(fileNameOf));
    const deleted: string[] = [];
    await this.inTurn(async () => {
      for (const name of (await this.list()).filter((each) => each.endsWith(ending) && !spared.has(each))) {
        const { atimeMs, mtimeMs } = await stat(this.pathOf(name));
        if (Math.max(atimeMs, mtimeMs) >= before) continue;
        await rm(this.pathOf(name));
        deleted.push(this.pathOf(name));
      }
    });
    return deleted;
  }

  private list(): Promise<string[]> {
    return readdir(this.folder).catch(() => []);
  }

  /** Runs housekeeping between the writes. It is tried again anyway, so a failure only gives undefined. */
  private inTurn<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    const result = this.lastRound.then(work).catch(() => undefined);
    this.lastRound = result.then(() => {});
    return result;
  }

  private startRound(): Promise<void> {
    if (!this.isRoundWaiting) this.lastRound = this.lastRound.then(() => this.writeAll());
    this.isRoundWaiting = true;
    return this.lastRound;
  }

  private async writeAll(): Promise<void> {
    this.isRoundWaiting = false;
    clearTimeout(this.retry);
    for (const [name, file] of [...this.unsaved]) {
      const { bytes } = file;
      try {
        await this.write(this.pathOf(name), bytes);
        if (file.fault) this.log.info(`${file.what} is now saved in ${this.folder}`);
        file.fault = undefined;
        troublesOf(this.log).set(`saving ${name}`, []);
        if (file.bytes === bytes) this.unsaved.delete(name);
      } catch (error) {
        this.report(name, file, error instanceof TableError ? error.reason : describeFileError(error));
      }
    }
    if (this.unsaved.size > 0) this.retry = setTimeout(() => this.startRound(), RETRY_MS).unref();
  }

  private async write(path: string, bytes: Unsaved["bytes"]): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    await writeAtomically(path, bytes, "new");
  }

  private report(name: string, file: Unsaved, fault: string): void {
    const message = `${file.what} is not saved in ${this.folder}: ${fault}; retrying`;
    troublesOf(this.log).set(`saving ${name}`, [{ severity: "error", message }]);
    file.fault = fault;
  }
}

/** A name that is too long keeps its end, after a hash of the whole. */
function fileNameOf(name: string): string {
  if (name.length <= MAX_FILE_NAME) return name;
  return `${Bun.hash.xxHash64(name).toString(16)}~${name.slice(-200)}`;
}
