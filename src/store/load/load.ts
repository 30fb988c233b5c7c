import type { Problem } from "../../api";
import { plural } from "../../base/printable";
import { compile } from "../../lookup/compile";
import { delegationsAmong, type Scope } from "../../lookup/delegations";
import type { MemoryRoom } from "../../net/linux/cgroup";
import { findDomains, parseEntryAt } from "../../table/canonical-fields";
import type { Entry } from "../../table/entry";
import { appendTable, type Source, textBuilderFor } from "../../table/formats/read";
import { FileContent, FileError } from "../../table/input/file";
import { MAX_ENTRIES, MAX_TEXT_BYTES, tooManyEntries } from "../../table/limits";
import { noEntriesError, TableError, whyEmpty } from "../../table/problem";
import type { Span, TextBuilder } from "../../table/text-builder";
import { mentioning, ownedBy } from "../copies/owned";
import { Survey } from "../poll/survey";
import {
  type Input,
  isFile,
  type LoadFailure,
  type LoadJob,
  type LoadResult,
  type ProblemSummary,
  sizeOf,
} from "./job";
import { requireMemory } from "./memory";

const PROBLEMS_KEPT = 100;

/** Reads the parts that have an input, takes the others from the last text, and compiles them all into one index. */
export function load(job: LoadJob, room?: MemoryRoom): LoadResult {
  const { parts } = job;
  const outcomes: LoadResult["outcomes"] = parts.map(() => undefined);
  const sizes = parts.map(({ input, span }) => Math.max(sizeOf(input), span ? span.end - span.start : 0));
  const text = textBuilderFor(sizes);
  // Reserve room for the later parts' last good entries, which must be served whatever the earlier parts hold.
  const later = { entries: 0, names: 0, bytes: 0 };
  const reserve = (span: Span | undefined, sign: number) => {
    later.entries += sign * (span?.entries ?? 0);
    later.names += sign * (span?.names ?? 0);
    later.bytes += sign * (span ? span.end - span.start : 0);
  };
  for (const { span } of parts) reserve(span, 1);
  const inputBytes = sizes.reduce((sum, size) => sum + size, 0);
  const checkMemory = (next: Span = { start: 0, end: 0, entries: 0, names: 0 }) =>
    requireMemory(room, {
      inputBytes,
      bytes: text.length + next.end - next.start + later.bytes,
      entries: text.entries + next.entries + later.entries,
      names: text.names + next.names + later.names,
    });
  const isLive = liveDomainsIn(text, job.scope);
  const spans = parts.map(({ input, span, domain }, at) => {
    reserve(span, -1);
    // When its DOMAIN entry goes, a copy goes in the same step.
    if (domain !== undefined && !isLive(domain)) return undefined;
    try {
      if (input) {
        return text.spanOf(() => {
          outcomes[at] = { kind: "read", ...read(input, text, job, domain, checkMemory) };
          checkMemory();
          if (text.entries + later.entries > MAX_ENTRIES)
            throw new NotLoadableYet("emptyOrTooLarge", tooManyEntries("").reason);
          if (text.length + later.bytes > MAX_TEXT_BYTES)
            throw new NotLoadableYet(
              "emptyOrTooLarge",
              "the tables together exceed the limit of 2 GB; remove some of them",
            );
        });
      }
    } catch (error) {
      outcomes[at] = failureFor(error);
    }
    checkMemory(span);
    return span && text.spanOf(() => text.addSpan(job.text, span));
  });

  // The other files may have changed together with one that has changed again, so the store must plan again.
  const hasChangedAgain = (input: Input | undefined, at: number) =>
    outcomes[at]?.kind === "unfinished" && isFile(input) && !input.warning;
  if (job.trigger === "change" && parts.some(({ input }, at) => hasChangedAgain(input, at))) {
    return { outcomes: outcomes.map((outcome) => (outcome?.kind === "read" ? undefined : outcome)) };
  }
  if (text.entries === 0 && !job.mayBeEmpty) {
    const emptied = ({ problems }: ProblemSummary): LoadFailure => ({
      kind: "emptyOrTooLarge",
      reason: noEntriesError("", whyEmpty(problems)).reason,
    });
    return { outcomes: outcomes.map((outcome) => (outcome?.kind === "read" ? emptied(outcome) : outcome)) };
  }
  // Any change at one site changes what all the others send, but not the parts that they own.
  const isSameCopy = ({ span: old, domain }: LoadJob["parts"][number], span: Span | undefined) =>
    domain !== undefined &&
    old &&
    span &&
    text.bytes.subarray(span.start, span.end).equals(job.text.subarray(old.start, old.end));
  const isNews = (at: number) => outcomes[at]?.kind === "read" && !isSameCopy(parts[at], spans[at]);
  const hasNews = parts.some((_, at) => isNews(at)) || (job.trigger === "signal" && !outcomes.some(Boolean));
  return hasNews || job.trigger === "start" || job.mustCompile
    ? { outcomes, table: { data: compile(text), spans } }
    : { outcomes };
}

