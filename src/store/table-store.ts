import { describeFileError } from "../base/errors";
import { compile } from "../lookup/compile";
import { Delegations, type Scope } from "../lookup/delegations";
import { HostIndex } from "../lookup/host-index";
import { includedPaths } from "../table/input/folder";
import { noEntriesError, TableError } from "../table/problem";
import { TextBuilder } from "../table/text-builder";
import type { CopyOrigin } from "./copies/copy-origin";
import {
  failAll,
  type Input,
  type LoadJob,
  type LoadResult,
  type ProblemSummary,
  sizeOfPart,
  type Trigger,
} from "./load/job";
import { load } from "./load/load";
import { FileOrigin } from "./origins/file";
import type { Plan } from "./origins/file-state";
import { FolderOrigin } from "./origins/folder";
import { openOrigins, type Roots, type StoreSettings } from "./origins/open";
import type { Origin, StoreLog } from "./origins/origin";
import { PrimaryOrigin } from "./origins/primary";
import { provenanceOf } from "./origins/provenance";
import type { PollResult } from "./poll/poll";
import { Poller } from "./poll/poller";
import { refusalOf } from "./refusal";
import { type Links, Remotes } from "./remote/remotes";
import { countProblems, StoreReport } from "./report";
import { ServerId } from "./server-id";
import { StateFolder } from "./state-folder";
import { FileThread } from "./threads/file-thread";
import { Hangs } from "./threads/hangs";
import { Mounts } from "./threads/mounts";

/** Changes to several files that are at most this far apart are loaded in one step, whatever the settle time. */
const TOGETHER_MS = 250;
/** Many copies arrive together after a start, and each load costs the same whatever it brings. */
const COPY_LOAD_GAP_MS = 1000;
/** A smaller index is not worth the pause of a garbage collection. */
const LARGE_INDEX_BYTES = 1 << 22;
/** Up to this size, a load takes less time than starting a thread for it. */
const SMALL_LOAD_BYTES = 1 << 21;
const COLLECT_AFTER_MS = [50, 1000, 5000];

export interface IndexUser {
  /** Does what must be done before this index is served. */
  prepare(index: HostIndex): Promise<void>;
  /** Called in the turn in which `index` changes. */
  use(index: HostIndex): void;
}

/** New settings. Their user is called even if the index stays the same. */
export interface Resettling extends IndexUser {
  settings: StoreSettings;
}

interface Load {
  job: LoadJob;
  result: LoadResult;
}

/** Holds the served index, and replaces it when an origin changes. One failing origin does not block the others. */
export class TableStore {
  index = new HostIndex(compile(new TextBuilder(0)), true);
  loadedAt = 0;
  scope: Scope;
  readonly report: StoreReport;
  readonly stateFolder: StateFolder | undefined;
  readonly serverId: ServerId;
  readonly remotes: Remotes;
  private named: Roots = new Map();
  /** The origins of `named`. Those that are sifted come last, to be compared with the others. */
  private roots: Origin[] = [];
  /** The roots, each folder with its files after it. */
  private tables: Origin[] = [];
  /** The parts of `index`. Some may have left `origins` since it was loaded. */
  private served: LoadJob["served"] = [];
  private readonly hangs = new Hangs();
  private readonly poller = new Poller(this.hangs, () => this.settings.settleMs);
  /** The reloads that have been asked for. Each runs between two steps. */
  private readonly requests: ((user: IndexUser) => Promise<void>)[] = [];
  /** Settles once they have all ended. */
  private lastReload: Promise<unknown> = Promise.resolve();
  private copiesDueAt = 0;
  /** Whether the index is out of date, although no origin has anything new. */
  private mustCompile = false;

  private constructor(
    public settings: StoreSettings,
    private readonly log: StoreLog,
  ) {
    this.report = new StoreReport(log, settings.zones);
    this.stateFolder = settings.stateDir ? new StateFolder(settings.stateDir, log) : undefined;
    this.serverId = new ServerId(this.stateFolder);
    this.scope = settings.scope;
    this.remotes = new Remotes(this, this.stateFolder, log);
  }

