import type { Ticker, Timed } from "../../base/clocks";
import { type Answer, failure, isFailure } from "./answer";
import { UpstreamExchange } from "./exchange";
import { HEAD_START_MS, patienceMs, rankOf, TIMEOUT_MS } from "./health";
import type { Asked } from "./question";
import type { Job, Share } from "./queue";
import type { UpstreamGroup } from "./upstream";

/** Until this time after the start, a late reply is still cached. */
const LISTEN_MS = 8000;

/** What a lookup needs from the forwarder. */
export interface LookupOwner {
  ticker: Ticker;
  /** How many clients share the lookup of another, over all lookups. */
  followers: number;
  /** How many more lookups may wait for a late reply. */
  lateRoom: number;
  /** Gives the answer or the failure. A late answer follows its failure. */
  onResult(lookup: Lookup, answer: Answer): void;
  /** Gives the failure for a lookup that never got its turn. */
  onOverload(): Answer;
  onEnd(lookup: Lookup): void;
}

/** The work on one question, which all clients that ask it share. It asks the upstreams of a group in turn. */
export class Lookup implements Job, Timed {
  /** "late": its time is up, but it listens for a late reply. */
  state: "queued" | "asking" | "late" | "ended" = "queued";
  /** The clients that wait now. */
  private clients: { result: PromiseWithResolvers<Answer>; since: number; followers: number } | undefined;
  private unasked: UpstreamGroup = [];
  /** A slow upstream is not abandoned: it may have failures of its own to get past. */
  private readonly exchanges: UpstreamExchange[] = [];
  private readonly failures: Answer[] = [];
  private startedAt = 0;
  private lastAskedAt = 0;

  constructor(
    readonly key: string,
    readonly asked: Asked,
    readonly shares: Share[],
    private readonly group: UpstreamGroup,
    private readonly owner: LookupOwner,
  ) {}

  get followers(): number {
    return this.clients?.followers ?? 0;
  }

  wait(): Promise<Answer> {
    if (this.clients) {
      this.clients.followers++;
      this.owner.followers++;
    }
    this.clients ??= { result: Promise.withResolvers<Answer>(), since: this.owner.ticker.now(), followers: 0 };
    return this.clients.result.promise;
  }

  start(): void {
    const now = this.owner.ticker.now();
    this.state = "asking";
    this.startedAt = now;
    this.unasked = this.group.toSorted((a, b) => rankOf(a.health, now) - rankOf(b.health, now));
    this.askNext(now);
  }

  advance(now: number): void {
    const { state, clients } = this;
    if (state === "late" && now >= this.startedAt + LISTEN_MS) this.end();
    else if (state === "asking" && now >= this.startedAt + TIMEOUT_MS) this.timeOut();
    else if (state === "asking" && now >= this.lastAskedAt + HEAD_START_MS) this.askNext(now);

    const patience = patienceMs(this.group);
    if (!clients || clients !== this.clients || now < clients.since + patience) return;
    // If the wait is cut short, a lookup that has started goes on. Its answer would show that the outage is over.
    if (patience < TIMEOUT_MS)
      this.release(failure(this.group.map(({ name }) => `the upstream ${name} is down`).join("; ")));
    else this.release(state === "queued" ? this.owner.onOverload() : this.failure());
    if (state === "queued") this.end();
  }

  receive(from: UpstreamExchange, answer: Answer, hasReplied: boolean): void {
    const { upstream } = from;
    const turn = this.exchanges.indexOf(from);
    this.exchanges.splice(turn, 1);
    upstream.exchanges[!hasReplied ? "failed" : isFailure(answer) ? "declined" : "answered"]++;
    upstream.record(isFailure(answer) ? "error" : "answer");
    if (isFailure(answer)) {
      this.failures.push({ ...answer, source: `the upstream ${upstream.name} ${answer.source}` });
      this.askNext(this.owner.ticker.now());
      return;
    }
    // Those that were asked earlier have been overtaken.
    for (let at = 0; at < turn && this.state === "asking"; at++) this.exchanges[at].upstream.record("timeout");
    answer.source = upstream.name;
    this.conclude(answer);
    this.end();
  }

  private askNext(now: number): void {
    const upstream = this.unasked.shift();
    this.lastAskedAt = now;
    if (upstream) this.exchanges.push(new UpstreamExchange(upstream, this.asked, now, this));
    if (this.exchanges.length > 0) return;
    if (this.state === "asking") this.conclude(this.failure());
    this.end();
  }

  private timeOut(): void {
    for (const { upstream } of this.exchanges) {
      upstream.exchanges.failed++;
      upstream.record("timeout");
    }
    this.conclude(this.failure());
    if (this.owner.lateRoom === 0) {
      this.end();
      return;
    }
    this.owner.lateRoom--;
    this.state = "late";
    this.unasked = [];
  }

  /** Says what each upstream did, with the first Extended DNS Error. */
  private failure(): Answer {
    const silent = this.exchanges.map(({ upstream }) => `the upstream ${upstream.name} did not reply in time`);
    const { extendedErrors } = this.failures.find((each) => each.extendedErrors) ?? {};
    return failure([...this.failures.map(({ source }) => source), ...silent].join("; "), extendedErrors);
  }

  private conclude(answer: Answer): void {
    this.owner.onResult(this, answer);
    this.release(answer);
  }

  private release(answer: Answer): void {
    this.owner.followers -= this.followers;
    this.clients?.result.resolve(answer);
    this.clients = undefined;
  }

  private end(): void {
    if (this.state === "late") this.owner.lateRoom++;
    this.state = "ended";
    for (const exchange of this.exchanges) exchange.close();
    this.owner.onEnd(this);
  }
}
