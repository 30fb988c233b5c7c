// Reading the tables named on a command line.
import type { Problem } from "../api";
import { HostIndex } from "../lookup/host-index";
import { isReplicaUrl } from "../net/endpoint";
import { UsageError } from "../settings/options";
import { BUILT_IN_TABLE } from "../store/built-in";
import { load, orThrow } from "../store/load";
import type { Entry } from "../table/entry";
import { describeProblem } from "../table/problem";
import type { Format } from "../table/read/detect";
import { openSource } from "../table/read/file";
import { readInto, type Source } from "../table/read/read";
import { tell } from "./command";

export function openTable(path: string, format: Format | undefined): Promise<Source> {
  if (isReplicaUrl(path)) throw new UsageError(`${path}: only serve follows a primary; get a copy with nicd fetch`);
  return openSource(path, format);
}

/** All entries, in order. Each problem is told on standard error. */
export async function readEntries(paths: string[], format: Format | undefined) {
  const entries: Entry[] = [];
  let damaged = false;
  const problem = (found: Problem) => {
    damaged ||= found.severity === "error";
    tell(describeProblem(found));
  };
  for (const path of paths) readInto({ entry: (entry) => entries.push(entry), problem }, await openTable(path, format));
  return { entries, damaged };
}

/** The index of some tables, or of the built-in one, and how many errors they have. */
export async function readIndex(paths: string[], format: Format | undefined, strict: boolean) {
  const inputs = paths.length > 0 ? await Promise.all(paths.map((path) => openTable(path, format))) : [BUILT_IN_TABLE];
  const { data, counts } = orThrow(load({ inputs, strict, occasion: "start" }));
  return { index: new HostIndex(data), errors: counts.error };
}
