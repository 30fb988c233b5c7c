// Reading the tables named on a command line.

import type { Problem } from "../api";
import { UsageError } from "../base/errors";
import { plural, printable } from "../base/printable";
import { isReplicaUrl } from "../net/endpoint";
import { TableStore } from "../store/table-store";
import type { ReadOptions } from "../table/formats/guess/guess";
import { streamSource } from "../table/formats/open";
import { type Source, textBuilderFor } from "../table/formats/read";
import { withoutIncluded } from "../table/formats/zone/included-files";
import { FileError, fileSize } from "../table/input/file";
import { filesIn, isFolder } from "../table/input/folder";
import { describeNote, describeProblem, NO_ROWS, noEntriesError } from "../table/problem";
import type { TextBuilder } from "../table/text-builder";
import { MergedTable } from "../tools/merged-table";
import { printMessage } from "./command";
import { BufferedOutput, printToStderr } from "./output";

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

export async function mergeFiles(paths: string[], options: ReadOptions): Promise<MergedTable> {
  const files = await filesOf(paths);
  const table = new MergedTable(textForFiles(files));
  for (const path of files) {
    using source = streamSource(path, options);
    const note = (line: number, text: string, name: string) => printMessage(printable(describeNote(name, line, text)));
    printingProblems((onProblem) => table.add(source, onProblem, note));
  }
  return table;
}

/** Like `mergeFiles`, but refuses an empty table, and under `strict` a damaged one. */
export async function mergeForWriting(paths: string[], options: ReadOptions, strict: boolean): Promise<MergedTable> {
  const table = await mergeFiles(paths, options);
  const [headerOnly] = table.headerOnly;
  if (table.text.entries + table.records.size === 0)
    throw headerOnly ? noEntriesError(headerOnly, NO_ROWS) : noEntriesError(paths[0]);
  if (strict && table.isDamaged)
    throw new UsageError("nothing is written under --strict; fix the errors above, or leave out --strict");
  return table;
}

export function tableFromSource(source: Source): MergedTable {
  const table = new MergedTable(textBuilderFor([source.bytes.length]));
  printingProblems((onProblem) => table.add(source, onProblem));
  return table;
}

export function describeSize(entries: number, records: number): string {
  return plural(entries, "entry", "entries") + (records > 0 ? ` and ${plural(records, "record")}` : "");
}

/** Runs `read`, and prints the problems that it reports on standard error. */
export function printingProblems(read: (onProblem: (problem: Problem) => void) => void): void {
  const output = new BufferedOutput(printToStderr);
  try {
    read((problem) => output.add(`${printable(describeProblem(problem))}\n`));
  } finally {
    output.flush();
  }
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
