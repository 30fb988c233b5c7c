import type { IpAddress } from "../../base/ip/address";
import { DOWNLOAD_GAP_MS, downloadGapMs, nextPace, type Pace, type PollOutcome } from "./pace";
import type { SocketShare } from "./socket-share";

/** Even a server that keeps making progress must not hold up the next server, or the next poll, forever. */
const POLL_LIMIT_MS = 3_600_000;
/** A slow server looks like a silent one, so one try in this many keeps its socket for the whole timeout. */
const TRIES_PER_FULL_WAIT = 4;

/** The two operations with which any remote table is followed. Both throw an error that names the server. */
export interface TableServer {
  /** Undefined if the server has no versions. With `known`, it may wait until the version differs from that one. */
  version(signal: AbortSignal, known?: Fetched): Promise<string | undefined>;
  fetch(signal: AbortSignal): Promise<{ bytes: Uint8Array; canWait: boolean }>;
  /** Whether a notice that a zone has changed is about this table, and comes from this server. */
  hasSent?(zone: string, sender: IpAddress): boolean;
}

/** Identifies the last table that was fetched. */
export interface Fetched {
  version?: string;
  hash?: bigint;
  /** Whether its server holds a request until the table changes. */
  canWait?: boolean;
}

export interface Following {
  intervalMs: number;
  sockets: SocketShare;
  /** `fault` says why no server answered. `hasChanged` means that they have begun or ceased to fail. */
  onPolled(fault: string | undefined, hasChanged: boolean): void;
}

type Link = { name: "untried" } | { name: "up"; server: TableServer } | { name: "down"; reason: string };

/** Keeps up with a table that any one of some servers has. */
export class Follower {
  link: Link = { name: "untried" };
  failures = 0;
  private servers: TableServer[] = [];
  private fetched: Fetched = {};
  private downloadedAt = -Infinity;
  private confirmedAt: number | undefined;
  /** Whether the server holds a request, and so would tell of a change at once. */
  private isWaiting = false;
  /** Ends the poll or the pause that is under way. */
  private round = new AbortController();
  /** Ends only the pause. */
  private notice = new AbortController();
  private run: symbol | undefined;

  constructor(private readonly onTable: (bytes: Uint8Array) => void) {}

  /** When the last table that was fetched was last known to be the server's, in milliseconds since 1970. */
  get currentAt(): number | undefined {
    return this.isWaiting ? Date.now() : this.confirmedAt;
  }

  /** They are tried in turn. */
  setServers(servers: TableServer[]): void {
    this.servers = servers;
    this.pollNow(true);
  }

  /** Gives up what is under way. With `refetches`, the table is fetched even if it has not changed. */
  pollNow(refetches: boolean): void {
    if (refetches) this.fetched = {};
    this.downloadedAt = -Infinity;
    this.round.abort();
  }

  /** Polls as soon as the poll under way has ended. Returns false if the notice is not from one of its servers. */
  takeNotice(zone: string, sender: IpAddress): boolean {
    const isOurs = this.servers.some((server) => server.hasSent?.(zone, sender));
    if (isOurs) this.notice.abort();
    return isOurs;
  }

  stop(): void {
    this.run = undefined;
    this.link = { name: "untried" };
    this.round.abort();
  }

  /** Polls until it is stopped. */
  async follow(following: Following): Promise<void> {
    const run = Symbol();
    this.run = run;
    let pace: Pace = { pauseMs: 0, setbacks: 0 };
    for (let stays = false; this.run === run; ) {
      this.round = new AbortController();
      this.notice = new AbortController();
      const { signal } = this.round;
      const wasDown = this.link.name === "down";
      const outcome = await this.poll(following, stays, signal);
      if (!outcome) continue;
      const fault = outcome.kind === "failed" ? outcome.fault : undefined;
      following.onPolled(fault, wasDown !== (fault !== undefined));
      pace = nextPace(pace, outcome, this.canWait(following), following.intervalMs);
      // After each wait or pause, a second server gives way to the first if that is back.
      stays = outcome.kind === "too soon" || (pace.pauseMs === 0 && !("waitedMs" in outcome));
      await this.rest(pace.pauseMs, signal);
    }
  }

