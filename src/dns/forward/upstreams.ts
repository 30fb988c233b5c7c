import type { Endpoint } from "../../net/endpoint";
import { type Failover, firstAnswer, withDeadline } from "../../net/failover";
import { tcpRequest } from "../../net/tcp-client";
import { udpExchange } from "../../net/udp-client";
import { framedLength, LENGTH_BYTES, randomId, withLength } from "../wire";
import { type Answer, type Reading, readUpstreamReply } from "./answer";
import { type Asked, upstreamQuery } from "./question";

const EXCHANGE_MS = 3000;
/** For this long after a failure, a server is asked last. */
const SUSPECT_MS = 30_000;
/** One slow domain must not make a server count as down. */
const FAILURES_TO_BE_DOWN = 3;

export interface Upstream {
  server: Endpoint;
  exchanges: { answered: number; declined: number; failed: number };
  failuresInARow: number;
  suspectUntil: number;
}

export function isUp({ failuresInARow }: Upstream): boolean {
  return failuresInARow < FAILURES_TO_BE_DOWN;
}

/** The servers that queries are forwarded to, in order of preference. */
export class Upstreams {
  readonly all: Upstream[];

  constructor(servers: Endpoint[]) {
    this.all = servers.map((server) => ({
      server,
      exchanges: { answered: 0, declined: 0, failed: 0 },
      failuresInARow: 0,
      suspectUntil: 0,
    }));
  }

  /** Undefined if none gives a usable answer in time. */
  ask(asked: Asked, trail: Uint8Array): Promise<Answer | undefined> {
    const now = performance.now();
    const inOrder = this.all.toSorted((a, b) => Number(a.suspectUntil > now) - Number(b.suspectUntil > now));
    const failover: Failover<Upstream, Answer> = {
      ask: (upstream, signal) => askOne(upstream, asked, trail, signal),
      onSlow: suspect,
    };
    return withDeadline(EXCHANGE_MS, (deadline) => firstAnswer(inOrder, failover, deadline));
  }
}

function suspect(upstream: Upstream): void {
  upstream.suspectUntil = performance.now() + SUSPECT_MS;
}

async function askOne(
  upstream: Upstream,
  asked: Asked,
  trail: Uint8Array,
  signal: AbortSignal,
): Promise<Answer | undefined> {
  try {
    let reading = await exchangeWith(upstream.server, asked, trail, signal);
    if (reading === "no EDNS") reading = await exchangeWith(upstream.server, asked, undefined, signal);
    const answer = typeof reading === "object" ? reading : undefined;
    upstream.exchanges[answer ? "answered" : "declined"]++;
    upstream.failuresInARow = 0;
    if (answer) upstream.suspectUntil = 0;
    return answer;
  } catch {
    upstream.exchanges.failed++;
    upstream.failuresInARow++;
    suspect(upstream);
    return undefined;
  }
}

/** A new connected socket and a new random id each time: a forger must guess both (RFC 5452 9.2). */
async function exchangeWith(
  server: Endpoint,
  asked: Asked,
  trail: Uint8Array | undefined,
  signal: AbortSignal,
): Promise<Reading | undefined> {
  const id = randomId();
  const query = upstreamQuery(id, asked, trail);
  const read = (reply: Buffer) => readUpstreamReply(reply, id, asked, performance.now());
  const reading = await udpExchange(server, query, read, signal);
  if (reading !== "truncated") return reading;
  const received = await tcpRequest(server, withLength(query), (some) => framedLength(some) > 0, signal);
  return read(received.subarray(LENGTH_BYTES, framedLength(received)));
}
