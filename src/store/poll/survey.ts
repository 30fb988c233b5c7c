// Looks at files and folders without loading them.
import { constants, lstatSync, readdirSync, readlinkSync, type Stats, statSync } from "node:fs";
import { dirname, isAbsolute, join, parse, resolve, sep } from "node:path";
import { mayBlock } from "../../table/input/blocking";
import { bufferOf } from "../../table/input/content";
import { isGzip } from "../../table/input/decode";
import { FileContent, FileError } from "../../table/input/file";
import { isTableFileName } from "../../table/input/folder";
import type { LoadFailure } from "../load/failure";
import { HUNG } from "../threads/hangs";

/** Linux's limit on the links in one path. */
const MAX_LINKS = 40;
/** How long a file that stops in the middle of a line is suspect. After that, it only lacks a final newline. */
export const MID_LINE_WAIT_MS = 3000;
const FINAL_BYTES = Buffer.from("\n\r\f\0\x1a}]");

/** What is at a path. */
export interface FileStatus {
  path: string;
  /** With all links followed, as far as they lead. */
  realPath: string;
  /** An "error" is the system's answer, such as "no such file". An "unreachable" path gave no answer. */
  kind: "file" | "folder" | "other" | "error" | "unreachable" | "removed";
  /** Differs whenever the content may differ. */
  signature: string;
  inode: number;
  size: number;
  /** A sign that the file is not complete yet. */
  unfinished?: "being written" | "mid-line";
  failure?: LoadFailure;
  /** The tables in a folder. */
  files?: FileStatus[];
}

interface Found {
  realPath: string;
  stats: Stats;
}

export function withoutContent(kind: FileStatus["kind"], path: string, failure?: LoadFailure): FileStatus {
  return { path, realPath: path, kind, signature: failure?.reason ?? kind, inode: 0, size: 0, failure };
}

function describeStats({ dev, ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${dev}:${ino}:${size}:${mtimeMs}:${ctimeMs}`;
}

/** One look at some paths. It touches none for which `isAvoided` is true, and reports those as unreachable. */
export class Survey {
  /** The files and folders in which a write would change a table. */
  readonly watched = new Set<string>();

  constructor(private readonly isAvoided: (realPath: string) => boolean) {}

  inspect(path: string): FileStatus {
    const status = this.statusOf(path, () => this.follow(isAbsolute(path) ? "" : process.cwd(), path));
    // A single file may be mounted into a container, where its folder does not hear of writes.
    if (status.kind === "file") this.watched.add(status.realPath).add(dirname(status.realPath));
    if (status.kind !== "folder") return status;
    const { realPath } = status;
    try {
      const names = this.call(realPath, () => readdirSync(realPath)).filter(isTableFileName);
      this.watched.add(realPath);
      const [prefix, realPrefix] = [path, realPath].map(prefixOf);
      const items = names.map((name) => this.statusOf(prefix + name, () => this.lstat(realPrefix + name)));
      // A link that leads nowhere stays, so that its entries are kept and its trouble is reported.
      const files = items.filter(({ kind }) => kind !== "folder" && kind !== "other");
      // The folder's own times change with every temporary file in it.
      return { ...status, signature: "", files };
    } catch (error) {
      return failed(path, error);
    }
  }

  private statusOf(path: string, find: () => Found): FileStatus {
    try {
      const first = find();
      const { realPath, stats } = first.stats.isSymbolicLink() ? this.follow("", first.realPath) : first;
      const kind = stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
      const status: FileStatus = {
        path,
        realPath,
        kind,
        signature: describeStats(stats),
        inode: stats.ino,
        size: stats.size,
      };
      if (kind !== "file") return status;
      if (realPath !== first.realPath) this.watched.add(dirname(realPath));
      if (stats.nlink > 1) this.watched.add(realPath);
      if (Math.abs(Date.now() - stats.mtimeMs) < MID_LINE_WAIT_MS && stopsMidLine(realPath))
        status.unfinished = "mid-line";
      return status;
    } catch (error) {
      return failed(path, error);
    }
  }

  /** Resolves a path one name at a time, so as to stop before a hung mount. */
  private follow(folder: string, path: string): Found {
    let realPath = folder;
    let stats: Stats | undefined;
    const names: string[] = [];
    const enter = (target: string) => {
      const root = isAbsolute(target) ? parse(target).root : "";
      if (root) realPath = root;
      names.unshift(...target.slice(root.length).split(sep));
    };
    enter(path);
    for (let links = 0; names.length > 0; ) {
      const next = resolve(realPath, names.shift() ?? "");
      ({ stats } = this.lstat(next));
      if (!stats.isSymbolicLink()) realPath = next;
      // The system knows best what is wrong with a loop of links, or with a link in /proc such as /dev/stdin.
      else if (++links > MAX_LINKS || isInProc(next)) {
        const whole = resolve(next, ...names);
        return { realPath: whole, stats: this.call(whole, () => statSync(whole)) };
      } else enter(this.call(next, () => readlinkSync(next)));
    }
    return { realPath, stats: stats as Stats };
  }

  private lstat(realPath: string): Found {
    return { realPath, stats: this.call(realPath, () => lstatSync(realPath)) };
  }

  private call<T>(realPath: string, action: () => T): T {
    if (this.isAvoided(realPath)) throw HUNG;
    return mayBlock(realPath, action);
  }
}

function isInProc(path: string): boolean {
  return path.startsWith("/proc/");
}

/**
 * Opens a file that a survey found. A link that has replaced it since is not followed: if that led to a hung mount,
 * the file's own path would be avoided, even after it was mended.
 */
export function openFound(realPath: string): FileContent {
  return new FileContent(realPath, isInProc(realPath) ? 0 : constants.O_NOFOLLOW);
}

/** What precedes the name of a file in this folder. `join` would drop "link/..", which leads elsewhere. */
function prefixOf(folder: string): string {
  if (!folder.split(sep).includes("..")) return join(folder, "x").slice(0, -1);
  return folder.endsWith(sep) ? folder : folder + sep;
}

function failed(path: string, error: unknown): FileStatus {
  if (error === HUNG) return withoutContent("unreachable", path, HUNG);
  const { isTransient, reason } = new FileError(path, error);
  return withoutContent("error", path, { kind: isTransient ? "fault" : "unusable", reason });
}

function stopsMidLine(path: string): boolean {
  try {
    using content = openFound(path);
    return content.length > 0 && !isGzip(content) && !FINAL_BYTES.includes(bufferOf(content, content.length - 1));
  } catch {
    // The load will report the error.
    return false;
  }
}