  /**
   * Loads local tables and saved copies. Does not wait for primaries. Throws if a table that was named is unusable,
   * or under `strict` a file in a folder. `onLoaded` gets each input that was loaded, in table order.
   */
  static async open(settings: StoreSettings, log: StoreLog, onLoaded?: (input: Input) => void): Promise<TableStore> {
    const store = new TableStore(settings, log);
    store.adopt(settings, await openOrigins(settings, store.opening));
    await store.serverId.restore();
    await store.loadAtStart(onLoaded);
    const needed = store.needed(store.loadedAt === 0);
    const failed =
      needed.find(({ trouble }) => trouble && trouble.kind !== "emptyOrTooLarge") ??
      needed.find(({ trouble }) => trouble) ??
      store.primaries.find(({ trouble }) => store.loadedAt === 0 && trouble?.kind === "fault");
    if (failed) throw new TableError(failed.name, failed.reason);
    if (store.loadedAt === 0) throw noEntriesError(needed[0].name, "the folder has no table");
    await store.restoreCopies();
    return store;
  }

  /** In table order. */
  get origins(): Origin[] {
    return [...this.tables, ...this.copies];
  }

  get primaries(): PrimaryOrigin[] {
    return this.roots.filter((origin) => origin instanceof PrimaryOrigin);
  }

  get copies(): CopyOrigin[] {
    return this.remotes.copies;
  }

  /** False while older entries are served because newer ones could not be loaded. */
  get isCurrent(): boolean {
    return this.origins.every(({ trouble }) => !trouble);
  }

  get problemSummaries(): ProblemSummary[] {
    return [...this.origins.map(({ summary }) => summary), this.report.conflicts];
  }

  get problemCounts(): ProblemSummary["counts"] {
    return countProblems(this.problemSummaries);
  }

  originOf(entry: number): Origin | undefined {
    return this.origins.find(({ span }) => span && span.start <= entry && entry < span.end);
  }

  /** Reports the first load, and then follows changes for as long as the process runs. */
  async follow(user: IndexUser, sites: Pick<Links, "copyPort" | "onCopyPolled">): Promise<never> {
    const links: Links = {
      ...sites,
      onPrimaryChanged: (primary, fault) => this.report.linkChanged(primary, fault),
      onInput: () => this.poller.wake(),
    };
    this.report.started(this.origins, this.index);
    for (let dueAt = 0; ; ) {
      this.remotes.follow(links);
      const work =
        this.requests
          .shift()?.(user)
          .then(() => 0) ?? this.step(dueAt, user);
      // One reload's bug must not end all later ones.
      dueAt = await work.catch((error) => {
        reportError(error);
        return Infinity;
      });
    }
  }

