import { stat } from "node:fs/promises";
import type { Log } from "../daemon/log";
import { HostIndex } from "../lookup/host-index";
import { isReplicaUrl } from "../net/endpoint";
import type { Settings } from "../settings/schema";
import { plural } from "../table/printable";
import { describeProblem } from "../table/problem";
import { openSource } from "../table/read/file";
import type { Source } from "../table/read/read";
import { BUILT_IN_TABLE } from "./built-in";
import { FileWatch } from "./file-watch";
import { type Loaded, type LoadFailure, type LoadJob, orThrow } from "./load";
import { loadInWorker } from "./load-in-worker";
import { Replica } from "./replica";

const WATCH_INTERVAL_MS = 100;

/** A path that is read again at each load, a table that is read only once, or a primary. */
type Origin = string | Source | Replica;

/** Holds the index that is served, and replaces it when its tables change. A failed load replaces nothing. */
export class TableStore {
  index: HostIndex | undefined;
  loadedAt = 0;
  readonly reloads = { ok: 0, failed: 0 };
  problemCounts = { error: 0, warning: 0 };
  readonly replicas: Replica[];

  private onSwap: (index: HostIndex) => void = () => {};
  private readonly files: FileWatch;
  /** The state of the files at the last load that came to a verdict. */
  private triedState = "";
  private lastLoadOk = true;
  private signalled = false;
  private replicaChanged = false;
  private busy = false;
  private lastComplaint = "";
  private peerWarnings = new Set<string>();
  private unreported: Loaded | undefined;

  private constructor(
    private readonly origins: Origin[],
    private readonly settings: Settings,
    private readonly log: Log,
  ) {
    this.replicas = origins.filter((origin) => origin instanceof Replica);
    this.files = new FileWatch(origins.filter((origin) => typeof origin === "string"));
  }

  /** Loads what is at hand, and throws if a local table is unusable. Primaries are not waited for. */
  static async open(settings: Settings, log: Log): Promise<TableStore> {
    const origins = await Promise.all(settings.tables.map((table) => originOf(table, settings, log)));
    const store = new TableStore(origins.length > 0 ? origins : [BUILT_IN_TABLE], settings, log);
    await Promise.all(store.replicas.map((replica) => replica.restore()));
    store.triedState = (await store.files.look()).state;
    const attempt = await store.attempt("start");
    if (attempt) store.swap(orThrow(attempt.result));
    return store;
  }

  /** False while an older table is served because a newer one could not be loaded. */
  get isCurrent(): boolean {
    return this.lastLoadOk && !this.replicas.some(({ refused }) => refused);
  }

  /** Reports the first load, and from now on follows changes. */
  follow(onSwap: (index: HostIndex) => void): void {
    this.onSwap = onSwap;
    if (this.index) onSwap(this.index);
    else this.log.warn("no table yet; answering with temporary failures until a primary has sent one");
    this.report("loaded");
    setInterval(() => this.tick(), WATCH_INTERVAL_MS);
    for (const replica of this.replicas) {
      replica.follow(this.settings["poll-interval"], () => {
        this.replicaChanged = true;
        this.tick();
      });
    }
  }

  reloadNow(): void {
    this.signalled = true;
    for (const replica of this.replicas) replica.pollNow();
    this.tick();
  }

  private async tick(): Promise<void> {
    if (this.busy) return;
    this.busy = true;
    try {
      const { state, restedMs } = await this.files.look();
      const due = state === this.triedState ? this.replicaChanged : restedMs >= this.settings.settle;
      if (this.signalled || due) await this.reload(state);
    } finally {
      this.busy = false;
    }
  }

  private async reload(state: string): Promise<void> {
    const occasion = this.signalled ? "signal" : "change";
    this.signalled = false;
    this.replicaChanged = false;
    const attempt = await this.attempt(occasion);
    // What was read while a file changed may be half of one. The change brings another reload.
    if (!attempt || (await this.files.look()).state !== state) return;
    const { result, copies } = attempt;
    if (!("data" in result)) {
      this.triedState = result.unfinished ? "unfinished" : state;
      if (occasion === "signal") this.lastComplaint = "";
      this.complain(result);
      if (result.unfinished) await Bun.sleep(this.settings.settle);
      return;
    }
    this.triedState = state;
    // A replica that falls back to its good copy has nothing new to serve.
    if (attempt.fellBack && result.data.version === this.index?.data.version) return;
    this.reloads.ok++;
    this.swap(result);
    this.report("reloaded");
    for (const [replica, source] of copies) await replica.accept(source);
  }

  /** Loads all origins. A primary's copy that is refused gives way to its last good one. */
  private async attempt(occasion: LoadJob["occasion"]) {
    const { format, strict, peers } = this.settings;
    for (let fellBack = false; ; fellBack = true) {
      const inputs = this.origins.flatMap((origin) => (origin instanceof Replica ? (origin.source ?? []) : origin));
      if (inputs.length === 0) return undefined;
      const copies = this.replicas.flatMap((replica) => (replica.source ? [[replica, replica.source] as const] : []));
      const usesPeers = this.settings["sins-port"] !== "off";
      const result = await loadInWorker({ inputs, format, strict, occasion, peers: usesPeers ? peers : undefined });
      const refused = "data" in result ? undefined : copies.find(([, source]) => source.name === result.file);
      if (!refused || "data" in result) return { result, copies, fellBack };
      refused[0].reject(refused[1]);
      this.complain(result);
    }
  }

  private swap(loaded: Loaded): void {
    this.index = new HostIndex(loaded.data);
    this.loadedAt = Date.now();
    this.lastLoadOk = true;
    this.lastComplaint = "";
    this.problemCounts = loaded.counts;
    this.unreported = loaded;
    this.onSwap(this.index);
  }

  private complain({ file, reason }: LoadFailure): void {
    const complaint = `${file}: ${reason}`;
    this.lastLoadOk = false;
    if (complaint === this.lastComplaint && this.triedState === "unfinished") return;
    this.lastComplaint = complaint;
    this.reloads.failed++;
    this.log.error(`reload failed${this.index ? ", keeping the last good table" : ""}: ${complaint}`);
  }

  private report(verb: string): void {
    if (!this.unreported) return;
    const { data, problems, counts, outsidePeers } = this.unreported;
    this.unreported = undefined;
    for (const problem of problems) this.log.warn(describeProblem(problem));
    if (problems.length > 0) {
      this.log.warn(
        `${plural(counts.error, "error")} and ${plural(counts.warning, "warning")} in all; nicd check lists them`,
      );
    }
    const warnings = outsidePeers.map(({ domain, addresses }) => {
      const flags = addresses.map((address) => `--peers ${address}/32`).join(" ");
      return `DOMAIN ${domain}: ${addresses.join(", ")} is outside --peers and will not be asked; allow it with ${flags}`;
    });
    for (const warning of warnings) if (!this.peerWarnings.has(warning)) this.log.warn(warning);
    this.peerWarnings = new Set(warnings);
    const { entries, version } = data;
    this.log.info(`${verb} ${plural(entries, "entry", "entries")}, version ${version}`, { entries, version });
  }
}

async function originOf(table: string, settings: Settings, log: Log): Promise<Origin> {
  if (isReplicaUrl(table)) return new Replica(table, settings["state-dir"], log);
  // Standard input and pipes can be read only once.
  const isFile = table !== "-" && (await stat(table).catch(() => undefined))?.isFile();
  return isFile ? table : openSource(table, settings.format);
}
