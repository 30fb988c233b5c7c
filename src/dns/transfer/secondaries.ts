import { readU16 } from "../../base/bytes";
import type { IpAddress } from "../../base/ip/address";
import { AddressSet } from "../../base/ip/ranges";
import { withDeadline } from "../../net/client/failover";
import { tcpRequest } from "../../net/client/tcp";
import { udpExchange } from "../../net/client/udp";
import { type Destination, formatEndpoint } from "../../net/endpoint";
import type { StreamReply } from "../../net/protocol";
import { CLASS, TYPE } from "../../table/records/types";
import { type Authority, type LocalAnswer, only, positive } from "../authority";
import { AA, NOTIFY, OPCODE, QR, RCODE } from "../constants";
import { encode, questionOf } from "../message";
import type { Query } from "../query";
import { framedLength, LENGTH_BYTES, randomId, withLength } from "../wire";
import { zoneMessages } from "./axfr";
import { isNewer, serialInIxfr, serialInReply, serialOf, serialQuery } from "./serials";

/** A NOTIFY is repeated twice per second for this long, and then less and less often (RFC 1996 3.6). */
const ATTEMPT_MS = 1400;
const PAUSES_MS = [0, 1000, 4000, 15_000, 60_000];
/** How long a secondary that does not answer can delay the start. */
const ASK_SERIALS_MS = 500;
/** Without explicit collections, a transfer's garbage grows as large as the index. */
const CHUNKS_PER_COLLECTION = 16;

/** How long a secondary may take to start a transfer after a change. */
const GRACE_MS = 10_000;

/** What is known about one secondary. */
export interface Secondary {
  server: Destination;
  /** The result of telling it about the latest change. */
  notify: "pending" | "acknowledged" | "declined" | "unanswered";
  /** When it last copied a zone, or found that its copy was current. */
  copiedAt?: number;
  /** While it lacks a change: since when nicd has waited for it. A transfer that makes progress restarts the wait. */
  awaitedSince?: number;
}

export function isStale({ awaitedSince }: Secondary, now: number): boolean {
  return awaitedSince !== undefined && now - awaitedSince >= GRACE_MS;
}

/** The servers that may copy the zones, and that are told of each change. */
export class Secondaries {
  readonly transfers = { started: 0, completed: 0, refused: 0 };
  readonly notices = { acknowledged: 0, declined: 0, unanswered: 0 };
  all: Secondary[] = [];
  private addresses = new AddressSet([]);
  /** Increases with each change, which cancels the notifications for the previous change. */
  private round = 0;

  constructor(
    servers: Destination[],
    private readonly warn: (message: string) => void,
    private readonly onRefused: (client: IpAddress) => void,
  ) {
    this.setServers(servers);
  }

  /** What is known about those that stay is kept. */
  setServers(servers: Destination[]): void {
    const known = new Map(this.all.map((secondary) => [formatEndpoint(secondary.server), secondary]));
    this.addresses = addressesOf(servers);
    this.all = servers.map((server) => known.get(formatEndpoint(server)) ?? { server, notify: "pending" });
  }

  /** The SOA that opens a transfer, or an error. UDP gets only this (RFC 1995 2). */
  open(authority: Authority, query: Query, client: IpAddress, overTcp: boolean): LocalAnswer {
    if (!this.addresses.has(client) || query.class !== CLASS.IN) {
      this.transfers.refused++;
      if (!this.addresses.has(client)) this.onRefused(client);
      return only(RCODE.REFUSED);
    }
    if (authority.zones.apexOf(query) !== 0) return only(RCODE.NOTAUTH);
    if (authority.index.isPartialAt(query.name, 0, query.nameLength)) return only(RCODE.SERVFAIL);
    return query.type === TYPE.AXFR && !overTcp ? only(RCODE.NOTIMP) : positive([authority.soa]);
  }

  /**
   * The whole reply to a transfer that `open` has accepted on TCP. `opening` is the reply with only the SOA, with a
   * length prefix, which tells a client that it is up to date (RFC 1995 2).
   */
  transfer(
    authority: Authority,
    query: Query,
    message: Uint8Array,
    opening: Uint8Array,
    client: IpAddress,
    isPeriod: boolean,
  ): StreamReply {
    const held = query.type === TYPE.IXFR ? serialInIxfr(message) : undefined;
    const current = serialOf(authority.soa) as number;
    const asking = this.all.filter(({ server }) => addressesOf([server]).has(client));
    if (held === current) recordCopy(asking, true);
    // A secondary with a higher serial gets no records either, but its copy is not this zone.
    if (held !== undefined && (held === current || isNewer(held, current))) return opening;
    return this.stream(zoneMessages(authority, query, message, isPeriod), asking, this.round);
  }

