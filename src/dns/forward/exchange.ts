import { readU16 } from "../../base/bytes";
import { codeOf } from "../../base/errors";
import { type Attempt, asAttempt, type Listener } from "../../net/client/attempt";
import { tcpRequest } from "../../net/client/tcp";
import { type UdpProtocol, UdpRequest } from "../../net/client/udp";
import { framedLength, LENGTH_BYTES, randomId, withLength } from "../wire";
import { type Answer, failure, isFailure, readUpstreamReply, type UpstreamReply } from "./answer";
import { type Asked, type QueryFormat, upstreamQuery } from "./question";
import type { Upstream } from "./upstream";

/** The pauses between the three datagrams of a query. RFC 9520 3.1 allows no more over one transport. */
const PAUSES_MS = [500, 500];
/** The last try is over TCP. It lasts long enough to repeat a lost SYN, and ends before the client's wait does. */
const LAST_TRY = { pauseMs: 200, limitMs: 1700 };
/** What each datagram holds while it is unknown what the server accepts: some drop what they do not understand. */
const FORMATS: QueryFormat[] = ["marked", "unmarked", "plain"];
const RECHECK_MS = 3000;

interface SentQuery {
  format: QueryFormat;
  id: number;
}

interface Received {
  query: SentQuery;
  reply: UpstreamReply;
}

/** The format of a datagram, after `sent` others, unless the server has just rejected it. */
export function formatFor(known: QueryFormat | undefined, sent: number, dnssecOk: boolean): QueryFormat {
  // Signatures need EDNS, so such a query tries it once, even on a server that seems to lack it.
  if (dnssecOk && known === "plain" && sent === 0) return "unmarked";
  return known ?? FORMATS[sent];
}

/**
 * Asks one upstream one question, with simpler queries or over TCP if need be. It has a new port and a new random ID,
 * so a forger must guess both (RFC 5452 9.2). It reports once, with an answer or a failure.
 */
export class UpstreamExchange implements Attempt, UdpProtocol<Received>, Listener<Received> {
  private udp: Attempt;
  private tcp: Attempt | undefined;
  private tcpTimer: Timer | undefined;
  /** Each format has its own ID, so that a reply shows which one the server accepted. */
  private queries: SentQuery[] = [];
  /** Set once the server has rejected a richer format. */
  private fallback: QueryFormat | undefined;

  constructor(
    readonly upstream: Upstream,
    private readonly asked: Asked,
    private readonly startedAt: number,
    private readonly listener: { receive(from: UpstreamExchange, answer: Answer, hasReplied: boolean): void },
  ) {
    this.udp = new UdpRequest(upstream.server, this, this);
  }

  close(): void {
    this.udp.close();
    this.tcp?.close();
    clearTimeout(this.tcpTimer);
  }

  request(sent: number): Uint8Array {
    const format = this.fallback ?? formatFor(this.upstream.formatAt(this.startedAt), sent, this.asked.dnssecOk);
    let query = this.queries.find((each) => each.format === format);
    if (!query) {
      let id = randomId();
      while (this.queryWith(id)) id = randomId();
      query = { format, id };
      this.queries.push(query);
    }
    if (sent === PAUSES_MS.length) this.tcpTimer = setTimeout(() => this.tryTcpToo(), LAST_TRY.pauseMs);
    return upstreamQuery(query.id, this.asked, format);
  }

  pauseMs(sent: number): number | undefined {
    return PAUSES_MS[sent];
  }

  accept(message: Buffer): Received | undefined {
    const query = this.queryWith(readU16(message, 0));
    const reply = query && readUpstreamReply(message, query.id, this.asked, this.isEdnsOnTrial(query));
    return query && reply ? { query, reply } : undefined;
  }

  onResult({ query, reply }: Received): void {
    this.close();
    if (reply === "truncated") this.askForWhole(query);
    else if (typeof reply === "object") this.finish(query, reply);
    else if (query.format === "plain") this.finish(query, failure("rejected the query"));
    else this.askAgain(reply === "EDNS query rejected" && query.format === "marked" ? "unmarked" : "plain");
  }

