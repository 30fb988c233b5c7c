import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { stat } from "node:fs/promises";
import { MAX_TABLE_BYTES, tableTooLarge } from "../limits";
import { TableError } from "../problem";
import { type Content, WINDOW_BYTES } from "./content";
import type { Format } from "./detect";
import type { Source } from "./read";

const FILE_FAULTS: Record<string, string> = {
  ENOENT: "no such file or folder; check the path",
  ENOTDIR: "part of the path is not a folder; check the path",
  EACCES: "permission denied; check its owner and mode",
  EISDIR: "this is a folder; name a file",
  EMFILE: "too many open files; raise the limit",
  ENOSPC: "the disk is full; make room",
};

/** The cause of a failed file operation, and its remedy. */
export function fileFault(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return FILE_FAULTS[code] ?? message;
}

/** The faults that last until somebody changes the file or its path. */
const LASTING_FAULTS = ["ENOENT", "ENOTDIR", "EACCES", "EPERM", "EISDIR", "ELOOP", "ENAMETOOLONG"];

/** A table that the system could not read. */
export class FileError extends TableError {
  /** Whether the same file may be read at another try. */
  readonly isPassing: boolean;

  constructor(path: string, cause: unknown) {
    super(path, fileFault(cause));
    this.isPassing = !LASTING_FAULTS.includes((cause as NodeJS.ErrnoException).code ?? "");
  }
}

/** Reads a table's bytes from a path, or from standard input for `-`. */
export async function openSource(path: string, format?: Format): Promise<Source> {
  const name = path === "-" ? "(standard input)" : path;
  try {
    return { name, format, bytes: path === "-" ? await readStream(name, Bun.stdin) : await readPath(path) };
  } catch (error) {
    throw error instanceof TableError ? error : new FileError(name, error);
  }
}

async function readPath(path: string): Promise<Uint8Array> {
  const stats = await stat(path);
  if (stats.isDirectory()) throw new TableError(path, FILE_FAULTS.EISDIR);
  if (stats.size > MAX_TABLE_BYTES) throw tableTooLarge(path);
  return stats.isFile() ? Bun.file(path).bytes() : readStream(path, Bun.file(path));
}

/** A pipe or a device has no size to check beforehand. */
async function readStream(name: string, file: Bun.BunFile): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of file.stream()) {
    size += chunk.length;
    if (size > MAX_TABLE_BYTES) throw tableTooLarge(name);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** An ordinary file that is read as it is needed. Fresh memory for all of it would cost more than compiling it. */
export class FileContent implements Content, Disposable {
  readonly length: number;
  readonly opened: Stats;
  private readonly descriptor: number;
  private readonly window = Buffer.allocUnsafeSlow(WINDOW_BYTES);

  constructor(private readonly path: string) {
    // Opening must not wait for ever if a pipe has taken the place of the file.
    this.descriptor = this.attempt(() => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    this.opened = fstatSync(this.descriptor);
    this.length = this.opened.size;
  }

  /** Whether it has been written to since it was opened. */
  get hasChanged(): boolean {
    const { size, mtimeMs } = fstatSync(this.descriptor);
    return size !== this.length || mtimeMs !== this.opened.mtimeMs;
  }

  subarray(start: number, end: number): Uint8Array {
    const wanted = Math.min(end, this.length) - start;
    const bytes = wanted <= this.window.length ? this.window : Buffer.allocUnsafeSlow(wanted);
    let filled = 0;
    for (let got = 1; got > 0 && filled < wanted; filled += got) {
      got = this.attempt(() => readSync(this.descriptor, bytes, filled, wanted - filled, start + filled));
    }
    return bytes.subarray(0, filled);
  }

  [Symbol.dispose](): void {
    closeSync(this.descriptor);
  }

  private attempt(action: () => number): number {
    try {
      return action();
    } catch (error) {
      throw new FileError(this.path, error);
    }
  }
}
