import { sharedTicker } from "../../base/clocks";
import { ExpiringCache } from "../../base/expiring-cache";
import { IpAddress } from "../../base/ip/address";
import type { AddressSet } from "../../base/ip/ranges";
import { ipv4Text } from "../../base/ip/syntax";
import { Failover } from "../../net/client/failover";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { type Address, type Command, REFUSED, SERVER_FAILURE } from "../codec";
import type { StartSinsExchange } from "../exchange";
import { type Fault, fault } from "../resolution";
import type { Places } from "./places";

const DEAD_FOR_MS = 30_000;
const MAX_DEAD_SERVERS = 1024;

/** The request got no place, or lost it. This says nothing about its servers. */
export const NO_ROOM: Fault = { ...fault(SERVER_FAILURE) };

/** Asks the redundant servers of a domain until one gives a usable answer (RFC 830 2.1, footnote). */
export class Peers {
  private readonly dead = new ExpiringCache<true>(MAX_DEAD_SERVERS);

  constructor(
    readonly allowed: AddressSet,
    readonly send: StartSinsExchange,
    private readonly places?: Places,
    readonly exchanges = { answered: 0, unusable: 0, failed: 0 },
  ) {}

  get deadCount(): number {
    return this.dead.countLive();
  }

  /** Never rejects. It ends at the latest at `deadline`, a time on the clock of `sharedTicker`. */
  ask<T>(
    servers: Address[],
    request: Command,
    read: (response: Command, from: Endpoint) => T | undefined,
    deadline: number,
  ): Fault | Promise<T | Fault> {
    const allowed = this.candidates(servers);
    if (allowed.length === 0) return fault(REFUSED);
    const now = sharedTicker.now();
    if (now >= deadline) return fault(SERVER_FAILURE);

    const site = allowed.map(formatEndpoint).sort().join(" and ");
    const waiter = { displace: () => finish(NO_ROOM) };
    if (this.places?.enter(site, waiter, now) === false) return NO_ROOM;

    let repliedAt: number | undefined;
    const { promise, resolve } = Promise.withResolvers<T | Fault>();
    const finish = (result: T | Fault) => {
      sharedTicker.delete(timeLimit);
      failover.close();
      this.places?.leave(site, waiter, repliedAt);
      resolve(result);
    };
    const onResponse = (server: Endpoint, response: Command) => {
      repliedAt = sharedTicker.now();
      const result = read(response, server);
      if (this.dead.size > 0) this.dead.delete(formatEndpoint(server));
      this.exchanges[result === undefined ? "unusable" : "answered"]++;
      if (result === undefined) return failover.passOver(server, repliedAt);
      this.exchanges.failed += failover.pending.length - 1;
      finish(result);
    };
    const failover: Failover<Endpoint> = new Failover(allowed, {
      ask: (server) =>
        this.send(server, request, {
          onResult: (response) => onResponse(server, response),
          onError: () => {
            this.recordFailure(server);
            failover.passOver(server, sharedTicker.now());
          },
        }),
      onSlow: (server) => this.markDead(server),
      onExhausted: () => finish(fault(SERVER_FAILURE)),
    });
    failover.askNext(now);
    const timeLimit = {
      advance: (now: number) => {
        if (now < deadline) return failover.advance(now);
        for (const { server } of failover.pending) this.recordFailure(server);
        finish(fault(SERVER_FAILURE));
      },
    };
    sharedTicker.add(timeLimit);
    return promise;
  }

  private recordFailure(server: Endpoint): void {
    this.exchanges.failed++;
    this.markDead(server);
  }

  private markDead(server: Endpoint): void {
    this.dead.set(formatEndpoint(server), true, DEAD_FOR_MS);
  }

  /** Dead servers are asked last but not skipped, so that a domain recovers as soon as one of them does. */
  private candidates(servers: Address[]): Endpoint[] {
    const isDead = (server: Endpoint) => Number(this.dead.get(formatEndpoint(server)) ?? false);
    return servers
      .filter(({ ip, port }) => port !== 0 && this.allowed.has(new IpAddress().setIpv4(ip)))
      .map(({ ip, port }) => ({ host: ipv4Text(ip), port }))
      .sort((a, b) => isDead(a) - isDead(b));
  }
}
