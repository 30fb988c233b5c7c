// Reading the tables named on a command line.
import type { Problem } from "../api";
import { isReplicaUrl } from "../net/endpoint";
import { UsageError } from "../settings/options";
import { TableStore } from "../store/table-store";
import type { Entry } from "../table/entry";
import { describeProblem, noEntry } from "../table/problem";
import type { Format } from "../table/read/detect";
import { FileError, openSource } from "../table/read/file";
import { filesIn, isFolder } from "../table/read/folder";
import { readInto } from "../table/read/read";
import { tell } from "./command";

/** The files that the paths stand for: a folder stands for its own. */
export async function filesOf(paths: string[]): Promise<string[]> {
  const files: string[] = [];
  for (const path of paths) {
    if (isReplicaUrl(path)) throw new UsageError(`${path}: only serve follows a primary; get a copy with nicd fetch`);
    const inside =
      (await isFolder(path)) && (await filesIn(path).catch((error) => Promise.reject(new FileError(path, error))));
    files.push(...(inside || [path]));
  }
  if (files.length === 0) throw noEntry(paths[0], "the folder has no table");
  return files;
}

/** All entries, in order. Each problem is told on standard error. */
export async function readEntries(paths: string[], format: Format | undefined) {
  const entries: Entry[] = [];
  let damaged = false;
  const problem = (found: Problem) => {
    damaged ||= found.severity === "error";
    tell(describeProblem(found));
  };
  for (const path of await filesOf(paths))
    readInto({ entry: (entry) => entries.push(entry), problem }, await openSource(path, format));
  if (entries.length === 0) throw noEntry(paths[0]);
  return { entries, damaged };
}

/** The index of some tables, or of the built-in one, and how many errors they have. */
export async function readIndex(paths: string[], format: Format | undefined, strict: boolean) {
  const tables = paths.length > 0 ? await filesOf(paths) : [];
  const quiet = { info() {}, warn() {}, error() {} };
  const { index, problemCounts } = await TableStore.open({ tables, format, strict, settleMs: 0, pollMs: 0 }, quiet);
  return { index, errors: problemCounts.error };
}