  onError(error: Error): void {
    this.close();
    const code = codeOf(error);
    this.listener.receive(
      this,
      failure(code === "ECONNREFUSED" ? "has a closed port" : `cannot be reached (${code})`),
      false,
    );
  }

  private queryWith(id: number): SentQuery | undefined {
    return this.queries.find((query) => query.id === id);
  }

  /** Whether the query has EDNS, although the server is not known to accept that. */
  private isEdnsOnTrial({ format }: SentQuery): boolean {
    const known = this.upstream.formatAt(this.startedAt) ?? "plain";
    return format !== "plain" && known === "plain";
  }

  private askAgain(format: QueryFormat): void {
    this.fallback = format;
    this.queries = [];
    this.udp = new UdpRequest(this.upstream.server, this, this);
  }

  private askForWhole(query: SentQuery): void {
    this.askOverTcp(query, (received) => {
      if (received) this.onResult(received);
      else this.finish(query, failure("truncated its reply, and gave none over TCP"));
    });
  }

  /** If TCP fails, a datagram may still come. If it works, that does not show which format passes over UDP. */
  private tryTcpToo(): void {
    this.tcpTimer = setTimeout(() => this.tcp?.close(), LAST_TRY.limitMs);
    this.askOverTcp(this.queries[0], (received) => {
      if (typeof received?.reply !== "object") return;
      this.close();
      this.listener.receive(this, received.reply, true);
    });
  }

  private askOverTcp(query: SentQuery, onEnd: (received?: Received) => void): void {
    const ask = (signal: AbortSignal) =>
      tcpRequest(
        this.upstream.server,
        withLength(upstreamQuery(query.id, this.asked, query.format)),
        (some) => framedLength(some) > 0,
        signal,
      );
    this.tcp = asAttempt(ask, {
      onResult: (stream) => {
        const received = this.accept(stream.subarray(LENGTH_BYTES, framedLength(stream)));
        onEnd(received?.reply === "truncated" ? undefined : received);
      },
      onError: () => onEnd(),
    });
  }

  private finish({ format }: SentQuery, answer: Answer): void {
    // The silence may have been an outage, and then validators must not be left without signatures for a whole TTL.
    const isGuess = format === "plain" && !this.fallback && !this.upstream.formatAt(this.startedAt);
    if (isGuess && this.asked.dnssecOk) answer.lifetimeSeconds = 0;
    // A failure after a fallback does not show that the format was at fault.
    if (format === "marked" || !isFailure(answer)) this.learnFormat(format);
    this.listener.receive(this, answer, true);
  }

  /** A timeout must not downgrade a format that has worked. Only a rejection does. */
  private learnFormat(format: QueryFormat): void {
    const known = this.upstream.formatAt(this.startedAt);
    const isRicher = !known || FORMATS.indexOf(format) < FORMATS.indexOf(known);
    if (!this.fallback && !isRicher && format !== "marked") return;
    this.upstream.recordFormat(format, this.startedAt);
    if (!this.fallback && format !== "marked") this.recheckFormat();
  }

  /**
   * The silence may have been an outage or a slow name. The server has the answer now, so the full query
   * gets the two tries that it has left.
   */
  private recheckFormat(): void {
    const { upstream, asked } = this;
    const id = randomId();
    const recheck = new UdpRequest<UpstreamReply>(
      upstream.server,
      {
        request: () => upstreamQuery(id, asked, "marked"),
        pauseMs: (sent) => PAUSES_MS[sent + 1],
        accept: (message) => readUpstreamReply(message, id, asked),
      },
      {
        onResult: (reply) => {
          if (reply === "truncated" || typeof reply === "object") upstream.recordFormat("marked", this.startedAt);
        },
        onError: () => {},
      },
    );
    setTimeout(() => recheck.close(), RECHECK_MS);
  }
}
