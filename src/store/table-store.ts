import { describeFileError } from "../base/errors";
import { compile } from "../lookup/compile";
import { Delegations, type Scope } from "../lookup/delegations";
import { HostIndex } from "../lookup/host-index";
import { noEntriesError, TableError } from "../table/problem";
import { TextBuilder } from "../table/text-builder";
import { Copies } from "./copies/copies";
import type { CopyOrigin } from "./copies/copy-origin";
import { echoesIn } from "./copies/echoes";
import { failAll, type Input, type LoadJob, type LoadResult, type ProblemSummary, type Trigger } from "./load/job";
import { load } from "./load/load";
import { FileOrigin } from "./origins/file";
import { FolderOrigin } from "./origins/folder";
import { openOrigins, type StoreSettings } from "./origins/open";
import type { Origin, StoreLog } from "./origins/origin";
import { PrimaryOrigin } from "./origins/primary";
import { RemoteOrigin } from "./origins/remote";
import type { PollResult } from "./poll/poll";
import { Poller } from "./poll/poller";
import { countProblems, StoreReport } from "./report";
import { StateFolder } from "./state-folder";
import { FileThread } from "./threads/file-thread";
import { Hangs } from "./threads/hangs";

/** Changes to several files that are at most this far apart are loaded in one step, whatever the settle time. */
const TOGETHER_MS = 250;
/** A smaller index is not worth the pause of a garbage collection. */
const LARGE_INDEX_BYTES = 1 << 22;
const COLLECT_AFTER_MS = [50, 1000, 5000];

export interface IndexUser {
  /** Does what must be done before this index is served. */
  prepare(index: HostIndex): Promise<void>;
  /** Called in the turn in which `index` changes. */
  use(index: HostIndex): void;
  /** The port of the other sites' Hostnames servers. */
  copyPort: number;
  /** `fault` says why a domain's servers gave no copy. */
  onCopyPolled(domain: string, fault: string | undefined): void;
}

/** Holds the served index, and replaces it when an origin changes. One failing origin does not block the others. */
export class TableStore {
  index = new HostIndex(compile(new TextBuilder(0)), true);
  loadedAt = 0;
  /** In table order, each folder before its files. */
  origins: Origin[] = [];
  readonly report: StoreReport;
  readonly stateFolder: StateFolder | undefined;
  scope: Scope;
  private readonly copyList: Copies;
  private roots: Origin[] = [];
  private readonly hangs = new Hangs();
  private readonly poller: Poller;
  private isSignalled = false;
  /** Whether the index is out of date, although no origin has anything new. */
  private mustCompile = false;

  private constructor(
    private readonly settings: StoreSettings,
    log: StoreLog,
  ) {
    this.report = new StoreReport(log);
    this.stateFolder = settings.stateDir ? new StateFolder(settings.stateDir, log) : undefined;
    this.scope = settings.scope;
    this.copyList = new Copies(this.stateFolder, log);
    this.poller = new Poller(this.hangs, settings.settleMs);
  }

  /**
   * Loads local tables and saved copies. Does not wait for primaries. Throws if a table that was named is unusable,
   * or under `strict` a file in a folder. `onLoaded` gets each input that was loaded, in table order.
   */
  static async open(settings: StoreSettings, log: StoreLog, onLoaded?: (input: Input) => void): Promise<TableStore> {
    const store = new TableStore(settings, log);
    store.roots = await openOrigins(settings, store.poller, store.stateFolder, log);
    await store.loadAtStart(onLoaded);
    const local = store.origins.filter(({ kind }) => kind !== "primary");
    const needed = local.filter((origin) => settings.strict || store.loadedAt === 0 || store.roots.includes(origin));
    const failed =
      needed.find(({ trouble }) => trouble && trouble.kind !== "emptyOrTooLarge") ??
      needed.find(({ trouble }) => trouble);
    if (failed) throw new TableError(failed.name, failed.reason);
    if (store.loadedAt === 0) throw noEntriesError(local[0].name, "the folder has no table");
    await store.restoreCopies();
    return store;
  }

  get primaries(): PrimaryOrigin[] {
    return this.roots.filter((origin) => origin instanceof PrimaryOrigin);
  }

  get copies(): CopyOrigin[] {
    return this.copyList.all;
  }

  /** False while older entries are served because newer ones could not be loaded. */
  get isCurrent(): boolean {
    return this.origins.every(({ trouble }) => !trouble);
  }

  get problemCounts(): ProblemSummary["counts"] {
    return countProblems(this.origins);
  }

  originOf(entry: number): Origin | undefined {
    return this.origins.find(({ span }) => span && span.start <= entry && entry < span.end);
  }

