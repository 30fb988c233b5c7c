import { AgeClock, sharedTicker } from "../../base/clocks";
import { ExpiringCache } from "../../base/expiring-cache";
import type { Logger } from "../../base/logger";
import { overloadWarner } from "../../base/troubles";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { readName } from "../../table/records/names";
import { TYPE } from "../../table/records/types";
import { questionOf } from "../message";
import { type Answer, failure, isFailure } from "./answer";
import { AnswerCache } from "./cache";
import { Lookup, type LookupOwner } from "./lookup";
import { GROUP_IDS, loopOption, type UpstreamQuestion, variantOf } from "./question";
import { Queue, type Share } from "./queue";
import { Upstream, type UpstreamGroup } from "./upstream";

const MARK_BYTES = 8;
const MAX_HOPS = 8;
/** RFC 9520 3.2 */
const FAILURE_MS = 3000;
const MAX_FAILURES = 4096;
/** Clients that share a lookup take memory too, so their number is bounded as well. */
const FOLLOWERS_PER_EXCHANGE = 16;
/** Each lookup may have this many, even while others have used up that bound. */
const ASSURED_FOLLOWERS = 4;
/** About how much garbage a lookup leaves, and each byte of its answer. */
const GARBAGE_BYTES = { lookup: 2000, answerByte: 12 };
const MAX_GARBAGE_BYTES = 8 << 20;
const LOOKUPS_PER_RENEWAL = 128;
/** The most of the queue's places that each of these may take. */
const CAPS = { lateLookups: 1 / 4, threeLabels: 1 / 2, twoLabels: 3 / 4, group: 7 / 8 };

/** One value of `--dns-forward`: an upstream, for one domain or else for all other names. */
export interface ForwardRule extends Endpoint {
  /** Without a final dot. */
  domain?: string;
}

export interface ForwardSettings {
  upstreams: ForwardRule[];
  /** Whether private names are forwarded too. */
  forwardsPrivate: boolean;
  cacheBytes: number;
  maxExchanges: number;
}

/** Asks upstream servers on behalf of clients: bounds that work, shares it, and caches its results. */
export class Forwarder implements LookupOwner {
  readonly lookups = { hit: 0, miss: 0, shared: 0, overload: 0, loop: 0, failure: 0 };
  cache: AnswerCache;
  /** By address and port. */
  upstreams = new Map<string, Upstream>();
  readonly queue: Queue;
  followers = 0;
  lateRoom: number;
  /** When a forwarded query last came back, as `performance.now()` counts. */
  loopedAt: number | undefined;
  private readonly failures = new ExpiringCache<Answer>(MAX_FAILURES, () => this.clock.now());
  private underWay = new Map<string, Lookup>();
  private lookupsUntilRenewal = 0;
  /** Sent with every query, to detect a query that loops back to this server. */
  private readonly mark = crypto.getRandomValues(Buffer.alloc(MARK_BYTES));
  private readonly ownLoopOption = loopOption(this.mark);
  private readonly warn: (message: string) => void;
  private garbageBytes = 0;
  /** By the names of their upstreams. A group that the settings keep keeps its ID, and so its cached answers. */
  private groups = new Map<string, UpstreamGroup>();
  private earlierGroups = this.groups;
  private groupsMade = 0;

  constructor(
    public settings: ForwardSettings,
    private readonly log: Logger,
    readonly ticker = sharedTicker,
    private readonly clock: { now(): number } = new AgeClock(),
  ) {
    this.warn = overloadWarner(log);
    this.cache = new AnswerCache(settings.cacheBytes);
    this.queue = new Queue(settings.maxExchanges);
    this.lateRoom = lateRoomOf(settings);
    this.configure(settings);
  }

  /** Takes new settings. The upstreams that stay keep their health, and lookups that are under way still finish. */
  configure(settings: ForwardSettings): void {
    const before = this.upstreams;
    if (settings.cacheBytes !== this.settings.cacheBytes)
      this.cache = this.cache.resized(settings.cacheBytes, this.clock.now());
    this.lateRoom += lateRoomOf(settings) - lateRoomOf(this.settings);
    this.settings = settings;
    this.upstreams = new Map();
    for (const [name, rules] of Map.groupBy(settings.upstreams, formatEndpoint)) {
      const { host, port } = rules[0];
      const upstream =
        before.get(name) ?? new Upstream({ host, port }, this.ticker, this.log, () => this.failures.clear());
      upstream.probeQuestions = rules.flatMap(({ domain }) => (domain ? [questionOf(domain, TYPE.SOA)] : []));
      if (upstream.probeQuestions.length < rules.length) upstream.probeQuestions.unshift(questionOf("", TYPE.NS));
      this.upstreams.set(name, upstream);
    }
    for (const [name, upstream] of before) if (!this.upstreams.has(name)) upstream.stop();
    [this.earlierGroups, this.groups] = [this.groups, new Map()];
    this.queue.resize(settings.maxExchanges);
    this.failures.clear();
  }

