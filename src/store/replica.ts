import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import type { Log } from "../daemon/log";
import { HOSTNAMES_PORT, HostnamesClient } from "../hostnames/client";
import { formatEndpoint, parseEndpoint } from "../net/endpoint";
import { UsageError } from "../settings/options";
import { quote } from "../table/printable";
import { TableError } from "../table/problem";
import { partOf } from "../table/read/content";
import { fileFault } from "../table/read/file";
import type { Source } from "../table/read/read";
import { writeAtomically } from "./atomic-write";

const FIRST_RETRY_MS = 1000;
/** A primary that trickles must not hold up the next poll for ever. */
const POLL_LIMIT_MS = 3_600_000;

/** Follows the table of another Hostnames server. */
export class Replica {
  /** Whether the last poll succeeded. */
  up = false;
  failures = 0;
  /** The copy to load next: the good one, unless a newer one has come that is not yet proven. */
  source: Source | undefined;
  /** Whether the primary's latest table was refused. */
  refused = false;
  private good: Source | undefined;
  private unsaved: Source | undefined;
  private saving = Promise.resolve();
  private lastSaveFault = "";
  private version: string | undefined;
  private lastHash: bigint | undefined;
  private failuresInARow = 0;
  private wake = () => {};
  private readonly server: string;
  private readonly statePath: string | undefined;

  constructor(
    readonly url: string,
    private readonly stateDir: string | undefined,
    private readonly log: Log,
  ) {
    const primary = parseEndpoint(url.slice("nic://".length).replace(/\/$/, ""), HOSTNAMES_PORT);
    if (!primary) throw new UsageError(`${quote(url)} is not a primary's address; write nic://HOST or nic://HOST:PORT`);
    this.server = formatEndpoint(primary);
    this.statePath =
      stateDir && join(stateDir, `${primary.host.toLowerCase().replaceAll(":", "-")}_${primary.port}.txt`);
  }

  /** Takes up the copy that an earlier run saved, if there is one. */
  async restore(): Promise<void> {
    if (!this.statePath) return;
    try {
      this.good = { name: this.statePath, format: "nic", bytes: await Bun.file(this.statePath).bytes() };
      this.source = this.good;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") this.log.warn(`${this.statePath}: ${fileFault(error)}`);
    }
  }

  /** Polls for as long as the process runs. After a failure it tries again sooner. */
  async follow(intervalMs: number, onChange: () => void): Promise<never> {
    for (;;) {
      if (await this.poll()) onChange();
      await this.save();
      const pause = this.up ? intervalMs : Math.min(FIRST_RETRY_MS * 2 ** (this.failuresInARow - 1), intervalMs);
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, pause);
        this.wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
  }

  pollNow(): void {
    this.wake();
  }

  /** A copy has compiled, and is being served. */
  async accept(source: Source): Promise<void> {
    if (source === this.good) return;
    this.good = source;
    this.unsaved = source;
    this.refused = false;
    await this.save();
  }

  /** A copy was refused. */
  reject(source: Source): void {
    this.refused = true;
    if (this.good === source) this.good = undefined;
    if (this.source === source) this.source = this.good;
  }

  /** One write at a time. A copy that cannot be saved is tried again after each poll. */
  private save(): Promise<void> {
    this.saving = this.saving.then(async () => {
      const { unsaved, stateDir, statePath } = this;
      if (!unsaved || !stateDir || !statePath) return;
      try {
        await mkdir(stateDir, { recursive: true });
        await writeAtomically(statePath, partOf(unsaved.bytes), "new");
        if (this.unsaved === unsaved) this.unsaved = undefined;
        this.lastSaveFault = "";
      } catch (error) {
        const fault = error instanceof TableError ? error.reason : fileFault(error);
        if (fault !== this.lastSaveFault)
          this.log.error(`the copy of ${this.url} is not saved in ${stateDir}: ${fault}`);
        this.lastSaveFault = fault;
      }
    });
    return this.saving;
  }

  /** Returns whether there is a new copy. */
  private async poll(): Promise<boolean> {
    const limit = new AbortController();
    const timer = setTimeout(() => limit.abort(), POLL_LIMIT_MS);
    try {
      const changed = await this.fetchIfChanged(new HostnamesClient(this.server, { signal: limit.signal }));
      if (this.failuresInARow > 0) this.log.info(`the primary ${this.url} answers again`);
      this.failuresInARow = 0;
      return changed;
    } catch (error) {
      this.failures++;
      if (this.failuresInARow++ === 0) this.log.warn(`cannot update from the primary ${(error as Error).message}`);
      return false;
    } finally {
      this.up = this.failuresInARow === 0;
      clearTimeout(timer);
    }
  }

  private async fetchIfChanged(primary: HostnamesClient): Promise<boolean> {
    const version = await primary.version();
    if (version !== undefined && version === this.version) return false;
    const bytes = await primary.fetchTable();
    // If the table changed meanwhile, the version may not be that of these bytes.
    const steady = version !== undefined && version === (await primary.version().catch(() => undefined));
    this.version = steady ? version : undefined;
    const hash = Bun.hash.xxHash64(bytes);
    if (hash === this.lastHash) return false;
    this.lastHash = hash;
    this.source = { name: this.url, format: "nic", bytes };
    return true;
  }
}
