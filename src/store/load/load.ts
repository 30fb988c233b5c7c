import { watchAllocations } from "../../base/allocation";
import { plural } from "../../base/printable";
import { viaIn } from "../../hostnames/words";
import { compile } from "../../lookup/compile";
import { conflictsIn } from "../../lookup/conflicts";
import { HostIndex } from "../../lookup/host-index";
import type { IndexData } from "../../lookup/layout";
import { allLocal } from "../../lookup/provenance";
import { appendTable, type Source, textBuilderFor } from "../../table/formats/read";
import { bufferOf } from "../../table/input/content";
import { FileError } from "../../table/input/file";
import { describeNote, noEntriesError, TableError, whyEmpty } from "../../table/problem";
import { isEmpty, NO_TEXT, type TableText, TextBuilder, textOfSpan } from "../../table/text-builder";
import { changesIn } from "../changes/compare";
import { avoiding } from "../poll/poll";
import { openFound, Survey } from "../poll/survey";
import { Budget } from "./budget";
import type { LoadFailure } from "./failure";
import { Includes } from "./includes";
import {
  failLargest,
  type Input,
  isFile,
  type LoadJob,
  type LoadResult,
  NotLoadableYet,
  type OriginSpan,
  type ProblemSummary,
  type Sifting,
  sizeOfPart,
} from "./job";
import { MemoryGuard, OutOfMemory } from "./memory";
import { ProblemList } from "./problem-list";
import { ownedPart, Sieve } from "./sieve";
import { readable } from "./zone-transfer";

/** Reads the parts that have an input, takes the others from the last text, and compiles them all into one index. */
export function load(job: LoadJob, guard = guardFor(job)): LoadResult {
  const isAvoided = avoiding(job.avoided);
  const includes = job.parts.map(({ input }) => (isFile(input) ? new Includes(isAvoided) : undefined));
  const result = withinMemory(job, guard, () => loadParts(job, includes));
  const included = new Map(includes.flatMap((each, at) => (each?.statuses.length ? [[at, each.statuses]] : [])));
  return included.size > 0 ? { ...result, included } : result;
}

function guardFor({ trigger }: LoadJob): MemoryGuard {
  return new MemoryGuard(trigger === "start" ? "the tables" : "a reload needs room for a second index, which");
}

function withinMemory(job: LoadJob, guard: MemoryGuard, work: () => LoadResult): LoadResult {
  try {
    return watchAllocations(guard, work);
  } catch (error) {
    if (!(error instanceof OutOfMemory)) throw error;
    const remedy = job.trigger === "start" ? "" : ", or restart nicd if the new table alone fits";
    return failLargest(job, error.message + remedy);
  }
}

function loadParts(job: LoadJob, includes: (Includes | undefined)[]): LoadResult {
  const { parts } = job;
  const outcomes: LoadResult["outcomes"] = parts.map(() => undefined);
  const text = textBuilderFor(parts.map(sizeOfPart));
  const budget = new Budget(text, parts);
  const sieve = new Sieve(text, job.scope, job.suffix);
  const addSifted = (whole: TableText, sifting: Sifting): OriginSpan => {
    const context = sieve.contextFor(sifting);
    const span = { ...text.spanOf(() => sieve.add(whole, sifting)), context };
    const isWhole =
      span.end - span.start === whole.bytes.length && span.records?.lines.length === whole.records?.lines.length;
    return isWhole ? span : { ...span, whole: detached(whole) };
  };
  const readPart = (input: Input, sifting: Sifting | undefined, at: number): OriginSpan => {
    const via = viaOf(input, sifting, job.serverId);
    const context = sifting && sieve.contextFor(sifting);
    const span = text.spanOf(() => {
      outcomes[at] = { kind: "read", ...read(input, text, job, sifting, includes[at]) };
      budget.requireRoom();
    });
    // A site may reach itself through NAT. Its own part is more recent than that copy.
    const isEcho = sifting?.isCopy && via?.[0] !== undefined && via[0] === job.serverId;
    // Most tables lose nothing to the sieve, and so stay where they were read.
    if (!sifting || (!isEcho && sieve.keepsAll(span, sifting))) return { ...span, context, via };
    const sent = text.takeBack(span);
    const owned = sifting.domain === undefined ? sent : ownedPart(sent, sifting.domain);
    return { ...addSifted(isEcho ? NO_TEXT : owned, sifting), via };
  };
  const spans = parts.map(({ input, span, sifting }, at) => {
    budget.release(span);
    // When its DOMAIN entry goes, a copy goes in the same step.
    if (sifting?.isCopy && !sieve.isLive(sifting.domain as string)) return undefined;
    try {
      if (input) return readPart(input, sifting, at);
    } catch (error) {
      outcomes[at] = failureFor(error);
    }
    if (!span) return undefined;
    const served = textOfSpan(job.text, span);
    if (sifting && span.context !== sieve.contextFor(sifting))
      return { ...addSifted(span.whole ?? served, sifting), via: span.via };
    return { ...span, ...text.spanOf(() => text.addText(served)) };
  });

  // The other files may have changed together with one that has changed again, so the store must plan again.
  const hasChangedAgain = (input: Input | undefined, at: number) =>
    outcomes[at]?.kind === "unfinished" && isFile(input) && !input.warning;
  if (job.trigger === "change" && parts.some(({ input }, at) => hasChangedAgain(input, at))) {
    return { outcomes: outcomes.map((outcome) => (outcome?.kind === "read" ? undefined : outcome)) };
  }
  if (spans.every((span, at) => !span || isEmpty(span) || parts[at].isSetting) && !job.mayBeEmpty) {
    const emptied = ({ problems }: ProblemSummary): LoadFailure => ({
      kind: "emptyOrTooLarge",
      reason: noEntriesError("", whyEmpty(problems)).reason,
    });
    return { outcomes: outcomes.map((outcome) => (outcome?.kind === "read" ? emptied(outcome) : outcome)) };
  }
  const isRead = outcomes.some((outcome) => outcome?.kind === "read");
  const hasNews = isRead || (job.trigger === "signal" && !outcomes.some(Boolean));
  if (!hasNews && job.trigger !== "start" && !job.mustCompile) return { outcomes };
  const data = compile(text);
  const table = { data, spans, conflicts: conflictsOf(data, spans, job) };
  return { outcomes, table, changes: job.trigger === "start" ? undefined : changesIn(job, outcomes, table) };
}