  /** Reports the first load, and then follows changes for as long as the process runs. */
  async follow(user: IndexUser): Promise<never> {
    this.report.started(this.origins, this.index);
    this.copyList.setPort(user.copyPort);
    for (const remote of [...this.primaries, ...this.copies]) this.followRemote(remote, user);
    for (let dueAt = 0; ; ) {
      // One reload's bug must not end all later ones.
      dueAt = await this.step(dueAt, user).catch((error) => {
        reportError(error);
        return Infinity;
      });
    }
  }

  reloadNow(): void {
    for (const remote of [...this.primaries, ...this.copies]) remote.pollNow();
    this.isSignalled = true;
    this.poller.wake();
  }

  /** The machine's addresses decide which domains are its own. */
  setScope(scope: Scope): void {
    if (Bun.deepEquals(scope, this.scope)) return;
    const [before, after] = [this.scope, scope].map((each) => new Delegations(this.index, each).all);
    this.scope = scope;
    this.mustCompile ||= !Bun.deepEquals(before, after);
    this.poller.wake();
  }

  private followRemote(remote: RemoteOrigin, user: IndexUser): void {
    const onPolled = (fault: string | undefined, hasChanged: boolean) => {
      if (remote.kind === "copy") user.onCopyPolled(remote.name, fault);
      else if (hasChanged) this.report.linkChanged(remote, fault);
      if (remote.input()) this.poller.wake();
    };
    remote.follow(this.settings.pollMs, onPolled);
  }

  /** Matches the copies to the live DOMAIN entries of the index. Returns the new ones. */
  private updateCopies(): CopyOrigin[] {
    if (!this.settings.copiesDomains) return [];
    const added = this.copyList.update(this.index, this.scope);
    this.origins = [...this.origins.filter(({ kind }) => kind !== "copy"), ...this.copies];
    return added;
  }

  /** A saved copy may name further domains, so this takes one load for each level of the tree. */
  private async restoreCopies(): Promise<void> {
    for (let added = this.updateCopies(); added.length > 0; added = this.updateCopies()) {
      for (const copy of added) await copy.restore();
      if (!added.some((copy) => copy.input())) return;
      const job = this.jobFor("start", (origin) => (origin.kind === "copy" ? origin.input() : undefined));
      const result = load(job);
      this.apply(job, result, this.indexOf(result));
    }
  }

  private get polled(): (FileOrigin | FolderOrigin)[] {
    return this.roots.filter((root) => root instanceof FileOrigin || root instanceof FolderOrigin);
  }

  private async loadAtStart(onLoaded?: (input: Input) => void): Promise<void> {
    for (;;) {
      const poll = await this.poller.lookAtStart(this.polled.map(({ name }) => name));
      const { job } = this.plan("start", poll);
      // Nothing is served yet, so load local files on this thread and save the time to start a Worker.
      const result = poll.isLocal ? load(job) : await this.loadInWorker(job);
      if (!result) continue;
      for (const [at, { input }] of job.parts.entries()) {
        if (input && result.outcomes[at]?.kind === "read") onLoaded?.(input);
      }
      return this.apply(job, result, this.indexOf(result));
    }
  }

  /** Waits for a change, or until `dueAt`, and loads what is ready. Returns when to look again without a change. */
  private async step(dueAt: number, user: IndexUser): Promise<number> {
    // A signal counts only for a look that begins after it.
    const trigger = this.isSignalled ? "signal" : "change";
    this.isSignalled = false;
    const waitMs = trigger === "signal" || this.mustCompile ? 0 : dueAt - performance.now();
    const poll = await this.poller.next(
      this.polled.map(({ name }) => name),
      waitMs,
    );
    const { job, nextDueAt } = this.plan(trigger, poll);
    this.report.obstacles(this.origins);
    const isIdle = !job.mustCompile && job.parts.every(({ input }) => !input);
    if (trigger === "change" && (this.isSignalled || isIdle)) return nextDueAt;

    this.mustCompile = false;
    const result = await this.loadInWorker(job);
    // If a file hung, the others still need their load.
    this.isSignalled ||= !result && trigger === "signal";
    this.mustCompile ||= !result && job.mustCompile;
    if (!result) return 0;
    await this.swap(job, result, user);
    return 0;
  }

