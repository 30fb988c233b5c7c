import { sharedTicker } from "../../base/clocks";
import { ExpiringCache } from "../../base/expiring-cache";
import type { Database } from "../database";
import { isUnknownName, type Outcome, type Referral } from "../resolution";
import { Catalogue, type Service } from "../services";
import type { DomainHealth } from "./domain-health";
import { NO_ROOM, Peers } from "./peers";
import { Recorder, type Trace } from "./trace";
import { Walk } from "./walk";

const RESOLUTION_MS = 4500;
/** Shorter, so that a forwarding server's failure reaches the hub before the hub times out. */
const FORWARDING_MS = 4000;
/** Clients that share a resolution take memory too, so their number is bounded as well. */
const FOLLOWERS_PER_RESOLUTION = 16;

export interface HubSettings {
  cacheSize: number;
  cacheMs: number;
  negativeMs: number;
  maxResolutions: number;
}

/** What a hub has counted and learned. It is handed on when the settings change. */
export class HubMemory {
  readonly lookups = { hit: 0, miss: 0, shared: 0, overload: 0 };
  readonly exchanges = { answered: 0, unusable: 0, failed: 0 };
  private services: { added: Service[]; catalogue: Catalogue } | undefined;
  private results: { basis: unknown; cache: ExpiringCache<Outcome> } | undefined;

  constructor(readonly health: DomainHealth) {}

  /** Cached hosts point into the catalogue, so it must last as long as they do. */
  catalogueFor(added: Service[]): Catalogue {
    if (!this.services || !Bun.deepEquals(added, this.services.added))
      this.services = { added, catalogue: new Catalogue(added) };
    return this.services.catalogue;
  }

  /** Gives the same cache while `basis`, which is all that its results depend on, stays the same. */
  cacheFor(basis: unknown, size: number): ExpiringCache<Outcome> {
    if (!this.results || !Bun.deepEquals(basis, this.results.basis))
      this.results = { basis, cache: new ExpiringCache(size) };
    return this.results.cache;
  }
}

/** Asks other servers on behalf of clients: bounds that work, shares it, and caches its results (RFC 830 3.3). */
export class Hub {
  readonly lookups: HubMemory["lookups"];
  readonly health: DomainHealth;
  resolutions = 0;
  private underWay = new Map<string, { outcome: Promise<Outcome>; followers: number }>();
  private followers = 0;
  private cache: ExpiringCache<Outcome>;

  constructor(
    readonly peers: Peers,
    private readonly catalogue: Catalogue,
    private readonly settings: HubSettings,
    private readonly memory: HubMemory,
    private readonly warn: (message: string) => void,
  ) {
    this.lookups = memory.lookups;
    this.health = memory.health;
    this.cache = new ExpiringCache(settings.cacheSize);
  }

  get cacheSize(): number {
    return this.cache.size;
  }

  /** Call this after a reload. If `basis` has changed, resolutions that are still running write to the old cache. */
  renewCache(basis: unknown): void {
    const { cacheSize, cacheMs, negativeMs } = this.settings;
    this.cache = this.memory.cacheFor([basis, cacheSize, cacheMs, negativeMs], cacheSize);
    this.underWay = new Map();
  }

  /** Resolves a name that the table delegates, and negotiates if a service is wanted. */
  resolve(database: Database, name: string, service: string | undefined): Outcome | Promise<Outcome> {
    const { cache } = this;
    const nameKey = name.toUpperCase();
    const requestKey = service === undefined ? nameKey : `${nameKey} ${service.toUpperCase()}`;
    const known = cache.get(nameKey);
    const cached = known?.kind === "endpoint" && service !== undefined ? cache.get(requestKey) : known;
    if (cached) {
      this.lookups.hit++;
      return cached;
    }
    return this.share(requestKey, RESOLUTION_MS, async (walk) => {
      const resolution = known ?? (await walk.resolve(name, (candidate) => database.locateText(candidate)));
      if (!known) this.store(cache, nameKey, resolution);
      const outcome = await walk.negotiate(resolution, service);
      if (outcome === resolution || outcome === NO_ROOM) return outcome;
      // An endpoint that does not answer may have moved.
      if (outcome.kind === "fault") cache.delete(nameKey);
      else this.store(cache, requestKey, outcome);
      return outcome;
    });
  }

