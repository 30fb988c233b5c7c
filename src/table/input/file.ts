import { closeSync, constants, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import type { AllocationWatcher } from "../../base/allocation";
import { describeFileError } from "../../base/errors";
import { MAX_TABLE_BYTES, tableTooLarge } from "../limits";
import { TableError } from "../problem";
import { mayBlock } from "./blocking";
import { type Content, WINDOW_BYTES } from "./content";

const STDIN = 0;

/** These errors last until somebody changes the file or its path. */
const PERMANENT_ERRORS = ["ENOENT", "ENOTDIR", "EACCES", "EPERM", "EISDIR", "ELOOP", "ENAMETOOLONG"];

/** A table that the system could not read. */
export class FileError extends TableError {
  /** Whether a retry may succeed. */
  readonly isTransient: boolean;

  constructor(path: string, cause: unknown) {
    super(path, describeFileError(cause));
    this.isTransient = !PERMANENT_ERRORS.includes((cause as NodeJS.ErrnoException).code ?? "");
  }
}

export function fileSize(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    // Reading the file will report the error.
    return 0;
  }
}

export function isUrl(path: string): boolean {
  return /^[a-z][a-z\d+]+:\/\//i.test(path);
}

export function urlError(url: string): TableError {
  return new TableError(url, "this is a URL, which nicd does not download; save it first, as with curl -fLo FILE URL");
}

export function displayName(path: string): string {
  return path === "-" ? "(standard input)" : path;
}

/** Reads all the bytes at a path, or on standard input for `-`, without blocking. */
export async function readWhole(path: string, watcher?: AllocationWatcher): Promise<Uint8Array> {
  if (isUrl(path)) throw urlError(path);
  const name = displayName(path);
  try {
    return await readStream(name, path === "-" ? Bun.stdin : Bun.file(path), watcher);
  } catch (error) {
    throw error instanceof TableError ? error : new FileError(name, error);
  }
}

/** A pipe has no size to check beforehand. The buffer grows in large steps, since unwritten pages cost no memory. */
async function readStream(name: string, file: Bun.BunFile, watcher?: AllocationWatcher): Promise<Uint8Array> {
  let buffer = Buffer.alloc(0);
  let size = 0;
  for await (const chunk of file.stream()) {
    if (size + chunk.length > MAX_TABLE_BYTES) throw tableTooLarge(name);
    if (size + chunk.length > buffer.length) {
      watcher?.require(size);
      const larger = Buffer.allocUnsafeSlow(Math.min(8 * (size + chunk.length), MAX_TABLE_BYTES));
      buffer.copy(larger, 0, 0, size);
      buffer = larger;
    }
    watcher?.require(chunk.length);
    buffer.set(chunk, size);
    size += chunk.length;
  }
  return buffer.subarray(0, size);
}

/** Opens a path, or standard input for `-`, to be read as needed. Reading may block. */
export function openContent(path: string): Content & Disposable {
  if (isUrl(path)) throw urlError(path);
  const isFile = path !== "-" && withFileError(path, () => statSync(path)).isFile();
  return isFile ? new FileContent(path) : new PipeContent(path);
}

/** A pipe or a device might never end, and could not be read again. */
export function openRegularFile(path: string): FileContent {
  if (withFileError(path, () => statSync(path)).isFile()) return new FileContent(path);
  throw notOrdinaryError(path);
}

export function notOrdinaryError(path: string): TableError {
  return new TableError(path, "this is not an ordinary file");
}

class PipeContent implements Content, Disposable {
  readonly length = 0;
  private readonly descriptor: number;
  private readonly window = Buffer.allocUnsafeSlow(WINDOW_BYTES);

  constructor(private readonly path: string) {
    this.descriptor = path === "-" ? STDIN : withFileError(path, () => openSync(path, "r"));
  }

  /** Returns the next bytes, whatever range is asked for. */
  subarray(): Uint8Array {
    for (;;) {
      try {
        return this.window.subarray(0, readSync(this.descriptor, this.window));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw new FileError(displayName(this.path), error);
        Bun.sleepSync(1);
      }
    }
  }

  [Symbol.dispose](): void {
    if (this.descriptor !== STDIN) closeSync(this.descriptor);
  }
}

/** A regular file that is read as needed. Allocating memory for all of it would take longer than indexing it. */
export class FileContent implements Content, Disposable {
  readonly length: number;
  readonly opened: Stats;
  private readonly descriptor: number;
  private readonly window = Buffer.allocUnsafeSlow(WINDOW_BYTES);

  constructor(
    private readonly path: string,
    flags = 0,
  ) {
    // O_NONBLOCK prevents a hang if the file has been replaced by a named pipe.
    this.descriptor = withFileError(path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | flags));
    try {
      this.opened = withFileError(path, () => fstatSync(this.descriptor));
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
    this.length = this.opened.size;
  }

  /** Whether it has been written to since it was opened. */
  get hasChanged(): boolean {
    const { size, mtimeMs } = withFileError(this.path, () => fstatSync(this.descriptor));
    return size !== this.length || mtimeMs !== this.opened.mtimeMs;
  }

  subarray(start: number, end: number): Uint8Array {
    const wanted = Math.min(end, this.length) - start;
    const bytes = wanted <= this.window.length ? this.window : Buffer.allocUnsafeSlow(wanted);
    let filled = 0;
    for (let got = 1; got > 0 && filled < wanted; filled += got) {
      got = withFileError(this.path, () => readSync(this.descriptor, bytes, filled, wanted - filled, start + filled));
    }
    return bytes.subarray(0, filled);
  }

  [Symbol.dispose](): void {
    withFileError(this.path, () => closeSync(this.descriptor));
  }
}

function withFileError<T>(path: string, action: () => T): T {
  try {
    return mayBlock(path, action);
  } catch (error) {
    throw new FileError(path, error);
  }
}
