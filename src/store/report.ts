import type { Problem } from "../api";
import { plural } from "../base/printable";
import { troublesOf } from "../base/troubles";
import type { HostIndex } from "../lookup/host-index";
import { zoneSuggestion } from "../table/formats/zone/import";
import { describeProblem } from "../table/problem";
import { isEmpty } from "../table/text-builder";
import { ChangeHistory } from "./changes/history";
import type { LoadFailure } from "./load/failure";
import { isFile, isTransient, type LoadJob, type LoadResult, type ProblemSummary } from "./load/job";
import { ProblemList } from "./load/problem-list";
import type { Origin, StoreLog } from "./origins/origin";
import { RemoteOrigin } from "./origins/remote";

const PROBLEMS_LOGGED = 10;

export function countProblems(summaries: ProblemSummary[]): ProblemSummary["counts"] {
  const total = (severity: Problem["severity"]) => summaries.reduce((sum, { counts }) => sum + counts[severity], 0);
  return { error: total("error"), warning: total("warning") };
}

/** Logs and counts the outcomes of loads. */
export class StoreReport {
  readonly reloads = { ok: 0, failed: 0 };
  readonly changes: ChangeHistory;
  /** The causes that were logged since each origin was last healthy. The log itself may lie in a served folder. */
  private readonly logged = new WeakMap<Origin, Set<string>>();
  /** The copies that have had entries. */
  private readonly filled = new WeakSet<Origin>();

  /** The problems of the served index that show only when the tables are taken together. */
  conflicts = new ProblemList().summary();
  private loggedConflicts = new Set<string>();
  private readonly notesLogged = new WeakSet<Origin>();

  constructor(
    private readonly log: StoreLog,
    public zones: string[] = [],
  ) {
    this.changes = new ChangeHistory(log);
  }

  /** Logs the first problems of the origins in `withProblems`. */
  started(origins: Origin[], index: HostIndex, withProblems = origins): void {
    for (const origin of origins) {
      const { trouble } = origin;
      if (trouble && origin instanceof RemoteOrigin) this.logFailure(origin, trouble);
      else if (trouble && this.isNew(origin, trouble))
        this.log.error(`starting without ${origin.name}: ${origin.reason}`);
    }
    this.warnOfEmptiedCopies(origins);
    this.logLoaded("loaded", origins, withProblems, index);
  }

  /** Logs that a primary has stopped or started to answer. */
  linkChanged({ name, isAwaited }: Origin, fault: string | undefined): void {
    // Two servers that name each other both stay partial, and each sends the other TMPSYS.
    const advice =
      isAwaited && fault?.includes("TMPSYS")
        ? "; if that server copies this one too, remove one of the two nic:// tables, and join the two with DOMAIN entries and --copy-domains"
        : "";
    if (fault === undefined) this.log.info(`the primary ${name} answers again`);
    else this.log.warn(`cannot update from the primary ${fault}${advice}`);
  }

  /** Logs the failures that come from looking at origins, and not from loading them. */
  obstacles(origins: Origin[]): void {
    for (const origin of origins) {
      if (origin.obstacle) this.logFailure(origin, origin.obstacle);
      else if (!origin.failure) this.logged.delete(origin);
    }
  }

  reloaded(
    origins: Origin[],
    { parts, trigger }: LoadJob,
    { outcomes, table, changes = [] }: LoadResult,
    index: HostIndex,
  ): void {
    for (const [at, outcome] of outcomes.entries()) {
      const { input } = parts[at];
      if (outcome?.kind === "read" && isFile(input) && input.warning)
        troublesOf(this.log).happened({ message: `${input.path} ${input.warning}` });
      if (outcome?.kind === "read" || (outcome && trigger === "signal")) this.logged.delete(origins[at]);
      if (outcome && outcome.kind !== "read") this.logFailure(origins[at], outcome, !isTransient(outcome));
    }
    if (!table) return;
    this.reloads.ok++;
    this.changes.add(changes, Date.now());
    this.warnOfEmptiedCopies(origins);
    this.logLoaded(
      "reloaded",
      origins,
      origins.filter((_, at) => outcomes[at]?.kind === "read"),
      index,
    );
  }

  private warnOfEmptiedCopies(origins: Origin[]): void {
    const warnings: string[] = [];
    for (const origin of origins) {
      const name = origin.sifting?.domain;
      if (!(origin instanceof RemoteOrigin) || name === undefined || !origin.span) continue;
      if (!isEmpty(origin.span.whole ?? origin.span)) this.filled.add(origin);
      else if (this.filled.has(origin)) {
        warnings.push(
          `the copy of ${name} is now empty, because its server no longer lists any name in that domain; check that it serves the right table`,
        );
      }
    }
    troublesOf(this.log).set("emptied copies", warnings);
  }

  private isNew(origin: Origin, { reason }: LoadFailure): boolean {
    const causes = this.logged.get(origin) ?? new Set();
    this.logged.set(origin, causes);
    // A count in brackets can grow while the cause stays the same.
    const cause = reason.replace(/ \(\d.*\)$/, "");
    return !causes.has(cause) && Boolean(causes.add(cause));
  }

  private logFailure(origin: Origin, failure: LoadFailure, countsEachTime = false): void {
    const { kind, reason } = failure;
    const isNew = this.isNew(origin, failure);
    if (kind === "held" || kind === "unfinished") {
      if (isNew) this.log.info(`waiting to reload ${origin.name}: ${reason}`);
      return;
    }
    if (isNew || countsEachTime) this.reloads.failed++;
    if (!isNew) return;
    const keeping = origin.span || origin.kind === "folder" ? ", keeping the last good table" : "";
    this.log.error(`reload failed${keeping}: ${origin.name}: ${reason}${kind === "fault" ? "; trying again" : ""}`);
  }

  private logLoaded(verb: string, all: Origin[], read: Origin[], { data: { entries, version } }: HostIndex): void {
    for (const origin of read.filter((each) => each.summary.notes && !this.notesLogged.has(each))) {
      this.notesLogged.add(origin);
      for (const note of origin.summary.notes ?? []) {
        if (!this.zones.some((zone) => note.endsWith(zoneSuggestion(zone)))) this.log.info(note);
      }
    }
    const conflicts = this.conflicts.problems.filter(({ message }) => !this.loggedConflicts.has(message));
    this.loggedConflicts = new Set(this.conflicts.problems.map(({ message }) => message));
    const problems = [...read.flatMap(({ summary }) => summary.problems), ...conflicts];
    const errorsFirst = problems.sort((a, b) => a.severity.localeCompare(b.severity));
    for (const problem of errorsFirst.slice(0, PROBLEMS_LOGGED)) this.log.warn(describeProblem(problem));
    if (problems.length > 0) {
      const { error, warning } = countProblems([...all.map(({ summary }) => summary), this.conflicts]);
      this.log.warn(`${plural(error, "error")} and ${plural(warning, "warning")} in all; nicd check lists them`);
    }
    if (entries > 0)
      this.log.info(`${verb} ${plural(entries, "entry", "entries")}, version ${version}`, { entries, version });
    const waiting = all.filter(({ isAwaited }) => isAwaited).map(({ name }) => name);
    if (waiting.length === 0) return;
    const condition = entries > 0 ? "the table is partial" : "no table yet";
    this.log.warn(
      `${condition}; unknown names and requests for the whole table get temporary failures until ${waiting.join(" and ")} has sent one`,
    );
  }
}