  /** A notice cuts the pause short. However many come, they cause one poll a second. */
  private async rest(pauseMs: number, round: AbortSignal): Promise<void> {
    const earliest = performance.now() + Math.min(pauseMs, DOWNLOAD_GAP_MS);
    await pause(pauseMs, AbortSignal.any([round, this.notice.signal]));
    if (!this.notice.signal.aborted) return;
    await pause(Math.max(earliest, this.downloadedAt + DOWNLOAD_GAP_MS) - performance.now(), round);
    this.downloadedAt = -Infinity;
  }

  private canWait({ sockets }: Following): boolean {
    return Boolean(this.fetched.canWait) && sockets.hasRoomToWait;
  }

  /** With `stays`, the server that answered last is tried first. Undefined if the round was given up. */
  private async poll(following: Following, stays: boolean, round: AbortSignal): Promise<PollOutcome | undefined> {
    const last = this.link.name === "up" ? this.link.server : undefined;
    const servers = this.servers.toSorted((a, b) => (stays ? Number(b === last) - Number(a === last) : 0));
    using _socket = await following.sockets.take(this.link.name !== "down");
    const faults: string[] = [];
    for (const server of servers) {
      const overdue = new AbortController();
      const timer = setTimeout(() => overdue.abort(), POLL_LIMIT_MS);
      try {
        const outcome = await this.ask(server, server === last, following, AbortSignal.any([round, overdue.signal]));
        if (round.aborted) return undefined;
        this.link = { name: "up", server };
        return outcome;
      } catch (error) {
        if (round.aborted) return undefined;
        faults.push((error as Error).message);
      } finally {
        clearTimeout(timer);
      }
    }
    const fault = faults.join("; ");
    this.failures++;
    this.link = { name: "down", reason: fault };
    return { kind: "failed", fault };
  }

  /** Only a server that has just answered is asked to wait, so that one which is back shows at once. */
  private async ask(
    server: TableServer,
    hasAnswered: boolean,
    following: Following,
    signal: AbortSignal,
  ): Promise<PollOutcome> {
    const { fetched } = this;
    const { sockets } = following;
    const waits = hasAnswered && fetched.version !== undefined && sockets.hasRoomToWait;
    const keepsSocket = hasAnswered || (this.failures + 1) % TRIES_PER_FULL_WAIT === 0;
    const askedAt = performance.now();
    let version: string | undefined;
    if (waits) version = await this.wait(server, sockets, signal);
    else if (keepsSocket) version = await server.version(signal);
    else version = await sockets.untilNeeded((needed) => server.version(AbortSignal.any([signal, needed])));
    if (version !== undefined && version === fetched.version) {
      this.confirmedAt = Date.now();
      return waits ? { kind: "unchanged", waitedMs: performance.now() - askedAt } : { kind: "unchanged" };
    }
    // The last download may hold this edit already, so a return to the old version must not count as no change.
    if (hasAnswered) fetched.version = undefined;
    const sinceMs = performance.now() - this.downloadedAt;
    const gapMs = downloadGapMs(this.canWait(following), following.intervalMs);
    if (hasAnswered && version !== undefined && sinceMs < gapMs) return { kind: "too soon", sinceMs };

    const { bytes, canWait } = await server.fetch(signal);
    const hash = Bun.hash.xxHash64(bytes);
    if (hash !== fetched.hash) this.onTable(bytes);
    this.fetched = { version, hash, canWait };
    this.downloadedAt = performance.now();
    this.confirmedAt = Date.now();
    return { kind: "downloaded", hasVersion: version !== undefined };
  }

  private async wait(server: TableServer, sockets: SocketShare, signal: AbortSignal): Promise<string | undefined> {
    if (!this.fetched.canWait) return server.version(signal, this.fetched);
    using _wait = sockets.beginWait();
    this.isWaiting = true;
    try {
      const version = await server.version(signal, this.fetched);
      this.confirmedAt = Date.now();
      return version;
    } finally {
      this.isWaiting = false;
    }
  }
}

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted || milliseconds < 0) return resolve();
    const timer = setTimeout(resolve, milliseconds);
    signal.addEventListener("abort", () => resolve(clearTimeout(timer)));
  });
}