  private async swap(job: LoadJob, loaded: LoadResult, user: IndexUser): Promise<void> {
    const { origins } = this;
    const retiredBytes = this.index.sizeInBytes;
    const result = this.withoutLoops(loaded);
    const index = this.indexOf(result);
    if (index) await user.prepare(index);
    this.apply(job, result, index);
    for (const copy of this.copies) copy.saveFrom(this.index);
    if (index) {
      const added = this.updateCopies();
      this.copyList.setPort(user.copyPort);
      for (const copy of added) this.followRemote(copy, user);
      user.use(index);
    }
    this.report.reloaded(origins, job, result, this.index);
    if (index && retiredBytes > LARGE_INDEX_BYTES) collectSoon();
  }

  /** If a new copy feeds on itself, refuses it and drops the index. The other inputs stay due for the next load. */
  private withoutLoops(result: LoadResult): LoadResult {
    const index = this.indexOf(result);
    const spans = result.table?.spans ?? [];
    const loops = this.origins.map((origin, at) => {
      const span = spans[at];
      if (!(origin instanceof RemoteOrigin) || !index || !span || result.outcomes[at]?.kind !== "read")
        return undefined;
      return origin.loopWith(
        echoesIn(
          index,
          span,
          spans.filter((other) => other !== undefined).filter((other) => other !== span),
        ),
      );
    });
    // A domain's copy is then nothing but an echo, so it goes.
    this.mustCompile ||= loops.some((loop, at) => loop && this.origins[at].kind === "copy");
    return loops.some(Boolean) ? { outcomes: loops } : result;
  }

  /** Tells the origins what the poll found, and decides which of them to load. */
  private plan(trigger: Trigger, { statuses, tookMs, fileCount }: PollResult): { job: LoadJob; nextDueAt: number } {
    const now = performance.now();
    const found = new Map<Origin, Origin[]>(this.polled.map((root, at) => [root, root.update(statuses[at], now)]));
    this.origins = [...this.roots.flatMap((root) => found.get(root) ?? root), ...this.copies];

    const settleMs = Math.max(this.settings.settleMs, fileCount > 1 ? TOGETHER_MS : 0);
    // The files are known to have rested only until the poll began.
    const plans = this.origins.map((origin) => origin.plan(settleMs, now - tookMs));
    const waits = plans.filter((plan) => plan.action === "wait");
    const isHeld = waits.some(({ holdsOthers }) => holdsOthers);
    const job = this.jobFor(trigger, (origin, at) => {
      const plan = plans[at];
      if (trigger !== "change") return origin.input();
      return plan.action === "load" && !(isHeld && now < plan.waitsUntil) ? origin.input(plan.warning) : undefined;
    });
    return { job, nextDueAt: waits.reduce((first, { until }) => Math.min(first, until), Infinity) };
  }

  private jobFor(trigger: Trigger, inputOf: (origin: Origin, at: number) => Input | undefined): LoadJob {
    const { origins, scope, mustCompile } = this;
    const { format, column, strict } = this.settings;
    const parts = origins.map((origin, at) => ({
      input: inputOf(origin, at),
      span: origin.span,
      domain: origin.kind === "copy" ? origin.name : undefined,
    }));
    const mayBeEmpty = origins.some(({ isAwaited }) => isAwaited);
    return {
      trigger,
      parts,
      text: this.index.data.text,
      mayBeEmpty,
      scope,
      mustCompile,
      format,
      column,
      strict,
    };
  }

  /** Returns undefined if a file hangs. The next poll then finds that file unreachable. */
  private async loadInWorker(job: LoadJob): Promise<LoadResult | undefined> {
    // Each load gets a new thread, because ending it frees all the memory that reading used.
    using thread = new FileThread(this.hangs);
    return await thread.run({ kind: "load", job }).catch((error) => failAll(job, describeFileError(error)));
  }

  private indexOf({ table }: LoadResult): HostIndex | undefined {
    const isPartial = this.origins.some(({ isAwaited }, at) => isAwaited && !table?.spans[at]);
    return table && new HostIndex(table.data, isPartial);
  }

  private apply({ parts }: LoadJob, { outcomes, table }: LoadResult, index: HostIndex | undefined): void {
    for (const [at, origin] of this.origins.entries()) {
      const [{ input }, outcome] = [parts[at], outcomes[at]];
      if (table) origin.span = table.spans[at];
      if (input && outcome) origin.recordOutcome(outcome, input, performance.now());
      else if (table) origin.reconsider();
    }
    if (!index) return;
    this.index = index;
    this.loadedAt = Date.now();
  }
}

/**
 * An idle process may not collect for minutes, and the next reload would then make a third index. This collects again,
 * because the ending Worker and replies under way may still refer to the old one at first. It must not be inlined: a
 * timer's closure would keep its caller's variables, and so the old text, alive.
 */
function collectSoon(): void {
  for (const ms of COLLECT_AFTER_MS) setTimeout(() => Bun.gc(true), ms);
}
