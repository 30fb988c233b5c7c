// Reading the tables named on a command line.

import { UsageError } from "../base/errors";
import { plural, printable } from "../base/printable";
import { isReplicaUrl } from "../net/endpoint";
import { TableStore } from "../store/table-store";
import type { ReadOptions } from "../table/formats/guess/guess";
import { streamSource } from "../table/formats/open";
import { textBuilderFor } from "../table/formats/read";
import { withoutIncluded } from "../table/formats/zone/included-files";
import { FileError, fileSize } from "../table/input/file";
import { filesIn, isFolder } from "../table/input/folder";
import { describeNote, noEntriesError } from "../table/problem";
import type { TextBuilder } from "../table/text-builder";
import { MergedTable } from "../tools/merged-table";
import { printMessage } from "./command";
import { download } from "./download";
import { printingProblems } from "./problems";

/** The files that the paths stand for: a folder stands for its own. */
export async function filesOf(paths: string[], urls?: "keep URLs"): Promise<string[]> {
  const files: string[] = [];
  for (const path of paths) {
    if (isReplicaUrl(path) && !urls)
      throw new UsageError(`${path}: only serve follows a primary; get a copy with nicd fetch`);
    const inside =
      (await isFolder(path)) && (await filesIn(path).catch((error) => Promise.reject(new FileError(path, error))));
    files.push(...(inside ? withoutIncluded(inside) : [path]));
  }
  if (files.length === 0) throw noEntriesError(paths[0], "the folder has no table");
  return files;
}

/** With room for the entries of these files. */
export function textForFiles(files: string[]): TextBuilder {
  return textBuilderFor(files.map(fileSize));
}

/** With a `timeout`, a path may be the URL of a server's table. */
export type MergeOptions = ReadOptions & { timeout?: number };

export async function mergeFiles(paths: string[], { timeout = 0, ...options }: MergeOptions): Promise<MergedTable> {
  const files = await filesOf(paths, timeout > 0 ? "keep URLs" : undefined);
  const table = new MergedTable(textForFiles(files));
  for (const path of files) {
    using file = isReplicaUrl(path) ? undefined : streamSource(path, options);
    const source = file ?? (await download(path, timeout));
    const note = (line: number, text: string, name: string) => printMessage(printable(describeNote(name, line, text)));
    printingProblems((onProblem) => table.add(source, onProblem, note));
  }
  return table;
}

/** Like `mergeFiles`, but refuses an empty table, and under `strict` a damaged one. */
export async function mergeForWriting(paths: string[], options: MergeOptions, strict: boolean): Promise<MergedTable> {
  const table = await mergeFiles(paths, options);
  if (table.text.entries + table.records.size === 0)
    throw noEntriesError(table.emptiness?.file ?? paths[0], table.emptiness?.message);
  if (strict && table.isDamaged)
    throw new UsageError("nothing is written under --strict; fix the errors above, or leave out --strict");
  return table;
}

export function describeSize(entries: number, records: number): string {
  return plural(entries, "entry", "entries") + (records > 0 ? ` and ${plural(records, "record")}` : "");
}

/** The index of some tables, or of the built-in one, and how many errors they have. */
export async function readIndex(paths: string[], options: ReadOptions, strict: boolean, suffix?: string) {
  const tables = paths.length > 0 ? await filesOf(paths) : [];
  const quiet = { info() {}, warn() {}, error() {} };
  const settings = {
    tables,
    format: options.format,
    column: options.column,
    strict,
    suffix,
    settleMs: 0,
    pollMs: 0,
    scope: { ownAddresses: [], peers: [] },
  };
  const { index, problemCounts } = await TableStore.open(settings, quiet);
  return { index, errors: problemCounts.error };
}