  /** Like `resolve` without a service. If the name is a domain with servers, asks them whether it is a host too. */
  async findHost(database: Database, name: string): Promise<Outcome> {
    const { cache } = this;
    const found = await this.resolve(database, name, undefined);
    if (found.kind !== "endpoint" || found.implied || found.isResponder) return found;
    const key = `=${name.toUpperCase()}`;
    const poll = async (walk: Walk) => {
      const own = await walk.poll(name, { kind: "referral", domain: name, servers: found.servers, partial: false });
      const outcome = isUnknownName(own) ? found : own;
      this.store(cache, key, outcome);
      return outcome;
    };
    return cache.get(key) ?? this.share(key, RESOLUTION_MS, poll);
  }

  /** Like `resolve`, but records every exchange. It neither reads nor changes the cache, dead peers or counters. */
  async trace(database: Database, name: string, service: string | undefined, send = this.peers.send): Promise<Trace> {
    const recorder = new Recorder(send);
    const peers = new Peers(this.peers.allowed, recorder.exchange);
    const walk = new Walk(peers, this.catalogue, sharedTicker.now() + RESOLUTION_MS);
    const resolution = await walk.resolve(name, (candidate) => database.locateText(candidate));
    const outcome = await walk.negotiate(resolution, service);
    return { hops: recorder.hops, outcome };
  }

  /** Whether the referrals still lead to a domain, given in upper case. True if a server on the way does not say. */
  async isDelegated(database: Database, domain: string): Promise<boolean> {
    // A host with the domain's own name would hide the referral.
    const name = `X.${domain}`;
    const walk = new Walk(this.peers, this.catalogue, sharedTicker.now() + RESOLUTION_MS);
    let step = database.locateText(name);
    while (step.kind === "referral" && step.domain.toUpperCase() !== domain) step = await walk.poll(name, step);
    return step.kind === "referral" || (step.kind === "fault" && !isUnknownName(step));
  }

  /** Forwards a poll one step. An intermediate server is never a hub, and keeps no cache (RFC 830 2.2). */
  forward(name: string, referral: Referral): Outcome | Promise<Outcome> {
    const key = `${referral.domain}>${name}`.toUpperCase();
    return this.share(key, FORWARDING_MS, (walk) => walk.poll(name, referral));
  }

  private share(key: string, timeLimitMs: number, work: (walk: Walk) => Promise<Outcome>): Outcome | Promise<Outcome> {
    const { underWay } = this;
    const existing = underWay.get(key);
    if (existing) return this.follow(existing);
    const referrals = { cache: this.cache, lifetimeMs: this.settings.cacheMs };
    const walk = new Walk(this.peers, this.catalogue, sharedTicker.now() + timeLimitMs, referrals, this.health);
    const outcome = work(walk).finally(() => {
      this.resolutions--;
      this.followers -= underWay.get(key)?.followers ?? 0;
      underWay.delete(key);
    });
    this.resolutions++;
    underWay.set(key, { outcome, followers: 0 });
    return outcome.then((result) => {
      this.lookups[result === NO_ROOM ? "overload" : "miss"]++;
      return result;
    });
  }

  private follow(shared: { outcome: Promise<Outcome>; followers: number }): Outcome | Promise<Outcome> {
    const isFull = this.followers >= this.settings.maxResolutions * FOLLOWERS_PER_RESOLUTION;
    if (isFull && shared.followers >= FOLLOWERS_PER_RESOLUTION) {
      this.lookups.overload++;
      this.warn("too many clients wait for the same names at other sites, so some lookups fail; check those sites");
      return NO_ROOM;
    }
    this.lookups.shared++;
    this.followers++;
    shared.followers++;
    return shared.outcome;
  }

  private store(cache: ExpiringCache<Outcome>, key: string, outcome: Outcome): void {
    // The cache outlasts a reload, and a host of this server's own table would keep its whole index in memory.
    if (outcome.kind === "hosts" && outcome.site === undefined) return;
    if (outcome.kind !== "fault") cache.set(key, outcome, this.settings.cacheMs);
    else if (isUnknownName(outcome)) cache.set(key, outcome, this.settings.negativeMs);
  }
}