/** The owner of a copied domain hears of its conflicts itself, and the settings have their own warning. */
function conflictsOf(data: IndexData, spans: (OriginSpan | undefined)[], { parts, suffix }: LoadJob): ProblemSummary {
  const list = new ProblemList();
  const recordsOf = (at: number) => spans[at]?.records;
  const ownCount = parts.reduce(
    (sum, { sifting }, at) => sum + (sifting?.isCopy ? 0 : (recordsOf(at)?.lines.length ?? 0)),
    0,
  );
  const setting = recordsOf(parts.findIndex(({ isSetting }) => isSetting))?.files[0].name;
  for (const problem of conflictsIn(new HostIndex(data, false, allLocal(data, suffix)), ownCount)) {
    if (problem.file !== setting) list.add(problem);
  }
  return list.summary();
}

/** A view would keep alive the whole text of an old index. */
function detached(whole: TableText): TableText {
  if (whole.bytes.byteOffset === 0 && whole.bytes.buffer.byteLength <= 2 * whole.bytes.length + 2048) return whole;
  const copy = new TextBuilder(whole.bytes.length);
  copy.addText(whole);
  return copy.whole();
}

/** The servers whose own parts a list holds. Throws if this server would take back its own entries as a table. */
function viaOf(input: Input, sifting: Sifting | undefined, serverId = ""): string[] | undefined {
  if (isFile(input) || !input.isTransfer || input.zone) return undefined;
  const via = viaIn(bufferOf(input.bytes));
  if (sifting?.isCopy || !via.includes(serverId)) return via;
  throw new NotLoadableYet(
    "loop",
    `this table contains this server's own entries, because ${loopCause(via, serverId, sifting)}`,
  );
}

function loopCause(via: string[], serverId: string, sifting: Sifting | undefined): string {
  if (via[0] === serverId)
    return "it is this server, or has a copy of its id.txt; remove the table, or stop nicd and remove that file";
  const remedy = "a site that the centre names as a table must use a DOMAIN line for the centre, and not nic://";
  const copying = sifting ? "" : "; if that server copies this one's domain, add --copy-domains here";
  return `the two servers copy each other; remove one of the two nic:// tables (${remedy})${copying}`;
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
  sifting: Sifting | undefined,
  includes: Includes | undefined,
): ProblemSummary {
  if (!isFile(input)) return readSource(readable(input), text, job.strict, sifting?.domain !== undefined);
  const { path, signature, warning } = input;
  // The path may lead elsewhere by now. If a call hangs, it must show where.
  const status = new Survey(() => false).inspect(path);
  if (job.trigger === "change" && !warning && status.signature !== signature)
    throw new NotLoadableYet("unfinished", "changed again");
  using bytes = openFound(status.realPath);
  if (bytes.opened.isFIFO())
    throw new TableError(path, "this is now a pipe, which is read only at start; put a file there");
  // A file that is rewritten again and again is empty for a moment each time.
  if (warning && bytes.length === 0 && input.size > 0) throw new NotLoadableYet("unfinished", "changed again");
  const requireUnchanged = () => {
    includes?.requireReadable();
    if (job.trigger === "change" && !warning && includes?.wereAs(input.included) === false)
      throw new NotLoadableYet("unfinished", "an included file has only just changed");
    if (job.trigger !== "start" && (bytes.hasChanged || includes?.hasChanged))
      throw new NotLoadableYet("unfinished", "changed while it was read");
  };
  try {
    return readSource(
      { name: path, format: job.format, column: job.column, bytes, openInclude: includes?.open },
      text,
      job.strict,
    );
  } finally {
    requireUnchanged();
  }
}

function readSource(source: Source, text: TextBuilder, strict: boolean, isOneDomain = false): ProblemSummary {
  const list = new ProblemList();
  const notes: string[] = [];
  if (source.isSaved) requireIntact(source, isOneDomain);
  const note = (line: number, said: string, file: string) => notes.push(describeNote(file, line, said));
  const span = appendTable(text, source, (problem) => list.add(problem), note);
  // A domain may have no names, but a server never has an empty table.
  if (isEmpty(span) && source.isTransfer && !isOneDomain) throw noEntriesError(source.name);
  const { problems, counts } = list.summary();
  if (strict && counts.error > 0) {
    const [{ file, line, message }] = problems;
    const total = plural(counts.error, "error");
    throw new TableError(file, `line ${line}: ${message}; refused under --strict (${total} in all; see nicd check)`);
  }
  return notes.length > 0 ? { problems, counts, notes } : { problems, counts };
}

/** After a crash, a saved copy may be empty or full of zeros, which would read as a table that has lost names. */
function requireIntact({ name, bytes }: Source, isOneDomain: boolean): void {
  const list = bufferOf(bytes);
  // Earlier releases saved a whole table as it was sent, and an old server may pad it with zeros.
  const hasHole = isOneDomain && list.includes(Buffer.alloc(16));
  if (/^\s*BEGIN\s*:/im.test(list.toString("latin1", 0, 1024)) && !hasHole) return;
  throw new TableError(name, "the saved copy is damaged, so it is not used; the next download replaces it");
}