/** Returns a function that says whether the text, as it is by then, has a live DOMAIN entry for a name. */
function liveDomainsIn(text: TextBuilder, scope: Scope): (name: string) => boolean {
  const entries: Entry[] = [];
  let scanned = 0;
  return (name) => {
    const added = text.bytes.subarray(scanned, text.length);
    for (const entry of findDomains(added)) entries.push(parseEntryAt(added, entry));
    scanned = text.length;
    const named = entries.filter(({ names }) => names.some((each) => each.toUpperCase() === name));
    return delegationsAmong(named, scope).some((each) => each.name === name && each.standing === "live");
  };
}

/** Thrown for content that is valid, but cannot be served yet. */
class NotLoadableYet implements LoadFailure {
  constructor(
    readonly kind: LoadFailure["kind"],
    readonly reason: string,
  ) {}
}

function failureFor(error: unknown): LoadFailure {
  if (error instanceof NotLoadableYet) return { ...error };
  if (!(error instanceof TableError)) throw error;
  return { kind: error instanceof FileError && error.isTransient ? "fault" : "unusable", reason: error.reason };
}

function read(
  input: Input,
  text: TextBuilder,
  job: LoadJob,
  domain: string | undefined,
  onChunk: () => void,
): ProblemSummary {
  if (!isFile(input)) return readSource({ ...input, onChunk }, text, job.strict, domain);
  const { path, signature, warning } = input;
  // The path may lead elsewhere by now. If a call hangs, it must show where.
  const status = new Survey(() => false).inspect(path);
  if (job.trigger === "change" && !warning && status.signature !== signature)
    throw new NotLoadableYet("unfinished", "changed again");
  using bytes = new FileContent(status.realPath);
  if (bytes.opened.isFIFO())
    throw new TableError(path, "this is now a pipe, which is read only at start; put a file there");
  // A file that is rewritten again and again is empty for a moment each time.
  if (warning && bytes.length === 0 && input.size > 0) throw new NotLoadableYet("unfinished", "changed again");
  const requireUnchanged = () => {
    if (bytes.hasChanged && job.trigger !== "start")
      throw new NotLoadableYet("unfinished", "changed while it was read");
  };
  try {
    return readSource({ name: path, format: job.format, column: job.column, bytes, onChunk }, text, job.strict);
  } finally {
    requireUnchanged();
  }
}

function readSource(source: Source, text: TextBuilder, strict: boolean, domain?: string): ProblemSummary {
  const kept: Record<Problem["severity"], Problem[]> = { error: [], warning: [] };
  const counts = { error: 0, warning: 0 };
  const problem = (found: Problem) => {
    if (++counts[found.severity] <= PROBLEMS_KEPT) kept[found.severity].push(found);
  };
  if (domain !== undefined) {
    const sent = textBuilderFor([source.bytes.length]);
    const { end } = appendTable(sent, source, problem);
    for (const entry of ownedBy(domain, mentioning(domain, sent.bytes.subarray(0, end)))) text.addEntry(entry);
  } else if (appendTable(text, source, problem).entries === 0 && source.isTransfer) {
    throw noEntriesError(source.name);
  }
  if (strict && counts.error > 0) {
    const [{ file, line, message }] = kept.error;
    const total = plural(counts.error, "error");
    throw new TableError(file, `line ${line}: ${message}; refused under --strict (${total} in all; see nicd check)`);
  }
  return { problems: [...kept.error, ...kept.warning].slice(0, PROBLEMS_KEPT), counts };
}
