// Signs that a table file is still being written, beyond its having changed a moment ago.
import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { type Content, partOf } from "../table/read/content";
import { isGzip } from "../table/read/decode";

/** How long a file that stops in the middle of a line is given to go on. After that, it just lacks a final newline. */
const MID_LINE_PATIENCE_MS = 3000;
const FINAL_BYTES = Buffer.from("\n\r\f\0\x1a}]");
const OWNER_WRITE = 0o200;

export function stopsInMidLine(path: string, content: Content): boolean {
  if (content.length === 0 || isGzip(content) || FINAL_BYTES.includes(partOf(content, content.length - 1)))
    return false;
  return Math.abs(Date.now() - (attempt(() => statSync(path).mtimeMs) ?? 0)) < MID_LINE_PATIENCE_MS;
}

/** A process that has the file open for writing. Only Linux tells, and only of processes that this one may inspect. */
export function writerOf(path: string): string | undefined {
  const target = attempt(() => realpathSync(path));
  const writes = (link: string) => readlinkSync(link) === target && (lstatSync(link).mode & OWNER_WRITE) !== 0;
  return list("/proc")
    .filter((pid) => /^\d+$/.test(pid) && Number(pid) !== process.pid)
    .find((pid) => list(`/proc/${pid}/fd`).some((fd) => attempt(() => writes(`/proc/${pid}/fd/${fd}`))));
}

function list(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}

/** Processes and files come and go while they are looked at. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
