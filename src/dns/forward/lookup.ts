import type { Ticker, Timed } from "../../base/clocks";
import type { Attempt } from "../../net/client/attempt";
import { Failover, type FailoverClient } from "../../net/client/failover";
import { rankOf } from "../../net/client/health";
import { type Answer, failure, isFailure } from "./answer";
import { UpstreamExchange } from "./exchange";
import type { Asked } from "./question";
import type { Job, Share } from "./queue";
import type { Upstream, UpstreamGroup } from "./upstream";

/** How long a client waits. */
export const TIMEOUT_MS = 3000;
const ALL_DOWN_WAIT_MS = 300;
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
export class Lookup implements Job, Timed, FailoverClient<Upstream> {
  /** "late": its time is up, but it listens for a late reply. */
  state: "queued" | "asking" | "late" | "ended" = "queued";
  /** The clients that wait now. */
  private clients: { result: PromiseWithResolvers<Answer>; since: number; followers: number } | undefined;
  private failover: Failover<Upstream> | undefined;
  private readonly failures: Answer[] = [];
  private startedAt = 0;

  constructor(
    readonly key: string,
    readonly asked: Asked,
    readonly shares: Share[],
    readonly group: UpstreamGroup,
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
    const ranked = [...this.group];
    if (ranked.length > 1) ranked.sort((a, b) => rankOf(a.health, now) - rankOf(b.health, now));
    this.failover = new Failover(ranked, this);
    this.failover.askNext(now);
  }

  advance(now: number): void {
    const { state, clients } = this;
    if (state === "late" && now >= this.startedAt + LISTEN_MS) this.end();
    else if (state === "asking" && now >= this.startedAt + TIMEOUT_MS) this.timeOut();
    else if (state === "asking") this.failover?.advance(now);

    const patience = this.group.every(({ health }) => health.state === "down") ? ALL_DOWN_WAIT_MS : TIMEOUT_MS;
    if (!clients || clients !== this.clients || now < clients.since + patience) return;
    // If the wait is cut short, a lookup that has started goes on. Its answer would show that the outage is over.
    if (patience < TIMEOUT_MS)
      this.release(failure(this.group.map(({ name }) => `the upstream ${name} is down`).join("; ")));
    else this.release(state === "queued" ? this.owner.onOverload() : this.failure());
    if (state === "queued") this.end();
  }

  receive(from: UpstreamExchange, answer: Answer, hasReplied: boolean): void {
    const { upstream } = from;
    upstream[isFailure(answer) ? "lastFailed" : "lastAnswered"] = this.asked;
    upstream.exchanges[!hasReplied ? "failed" : isFailure(answer) ? "declined" : "answered"]++;
    upstream.record(isFailure(answer) ? "error" : "answer");
    if (isFailure(answer)) {
      this.failures.push({ ...answer, source: `the upstream ${upstream.name} ${answer.source}` });
      this.failover?.passOver(upstream, this.owner.ticker.now());
      return;
    }
    // Those that were asked earlier have been overtaken.
    for (const { server } of this.pending) {
      if (server === upstream || this.state !== "asking") break;
      server.record("timeout");
    }
    answer.source = upstream.name;
    this.conclude(answer);
    this.end();
  }

  ask(upstream: Upstream, now: number): Attempt {
    return new UpstreamExchange(upstream, this.asked, now, this);
  }

  onExhausted(): void {
    if (this.state === "asking") this.conclude(this.failure());
    this.end();
  }

  private get pending() {
    return this.failover?.pending ?? [];
  }

  private timeOut(): void {
    for (const { server: upstream } of this.pending) {
      upstream.lastFailed = this.asked;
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
    this.failover?.stopAsking();
  }

  /** Says what each upstream did, with the first Extended DNS Error. */
  private failure(): Answer {
    const silent = this.pending.map(({ server }) => `the upstream ${server.name} did not reply in time`);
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
    this.failover?.close();
    this.owner.onEnd(this);
  }
}
