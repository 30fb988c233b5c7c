import { describeFileError } from "../base/errors";
import type { IpAddress } from "../base/ip/address";
import { compile } from "../lookup/compile";
import { Delegations, type Scope } from "../lookup/delegations";
import { HostIndex } from "../lookup/host-index";
import { includedPaths } from "../table/input/folder";
import { noEntriesError, TableError } from "../table/problem";
import { TextBuilder } from "../table/text-builder";
import { Copies } from "./copies/copies";
import type { CopyOrigin } from "./copies/copy-origin";
import { SavedCopies } from "./copies/saved-copies";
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
import { openOrigins, type StoreSettings } from "./origins/open";
import type { Origin, StoreLog } from "./origins/origin";
import { PrimaryOrigin } from "./origins/primary";
import { provenanceOf } from "./origins/provenance";
import type { RemoteOrigin } from "./origins/remote";
import type { PollResult } from "./poll/poll";
import { Poller } from "./poll/poller";
import { SocketShare } from "./remote/socket-share";
import { countProblems, StoreReport } from "./report";
import { ServerId } from "./server-id";
import { StateFolder } from "./state-folder";
import { FileThread } from "./threads/file-thread";
import { Hangs } from "./threads/hangs";

/** Changes to several files that are at most this far apart are loaded in one step, whatever the settle time. */
const TOGETHER_MS = 250;
/** Many copies arrive together after a start, and each load costs the same whatever it brings. */
const COPY_LOAD_GAP_MS = 1000;
/** A smaller index is not worth the pause of a garbage collection. */
const LARGE_INDEX_BYTES = 1 << 22;
/** Up to this size, a load takes less time than starting a thread for it. */
const SMALL_LOAD_BYTES = 1 << 21;
/** How often to look for saved copies that have been deleted, and to record their times. */
const TEND_MS = { files: 5000, times: 60_000 };
const COLLECT_AFTER_MS = [50, 1000, 5000];

export interface IndexUser {
  /** Does what must be done before this index is served. */
  prepare(index: HostIndex): Promise<void>;
  /** Called in the turn in which `index` changes. */
  use(index: HostIndex): void;
  /** The port of the other sites' Hostnames servers. */
  copyPort: number;
  /** How many sockets may be open to follow other servers. */
  followerSockets: number;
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
  readonly serverId: ServerId;
  scope: Scope;
  private readonly savedCopies: SavedCopies | undefined;
  private sockets = new SocketShare(1);
  private readonly copyList: Copies;
  private roots: Origin[] = [];
  /** The parts of `index`. Some may have left `origins` since it was loaded. */
  private served: LoadJob["served"] = [];
  private readonly hangs = new Hangs();
  private readonly poller: Poller;
  private isSignalled = false;
  private copiesDueAt = 0;
  /** Whether the index is out of date, although no origin has anything new. */
  private mustCompile = false;

