import type { Problem } from "../api";
import { compile } from "../lookup/compile";
import type { IndexData } from "../lookup/layout";
import { AddressSet } from "../net/address-set";
import { familyOf } from "../table/address";
import { plural } from "../table/printable";
import { TableError } from "../table/problem";
import type { Format } from "../table/read/detect";
import { FileContent } from "../table/read/file";
import { readTable, type Source } from "../table/read/read";
import { stopsInMidLine, writerOf } from "./unfinished";

const PROBLEMS_KEPT = 10;

/** Everything here can cross to a Worker and back. */
export interface LoadJob {
  /** Paths of ordinary files, and tables that are already in memory. */
  inputs: (string | Source)[];
  format?: Format;
  strict: boolean;
  /** A first load takes the files as they are. A reload has a good table to keep, so it can wait for a writer. */
  occasion: "start" | "signal" | "change";
  /** If given, the DOMAIN entries outside these ranges are reported. */
  peers?: string[];
}

export interface Loaded {
  data: IndexData;
  /** The first few, errors before warnings. */
  problems: Problem[];
  counts: Record<Problem["severity"], number>;
  outsidePeers: { domain: string; addresses: string[] }[];
}

export interface LoadFailure {
  file: string;
  reason: string;
  /** Worth another try even if the file does not change. */
  unfinished: boolean;
}

export type LoadResult = Loaded | LoadFailure;

class UnfinishedError extends TableError {}

export function load(job: LoadJob): LoadResult {
  try {
    using files = new DisposableStack();
    const sources = job.inputs.map((input) => (typeof input === "string" ? openFinished(input, job, files) : input));
    return compileSources(sources, job);
  } catch (error) {
    if (!(error instanceof TableError)) throw error;
    return { file: error.file, reason: error.reason, unfinished: error instanceof UnfinishedError };
  }
}

export function orThrow(result: LoadResult): Loaded {
  if ("data" in result) return result;
  throw new TableError(result.file, result.reason);
}

function openFinished(path: string, { format, occasion }: LoadJob, files: DisposableStack): Source {
  const writer = occasion === "start" ? undefined : writerOf(path);
  if (writer) throw new UnfinishedError(path, `still being written by process ${writer}`);
  const source = { name: path, format, bytes: files.use(new FileContent(path)) };
  if (occasion === "change" && stopsInMidLine(path, source.bytes)) {
    throw new UnfinishedError(path, "stops in the middle of a line, so it may be still being written");
  }
  return source;
}

function compileSources(sources: Source[], { strict, peers }: LoadJob): Loaded {
  const kept: Record<Problem["severity"], Problem[]> = { error: [], warning: [] };
  const counts = { error: 0, warning: 0 };
  const data = compile(sources, (problem) => {
    if (++counts[problem.severity] <= PROBLEMS_KEPT) kept[problem.severity].push(problem);
  });
  if (strict && counts.error > 0) {
    const [{ file, line, message }] = kept.error;
    const total = plural(counts.error, "error");
    throw new TableError(file, `line ${line}: ${message}; refused under --strict (${total} in all; see nicd check)`);
  }
  const problems = [...kept.error, ...kept.warning].slice(0, PROBLEMS_KEPT);
  return { data, problems, counts, outsidePeers: peers ? domainsOutside(data, new AddressSet(peers)) : [] };
}

function domainsOutside({ withIpv6: { domains } }: IndexData, peers: AddressSet): Loaded["outsidePeers"] {
  if (domains.length === 0) return [];
  return readTable(domains, { format: "nic" }).entries.flatMap(({ names, addresses }) => {
    const outside = addresses.filter((address) => familyOf(address) === "ipv4" && !peers.has(address));
    return outside.length > 0 ? { domain: names[0], addresses: outside } : [];
  });
}
