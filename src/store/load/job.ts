// The input and the result of a load. Everything here can be sent to a Worker.

import type { Problem } from "../../api";
import type { Scope } from "../../lookup/delegations";
import type { IndexData } from "../../lookup/layout";
import type { ReadOptions } from "../../table/formats/guess/guess";
import type { Source } from "../../table/formats/read";
import type { Span, TableText } from "../../table/text-builder";
import type { OriginChange } from "../changes/change";
import type { FileStatus } from "../poll/survey";
import type { Avoided } from "../threads/hangs";
import type { LoadFailure } from "./failure";

/** Only a "change" waits until a file is completely written. The others read files as they are. */
export type Trigger = "start" | "signal" | "change";

/** An ordinary file, as it was when the load was planned. */
export interface FileInput {
  path: string;
  size: number;
  signature: string;
  /** Set if the wait for it is given up. It is then read even if it has changed again. */
  warning?: string;
  /** The signature of each file that it is known to include, by path. */
  included?: Map<string, string>;
}

/** A file, or a table that is already in memory. */
export type Input = FileInput | Source;

export function isFile(input: Input | undefined): input is FileInput {
  return input !== undefined && "path" in input;
}

export function sizeOf(input: Input | undefined): number {
  return isFile(input) ? input.size : (input?.bytes.length ?? 0);
}

/** How a table is merged if the origins before it may have the same entries. */
export interface Sifting {
  /** The only domain that it may speak for. */
  domain?: string;
  /** A copied domain is served only while an earlier origin has its DOMAIN entry. */
  isCopy?: boolean;
}

/** Where an origin's last good entries are in the text of an index. */
export interface OriginSpan extends Span {
  /** For a list from another nicd: the IDs of the servers whose own parts it holds. */
  via?: string[];
  /** All its entries, if sifting has left some out. They return when no other origin has them. */
  whole?: TableText;
  /** What it was sifted against. */
  context?: bigint;
}

export interface Part {
  /** The name of its origin. */
  name: string;
  /** What to read. */
  input?: Input;
  span?: OriginSpan;
  sifting?: Sifting;
  isSetting?: boolean;
}

export function sizeOfPart({ input, span }: Part): number {
  return Math.max(
    sizeOf(input),
    span ? (span.whole?.bytes.length ?? span.end - span.start) + (span.records?.bytes.length ?? 0) : 0,
  );
}

export interface LoadJob extends ReadOptions {
  trigger: Trigger;
  /** The text of the index that is served. */
  text: Uint8Array;
  /** The parts of that index, to compare the new ones with. */
  served: Part[];
  /** One for each origin. */
  parts: Part[];
  scope: Scope;
  serverId?: string;
  /** The domain under which names without a dot are answered too. */
  suffix?: string;
  /** Whether to make an index even if no input brings anything new. */
  mustCompile: boolean;
  /** True while some origin has not delivered its first entries. */
  mayBeEmpty: boolean;
  strict: boolean;
  /** What has hung. An included file may lie there, which no poll has looked at yet. */
  avoided?: Avoided;
}

export interface ProblemSummary {
  /** The first few, errors before warnings. */
  problems: Problem[];
  counts: Record<Problem["severity"], number>;
  /** What the reader says that is no problem, with the file and the line. */
  notes?: string[];
}

export type LoadOutcome = ({ kind: "read" } & ProblemSummary) | LoadFailure;

/** Whether a retry with the same content may succeed. */
export function isTransient({ kind }: LoadOutcome): boolean {
  return kind === "fault" || kind === "held" || kind === "unfinished";
}

export interface LoadResult {
  /** One item per part. It is undefined if the part had no input. */
  outcomes: (LoadOutcome | undefined)[];
  /** By the number of a part: the files that its input includes. */
  included?: Map<number, FileStatus[]>;
  /** Absent if there is nothing new to serve. */
  table?: LoadedTable;
  /** How that differs from what is served. Absent at the start. */
  changes?: OriginChange[];
}

export interface LoadedTable {
  data: IndexData;
  /** One item per part. */
  spans: (OriginSpan | undefined)[];
  /** The problems that show only when the tables are taken together. */
  conflicts: ProblemSummary;
}

/** Thrown for content that is valid, but cannot be served yet. */
export class NotLoadableYet implements LoadFailure {
  constructor(
    readonly kind: LoadFailure["kind"],
    readonly reason: string,
  ) {}
}

export function faultOfInclude(path: string, reason: string): LoadFailure {
  return { kind: "fault", reason: `its included file ${path}: ${reason}` };
}

export function failAll({ parts }: LoadJob, reason: string): LoadResult {
  return { outcomes: parts.map(({ input }) => (input === undefined ? undefined : { kind: "fault", reason })) };
}

/** Fails only the larger inputs. The others stay due, so that the next load tries them without those. */
export function failLargest({ parts }: LoadJob, reason: string): LoadResult {
  const largest = parts.reduce((most, { input }) => Math.max(most, sizeOf(input)), 0);
  return {
    outcomes: parts.map(({ input }) => (input && sizeOf(input) >= largest / 2 ? { kind: "fault", reason } : undefined)),
  };
}