  private constructor(
    readonly settings: StoreSettings,
    log: StoreLog,
  ) {
    this.report = new StoreReport(log, settings.zones);
    this.stateFolder = settings.stateDir ? new StateFolder(settings.stateDir, log) : undefined;
    this.savedCopies = this.stateFolder && new SavedCopies(this.stateFolder, log);
    this.serverId = new ServerId(this.stateFolder);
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
    store.roots = await openOrigins(settings, store.poller, store.stateFolder, log, () => store.scope);
    await store.serverId.restore();
    await store.loadAtStart(onLoaded);
    const local = store.origins.filter(({ kind, isSetting }) => kind !== "primary" && !isSetting);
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

  private get remotes(): RemoteOrigin[] {
    return [...this.primaries, ...this.copies];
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
  async follow(user: IndexUser): Promise<never> {
    this.report.started(this.origins, this.index);
    this.sockets = new SocketShare(user.followerSockets);
    this.copyList.connect(user.copyPort, () => this.scope);
    for (const remote of this.remotes) this.followRemote(remote, user);
    if (this.primaries.length > 0 || this.settings.copiesDomains) this.tendSavedCopies();
    for (let dueAt = 0; ; ) {
      // One reload's bug must not end all later ones.
      dueAt = await this.step(dueAt, user).catch((error) => {
        reportError(error);
        return Infinity;
      });
    }
  }

  reloadNow(): void {
    for (const remote of this.remotes) remote.pollNow();
    this.isSignalled = true;
    this.poller.wake();
  }

  /** Takes a NOTIFY. Returns whether it comes from the server of an `axfr://` table with that zone. */
  takeNotice(zone: string, sender: IpAddress): boolean {
    return this.primaries.filter(({ follower }) => follower.takeNotice(zone, sender)).length > 0;
  }

  /** Records in the state folder how recent each copy is. It waits for a second at most. */
  async recordTimes(): Promise<void> {
    if (this.savedCopies) await Promise.race([this.savedCopies.recordTimes(this.remotes), Bun.sleep(1000)]);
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
    remote.follower.follow({ intervalMs: this.settings.pollMs, sockets: this.sockets, onPolled });
  }

  private async tendSavedCopies(): Promise<never> {
    const { pollMs, copiesDomains } = this.settings;
    for (let recordedAt = -Infinity; ; await Bun.sleep(Math.min(Math.max(pollMs, 250), TEND_MS.files))) {
      await this.savedCopies?.replaceMissing(this.remotes);
      if (performance.now() - recordedAt < Math.min(pollMs, TEND_MS.times)) continue;
      recordedAt = performance.now();
      this.copyList.forgetOld(Date.now());
      await this.savedCopies?.recordTimes(this.remotes);
      // The DOMAIN entries may be in a table that is still to come.
      if (copiesDomains && !this.index.isPartial) await this.savedCopies?.deleteUnused(this.remotes, Date.now());
    }
  }

  /** Matches the copies to the live DOMAIN entries of the index. Returns the new ones. */
  private updateCopies(): CopyOrigin[] {
    if (!this.settings.copiesDomains) return [];
    const served = this.copies.filter(({ span }) => span);
    const added = this.copyList.update(this.index, this.scope);
    // A copy that has lost its place is still in the index.
    this.mustCompile ||= served.some(({ span }) => !span);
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
      const result = poll.isLocal ? load(job) : await this.loadInWorker(job);
      if (!result || !this.noteIncludes(result)) continue;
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
    const poll = await this.poller.next(this.polledPaths, waitMs);
    const { job, nextDueAt } = this.plan(trigger, poll);
    this.report.obstacles(this.origins);
    const isIdle = !job.mustCompile && job.parts.every(({ input }) => !input);
    if (trigger === "change" && (this.isSignalled || isIdle)) return nextDueAt;

    this.mustCompile = false;
    const loaded = await this.loadInWorker(job);
    const result = loaded && this.noteIncludes(loaded) ? loaded : undefined;
    // If a file hung, or was no table, the others still need their load.
    this.isSignalled ||= !result && trigger === "signal";
    this.mustCompile ||= !result && job.mustCompile;
    if (!result) return 0;
    await this.swap(job, result, user);
    if (job.parts.some(({ input, sifting }) => input && sifting?.isCopy))
      this.copiesDueAt = performance.now() + COPY_LOAD_GAP_MS;
    return 0;
  }

  private async swap(job: LoadJob, result: LoadResult, user: IndexUser): Promise<void> {
    const { origins } = this;
    const retiredBytes = this.index.sizeInBytes;
    const index = this.indexOf(result);
    if (index) await user.prepare(index);
    this.apply(job, result, index);
    const added = index ? this.updateCopies() : [];
    if (index) user.use(index);
    this.report.reloaded(origins, job, result, this.index);
    if (index && retiredBytes > LARGE_INDEX_BYTES) collectSoon();
    // A DOMAIN entry that returns brings back its saved copy, unless the folder hangs.
    if (added.length > 0) await Promise.race([Promise.all(added.map((copy) => copy.restore())), Bun.sleep(1000)]);
    this.copyList.connect(user.copyPort, () => this.scope);
    for (const copy of added) this.followRemote(copy, user);
  }

  /** Tells the origins what the poll found, and decides which of them to load. */
  private plan(trigger: Trigger, { statuses, tookMs, fileCount }: PollResult): { job: LoadJob; nextDueAt: number } {
    const now = performance.now();
    const byPath = new Map(statuses.map((status) => [status.path, status]));
    const included = includedPaths(this.files);
    const found = new Map<Origin, Origin[]>(
      this.polled.map((root, at) => [root, root.update(statuses[at], now, byPath, included)]),
    );
    this.origins = [...this.roots.flatMap((root) => found.get(root) ?? root), ...this.copies];

    const settleMs = Math.max(this.settings.settleMs, fileCount > 1 ? TOGETHER_MS : 0);
    // The files are known to have rested only until the poll began.
    const plans = this.origins.map((origin): Plan => {
      const isEarly = origin.kind === "copy" && origin.input() && now < this.copiesDueAt;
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
    for (const remote of this.remotes) remote.useText(index.data.text);
    this.index = index;
    this.served = this.origins.map(({ name, span, sifting }) => ({ name, span, sifting }));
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
