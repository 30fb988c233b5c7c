import { AddressSet } from "../../base/ip/ranges";
import type { Gate } from "../gate";
import type { Refusal } from "../protocol";
import type { Connection } from "./connection";

export interface PoolLimits {
  connections: number;
  /** From one IPv4 address or IPv6 /64. */
  clientConnections: number;
  clientLimitExempt: string[];
  /** Clients over a limit get a moment to read the refusal, but only this many at a time. */
  refusals: number;
  whenFull: "refuse the newest" | "close the oldest";
}

/** Counts the connections of some ports, and so the descriptors that they take. */
export class Pool {
  private readonly admitted = new Set<Connection>();
  private readonly refused = new Set<Connection>();
  private readonly countsByClient = new Map<number | string, number>();
  private exempt: AddressSet;

  constructor(
    private limits: PoolLimits,
    private readonly gate: Gate,
  ) {
    this.exempt = new AddressSet(limits.clientLimitExempt);
  }

  get size(): number {
    return this.admitted.size;
  }

  /** Open connections stay, even if they are now too many. */
  setLimits(limits: PoolLimits): void {
    this.limits = limits;
    this.exempt = new AddressSet(limits.clientLimitExempt);
    this.countsByClient.clear();
    for (const { client } of this.admitted) if (!this.exempt.has(client)) this.count(client.ownerKey, 1);
  }

  /** Takes a place for a connection, which `leave` gives back. */
  enter(connection: Connection): boolean {
    const { limits, admitted } = this;
    const { client } = connection;
    const held = this.exempt.has(client) ? undefined : (this.countsByClient.get(client.ownerKey) ?? 0);
    const isOverClientLimit = (held ?? 0) >= limits.clientConnections;
    const isFull = isOverClientLimit || admitted.size >= limits.connections;
    if (isFull && !this.releaseOne(isOverClientLimit ? client.ownerKey : undefined)) {
      this.gate.drops.connection_limit++;
      if (isOverClientLimit || limits.whenFull === "refuse the newest") return false;
      admitted.values().next().value?.close();
    }
    admitted.add(connection);
    if (held !== undefined) this.count(client.ownerKey, 1);
    return true;
  }

  refuse(connection: Connection, reason: Refusal): void {
    this.refused.add(connection);
    connection.reject(reason);
    if (this.refused.size > this.limits.refusals) this.refused.values().next().value?.close();
  }

  leave(connection: Connection): void {
    const { client } = connection;
    if (!this.admitted.delete(connection)) this.refused.delete(connection);
    else if (!this.exempt.has(client)) this.count(client.ownerKey, -1);
  }

  private count(ownerKey: number | string, change: number): void {
    const held = (this.countsByClient.get(ownerKey) ?? 0) + change;
    if (held > 0) this.countsByClient.set(ownerKey, held);
    else this.countsByClient.delete(ownerKey);
  }

  /** A request that only waits for a change gives its place to a new client. Returns whether there was one. */
  private releaseOne(ownerKey: number | string | undefined): boolean {
    const waiting = this.admitted
      .values()
      .find(({ release, client }) => release && (ownerKey === undefined || client.ownerKey === ownerKey));
    if (!waiting) return false;
    this.leave(waiting);
    waiting.release?.();
    return true;
  }
}