  private *stream(chunks: Iterable<Uint8Array>, asking: Secondary[], round: number): Generator<Uint8Array> {
    this.transfers.started++;
    let sent = 0;
    for (const chunk of chunks) {
      if (chunk.length > 0 && ++sent % CHUNKS_PER_COLLECTION === 0) Bun.gc(false);
      for (const secondary of asking) secondary.awaitedSince &&= Date.now();
      yield chunk;
    }
    this.transfers.completed++;
    recordCopy(asking, this.round <= Math.max(round, 1));
  }

  notify(zones: string[]): void {
    const round = ++this.round;
    for (const secondary of this.all) {
      // The first round announces the zones that were served from the start, which a secondary may have copied already.
      if (round > 1 || secondary.copiedAt === undefined) secondary.awaitedSince ??= Date.now();
      this.notifyOne(secondary, zones, round);
    }
  }

  /** Tells only those that have not yet been told of the zones. */
  notifyNew(zones: string[]): void {
    for (const secondary of this.all.filter(({ awaitedSince, copiedAt }) => !awaitedSince && !copiedAt)) {
      secondary.awaitedSince = Date.now();
      this.notifyOne(secondary, zones, this.round);
    }
  }

  /** One zone at a time, so that each server needs only one socket. */
  private async notifyOne(secondary: Secondary, zones: string[], round: number): Promise<void> {
    const { server } = secondary;
    const left = [...zones];
    const isWanted = () => round === this.round && this.all.includes(secondary);
    let wasDeclined = false;
    for (const pause of PAUSES_MS) {
      await Bun.sleep(pause);
      while (left.length > 0 && isWanted()) {
        const result = await this.sendNotify(server, left[0]);
        wasDeclined ||= result === "declined";
        if (round === this.round) secondary.notify = wasDeclined ? "declined" : result;
        if (result === "unanswered") break;
        left.shift();
      }
      if (left.length === 0 || !isWanted()) return;
    }
    this.warn(
      `the secondary ${formatEndpoint(server)} does not answer NOTIFY; it will see the change at its next refresh`,
    );
  }

  private async sendNotify(server: Destination, zone: string): Promise<keyof Secondaries["notices"]> {
    const id = randomId();
    const notice = encode({ id, flags: NOTIFY | AA, questions: [questionOf(zone, TYPE.SOA)] });
    const codeIn = (reply: Buffer) =>
      readU16(reply, 0) === id && (readU16(reply, 2) & (QR | OPCODE)) === (QR | NOTIFY) ? reply[3] & 15 : undefined;
    const rcode = await withDeadline(ATTEMPT_MS, (signal) => udpExchange(server, notice, codeIn, signal)).catch(
      () => undefined,
    );
    const result = rcode === undefined ? "unanswered" : rcode === RCODE.NOERROR ? "acknowledged" : "declined";
    this.notices[result]++;
    if (rcode)
      this.warn(
        `the secondary ${formatEndpoint(server)} declines NOTIFY for ${zone}.; let it accept them from this server`,
      );
    return result;
  }
}

/** The serials of the copies that the secondaries have. Uses TCP, where a forged reply is hard to send. */
export async function serialsHeld(servers: Destination[], zones: string[]): Promise<number[]> {
  const serials: number[] = [];
  const ask = async (server: Destination, signal: AbortSignal) => {
    for (const zone of zones) {
      const reply = await tcpRequest(server, withLength(serialQuery(zone)), (some) => framedLength(some) > 0, signal);
      const serial = serialInReply(reply.subarray(LENGTH_BYTES, framedLength(reply)));
      if (serial !== undefined) serials.push(serial);
    }
  };
  await withDeadline(ASK_SERIALS_MS, (signal) => Promise.allSettled(servers.map((each) => ask(each, signal))));
  return serials;
}

function addressesOf(servers: Destination[]): AddressSet {
  return new AddressSet(servers.map(({ host }) => host.split("%")[0]));
}

function recordCopy(secondaries: Secondary[], isLatest: boolean): void {
  for (const secondary of secondaries) {
    secondary.copiedAt = Date.now();
    if (isLatest) secondary.awaitedSince = undefined;
  }
}