  /** The upstreams at these endpoints, which must be among the settings. Call it once, not for each query. */
  groupOf(servers: Endpoint[]): UpstreamGroup {
    const names = [...new Set(servers.map(formatEndpoint))];
    const key = names.join();
    const id = (this.groups.get(key) ?? this.earlierGroups.get(key))?.id ?? this.groupsMade++ % GROUP_IDS;
    const upstreams = names.flatMap((name) => this.upstreams.get(name) ?? []);
    const group = Object.assign(upstreams, { id });
    this.groups.set(key, group);
    return group;
  }

  /**
   * A failure is a SERVFAIL answer. An answer that comes at once is valid only until the next call, and the arguments
   * only have to be valid during this one.
   */
  resolve(group: UpstreamGroup, question: UpstreamQuestion, loopMarks?: Uint8Array): Answer | Promise<Answer> {
    const now = this.clock.now();
    const cached = this.cache.get(question, now, group.id);
    if (!cached) return this.resolveMiss(group, question, loopMarks);
    this.lookups.hit++;
    return cached;
  }

  onResult({ key, asked, group }: Lookup, answer: Answer): void {
    if (isFailure(answer)) this.failures.set(key, answer, FAILURE_MS);
    else {
      this.failures.delete(key);
      this.cache.set(asked, answer, this.clock.now(), group.id);
      this.collectGarbageAfter(answer);
    }
  }

  onOverload(): Answer {
    this.lookups.overload++;
    this.warn(
      `the queue of forwarded queries overflows, so some get SERVFAIL; check the upstreams, or raise --max-resolutions from ${this.settings.maxExchanges}`,
    );
    return failure("nobody: the queue of forwarded queries overflows");
  }

  onEnd(lookup: Lookup): void {
    if (this.underWay.get(lookup.key) === lookup) this.underWay.delete(lookup.key);
    this.ticker.delete(lookup);
    this.queue.remove(lookup);
  }

  private resolveMiss(group: UpstreamGroup, question: UpstreamQuestion, loopMarks?: Uint8Array) {
    if (loopMarks && this.isLoop(loopMarks)) return failure("nobody: --dns-forward makes a loop");
    const text = readName(question.name, 0)?.text ?? "";
    const name = text.toLowerCase();
    const key = `${variantOf(question, group.id)} ${name}`;
    const failed = this.failures.get(key);
    if (failed) {
      this.lookups.failure++;
      return failed;
    }
    const existing = this.underWay.get(key);
    if (existing && existing.state !== "late") return this.follow(existing);

    const { type, dnssecOk, checkingDisabled } = question;
    const option = loopMarks ? loopOption(Buffer.concat([loopMarks, this.mark])) : this.ownLoopOption;
    const asked = { name: new Uint8Array(question.name), type, dnssecOk, checkingDisabled, text, loopOption: option };
    const lookup = new Lookup(key, asked, this.sharesOf(group, name), group, this);
    if (!this.queue.add(lookup)) return this.onOverload();
    this.lookups.miss++;
    this.underWay.set(key, lookup);
    this.ticker.add(lookup);
    if (--this.lookupsUntilRenewal < 0) this.renew();
    return lookup.wait();
  }

  /** Copies the collections that lookups pass through, for the reason given in `Ticker.tick`. Long ones wait longer. */
  private renew(): void {
    this.underWay = new Map(this.underWay);
    this.queue.renew();
    this.lookupsUntilRenewal = LOOKUPS_PER_RENEWAL + this.underWay.size;
  }

  /** The runtime would let garbage grow in proportion to the cache, and so more than double its memory. */
  private collectGarbageAfter({ start, end }: Answer): void {
    this.garbageBytes += GARBAGE_BYTES.lookup + GARBAGE_BYTES.answerByte * (end - start);
    if (this.garbageBytes < MAX_GARBAGE_BYTES) return;
    this.garbageBytes = 0;
    Bun.gc(false);
  }

  private follow(lookup: Lookup): Answer | Promise<Answer> {
    const isFull = this.followers >= this.settings.maxExchanges * FOLLOWERS_PER_EXCHANGE;
    if (isFull && lookup.followers >= ASSURED_FOLLOWERS) return this.onOverload();
    this.lookups.shared++;
    return lookup.wait();
  }

  private sharesOf(group: UpstreamGroup, name: string): Share[] {
    const second = name.lastIndexOf(".", name.lastIndexOf(".") - 1);
    const third = second > 0 ? name.lastIndexOf(".", second - 1) : -1;
    const shares = [{ key: name.slice(second + 1), fraction: CAPS.twoLabels }];
    if (third > 0) shares.push({ key: name.slice(third + 1), fraction: CAPS.threeLabels });
    if (group.length < this.upstreams.size) shares.push({ key: group[0].name, fraction: CAPS.group });
    return shares;
  }

  private isLoop(loopMarks: Uint8Array): boolean {
    if (loopMarks.length < MAX_HOPS * MARK_BYTES && !Buffer.from(loopMarks).includes(this.mark)) return false;
    this.loopedAt = performance.now();
    if (this.lookups.loop++ === 0) {
      this.log.error(
        "a forwarded query came back, so --dns-forward makes a loop; name a server that does not forward here",
      );
    }
    return true;
  }
}

function lateRoomOf({ maxExchanges }: ForwardSettings): number {
  return Math.ceil(maxExchanges * CAPS.lateLookups);
}