  /** Reads every table now. Rejects, and changes nothing, if the new settings give a table that cannot be served. */
  reload(change?: Resettling): Promise<void> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    this.requests.push((user) => (change ? this.resettle(change) : this.reloadAll(user)).then(resolve, reject));
    this.lastReload = Promise.allSettled([promise]);
    this.poller.wake();
    return promise;
  }

  /** The machine's addresses decide which domains are its own. The settings do too, so this waits for a reload. */
  async setScope(scopeNow: () => Scope): Promise<void> {
    await this.lastReload;
    const scope = scopeNow();
    if (Bun.deepEquals(scope, this.scope)) return;
    const [before, after] = [this.scope, scope].map((each) => new Delegations(this.index, each).all);
    this.scope = scope;
    this.mustCompile ||= !Bun.deepEquals(before, after);
    this.poller.wake();
  }

  private get opening() {
    return { poller: this.poller, stateFolder: this.stateFolder, log: this.log };
  }

  private adopt(settings: StoreSettings, named: Roots): void {
    this.settings = settings;
    this.report.zones = settings.zones ?? [];
    this.named = named;
    this.roots = [...named.values()];
    for (const primary of this.primaries) primary.setSifting(settings.copiesDomains === true);
    this.roots.sort((a, b) => Number(a.sifting !== undefined) - Number(b.sifting !== undefined));
  }

  /** The local tables that must be usable. A file in a folder need not be, unless `all` are needed. */
  private needed(all: boolean): Origin[] {
    const { primaries, roots, settings } = this;
    const local = this.tables.filter((origin) => !origin.isSetting && !primaries.some((each) => each === origin));
    return local.filter((origin) => all || settings.strict || roots.includes(origin));
  }

  /** Returns the new ones. */
  private updateCopies(): CopyOrigin[] {
    const served = this.copies.filter(({ span }) => span);
    const added = this.remotes.updateCopies();
    // A copy that has lost its place is still in the index.
    this.mustCompile ||= served.some(({ span }) => !span);
    return added;
  }

  /** A saved copy may name further domains, so this takes one load for each level of the tree. */
  private async restoreCopies(): Promise<void> {
    for (let added = this.updateCopies(); added.length > 0; added = this.updateCopies()) {
      for (const copy of added) await copy.restore();
      if (!added.some((copy) => copy.input())) return;
      const job = this.jobFor("start", (origin, at) => (at >= this.tables.length ? origin.input() : undefined));
      const result = load(job);
      this.apply(job, result, this.indexOf(result));
    }
  }

  private get polled(): (FileOrigin | FolderOrigin)[] {
    return this.roots.filter((root) => root instanceof FileOrigin || root instanceof FolderOrigin);
  }

  private get files(): FileOrigin[] {
    return this.origins.filter((origin) => origin instanceof FileOrigin);
  }

  /** Those of `polled`, and then the files that tables include. */
  private get polledPaths(): string[] {
    const included = new Set(this.files.flatMap((file) => file.included.map(({ path }) => path)));
    return [...this.polled.map(({ name }) => name), ...included];
  }

  /** Returns false if the load took a file in a folder for a table, and has now found that another one includes it. */
  private noteIncludes({ outcomes, included }: LoadResult): boolean {
    const before = includedPaths(this.files);
    for (const [at, origin] of this.origins.entries()) {
      if (origin instanceof FileOrigin && outcomes[at])
        origin.noteIncluded(included?.get(at) ?? [], outcomes[at].kind === "read");
    }
    const added = includedPaths(this.files).difference(before);
    return !this.files.some((file) => added.has(file.realPath) && !this.roots.includes(file));
  }

  private async loadAtStart(onLoaded?: (input: Input) => void): Promise<void> {
    for (;;) {
      const poll = await this.poller.lookAtStart(this.polledPaths);
      const { job } = this.plan("start", poll);
      // Nothing is served yet, so load local files on this thread and save the time to start a Worker.
      const result = (poll.isLocal && loadIfLocal(job)) || (await this.loadInWorker(job));
      if (!result || !this.noteIncludes(result)) continue;
      for (const [at, { input }] of job.parts.entries()) {
        if (input && result.outcomes[at]?.kind === "read") onLoaded?.(input);
      }
      return this.apply(job, result, this.indexOf(result));
    }
  }

  /** Waits for a change, or until `dueAt`, and loads what is ready. Returns when to look again without a change. */
  private async step(dueAt: number, user: IndexUser): Promise<number> {
    const poll = await this.poller.next(this.polledPaths, this.mustCompile ? 0 : dueAt - performance.now());
    const { job, nextDueAt } = this.plan("change", poll);
    this.report.obstacles(this.origins);
    const isIdle = !job.mustCompile && job.parts.every(({ input }) => !input);
    if (isIdle || this.requests.length > 0) return nextDueAt;
    const result = await this.tryLoad(job);
    if (result) await this.swap({ job, result }, user);
    return 0;
  }

  private async reloadAll(user: IndexUser): Promise<void> {
    this.remotes.pollNow();
    await this.swap(await this.loadAll(), user);
  }

  private async resettle(change: Resettling): Promise<void> {
    const { settings: before, named, scope, tables } = this;
    const after = change.settings;
    this.adopt(after, await openOrigins(after, this.opening, named));
    this.scope = after.scope;
    this.mustCompile = true;
    const loaded = await this.loadAll();
    const added = this.needed(false).filter((origin) => !tables.includes(origin));
    const refusal = refusalOf({ before, after, origins: this.origins, added }, loaded.result);
    if (refusal) {
      this.adopt(before, named);
      this.scope = scope;
      this.tables = tables;
      throw refusal;
    }
    // Only now, so that the pause after this poll is the new one.
    this.remotes.pollNow();
    await this.swap(loaded, change);
    if (loaded.result.table) return;
    await change.prepare(this.index);
    change.use(this.index);
  }

  /** Reads the files as they are, without waiting for them to settle. */
  private async loadAll(): Promise<Load> {
    // If a file hung, or was no table, the others still need their load.
    for (;;) {
      const { job } = this.plan("signal", await this.poller.next(this.polledPaths, 0));
      this.report.obstacles(this.origins);
      const result = await this.tryLoad(job);
      if (result) return { job, result };
    }
  }

  /** Undefined if the load must be planned again. */
  private async tryLoad(job: LoadJob): Promise<LoadResult | undefined> {
    this.mustCompile = false;
    const result = await this.loadInWorker(job);
    if (result && this.noteIncludes(result)) return result;
    this.mustCompile ||= job.mustCompile;
    return undefined;
  }

  private async swap({ job, result }: Load, user: IndexUser): Promise<void> {
    const { origins } = this;
    const retiredBytes = this.index.sizeInBytes;
    const index = this.indexOf(result);
    if (index) await user.prepare(index);
    this.apply(job, result, index);
    const added = index ? this.updateCopies() : [];
    if (index) user.use(index);
    this.report.reloaded(origins, job, result, this.index);
    if (index && retiredBytes > LARGE_INDEX_BYTES) collectSoon();
    if (job.parts.some(({ input, sifting }) => input && sifting?.isCopy))
      this.copiesDueAt = performance.now() + COPY_LOAD_GAP_MS;
    // A DOMAIN entry that returns brings back its saved copy, unless the folder hangs.
    if (added.length > 0) await Promise.race([Promise.all(added.map((copy) => copy.restore())), Bun.sleep(1000)]);
  }

  /** Tells the origins what the poll found, and decides which of them to load. */
  private plan(trigger: Trigger, { statuses, tookMs, fileCount }: PollResult): { job: LoadJob; nextDueAt: number } {
    const now = performance.now();
    const byPath = new Map(statuses.map((status) => [status.path, status]));
    const included = includedPaths(this.files);
    const found = new Map<Origin, Origin[]>(
      this.polled.map((root, at) => [root, root.update(statuses[at], now, byPath, included)]),
    );
    this.tables = this.roots.flatMap((root) => found.get(root) ?? root);

    const settleMs = Math.max(this.settings.settleMs, fileCount > 1 ? TOGETHER_MS : 0);
    // The files are known to have rested only until the poll began.
    const plans = this.origins.map((origin): Plan => {
      const isEarly = origin.sifting?.isCopy && origin.input() && now < this.copiesDueAt;
      return isEarly ? { action: "wait", until: this.copiesDueAt } : origin.plan(settleMs, now - tookMs);
    });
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
    const { format, column, strict, suffix } = this.settings;
    const parts = origins.map((origin, at) => ({
      name: origin.name,
      input: inputOf(origin, at),
      span: origin.span,
      sifting: origin.sifting,
      isSetting: origin.isSetting,
    }));
    const mayBeEmpty = this.primaries.some(({ span, url }) => !span || url.domain !== undefined);
    return {
      trigger,
      parts,
      text: this.index.data.text,
      served: this.served,
      mayBeEmpty,
      scope,
      serverId: this.serverId.value,
      suffix,
      mustCompile,
      format,
      column,
      strict,
      avoided: this.hangs.avoided,
    };
  }

  /** Returns undefined if a file hangs. The next poll then finds that file unreachable. */
  private async loadInWorker(job: LoadJob): Promise<LoadResult | undefined> {
    // A large load gets a new thread, because ending it frees all the memory that reading used.
    const isSmall = job.parts.reduce((sum, part) => sum + sizeOfPart(part), 0) < SMALL_LOAD_BYTES;
    using own = isSmall ? undefined : new FileThread(this.hangs);
    const loading = (own ?? this.poller.thread).run({ kind: "load", job, isSmall });
    return await loading.catch((error) => failAll(job, describeFileError(error)));
  }

  private indexOf({ table }: LoadResult): HostIndex | undefined {
    if (!table) return undefined;
    const isPartial = this.origins.some(({ isAwaited }, at) => isAwaited && !table.spans[at]);
    return new HostIndex(table.data, isPartial, provenanceOf(this.origins, table, this.settings.suffix));
  }

  private apply({ parts }: LoadJob, { outcomes, table }: LoadResult, index: HostIndex | undefined): void {
    for (const [at, origin] of this.origins.entries()) {
      const [{ input }, outcome] = [parts[at], outcomes[at]];
      if (table) origin.span = table.spans[at];
      if (input && outcome) origin.recordOutcome(outcome, input, performance.now());
      else if (table) origin.reconsider();
    }
    if (!index || !table) return;
    this.report.conflicts = table.conflicts;
    for (const remote of this.remotes.all) remote.useText(index.data.text);
    this.index = index;
    this.served = this.origins.map(({ name, span, sifting }) => ({ name, span, sifting }));
    this.loadedAt = Date.now();
  }
}

/** Undefined if a table includes a file on a mount that may hang. */
function loadIfLocal(job: LoadJob): LoadResult | undefined {
  const mounts = new Mounts();
  mounts.refresh();
  const result = load({ ...job, avoided: { paths: [], mounts: mounts.remote } });
  const included = [...(result.included?.values() ?? [])].flat();
  return included.some(({ kind }) => kind === "unreachable") ? undefined : result;
}

/**
 * An idle process may not collect for minutes, and the next reload would then make a third index. This collects again,
 * because the ending Worker and replies under way may still refer to the old one at first. It must not be inlined: a
 * timer's closure would keep its caller's variables, and so the old text, alive.
 */
function collectSoon(): void {
  for (const ms of COLLECT_AFTER_MS) setTimeout(() => Bun.gc(true), ms);
}
