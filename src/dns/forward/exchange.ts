import { readU16 } from "../../base/bytes";
import { codeOf } from "../../base/errors";
import { type Attempt, asAttempt, type Listener } from "../../net/client/attempt";
import { withDeadline } from "../../net/client/failover";
import { tcpRequest } from "../../net/client/tcp";
import { type UdpProtocol, UdpRequest, udpExchange } from "../../net/client/udp";
import { framedLength, LENGTH_BYTES, randomId, withLength } from "../wire";
import { type Answer, failure, isFailure, readUpstreamReply, type UpstreamReply } from "./answer";
import { type Asked, type QueryFormat, upstreamQuery } from "./question";
import type { Upstream } from "./upstream";

/** The pauses between the four datagrams of a query. The last leaves before the client's wait ends. */
const PAUSES_MS = [500, 800, 1200];
/** What each of them holds while it is unknown what the server accepts: some drop what they do not understand. */
const FORMATS: QueryFormat[] = ["marked", "marked", "unmarked", "plain"];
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
  const format = known ?? FORMATS[sent];
  // Signatures need EDNS. Silence may be an outage, so only a rejection makes such a query go without it.
  return dnssecOk && format === "plain" ? "unmarked" : format;
}

/**
 * Asks one upstream one question, with simpler queries or over TCP if need be. It has a new port and a new random ID,
 * so a forger must guess both (RFC 5452 9.2). It reports once, with an answer or a failure.
 */
export class UpstreamExchange implements Attempt, UdpProtocol<Received>, Listener<Received> {
  private attempt: Attempt;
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
    this.attempt = new UdpRequest(upstream.server, this, this);
  }

  close(): void {
    this.attempt.close();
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
    return upstreamQuery(query.id, this.asked, format);
  }

  pauseMs(sent: number): number | undefined {
    return PAUSES_MS[sent];
  }

  accept(message: Buffer): Received | undefined {
    const query = this.queryWith(readU16(message, 0));
    const reply = query && readUpstreamReply(message, query.id, this.asked);
    return query && reply ? { query, reply } : undefined;
  }

  onResult({ query, reply }: Received): void {
    if (reply === "truncated") this.askOverTcp(query);
    else if (typeof reply === "object") this.finish(query, reply);
    else if (query.format === "plain") this.finish(query, failure("rejected the query"));
    else this.askAgain(reply === "EDNS query rejected" && query.format === "marked" ? "unmarked" : "plain");
  }

  onError(error: Error): void {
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

  private askAgain(format: QueryFormat): void {
    this.fallback = format;
    this.queries = [];
    this.attempt = new UdpRequest(this.upstream.server, this, this);
  }

  private askOverTcp(query: SentQuery): void {
    const ask = (signal: AbortSignal) =>
      tcpRequest(
        this.upstream.server,
        withLength(upstreamQuery(query.id, this.asked, query.format)),
        (some) => framedLength(some) > 0,
        signal,
      );
    const fail = () => this.finish(query, failure("truncated its reply, and gave none over TCP"));
    this.attempt = asAttempt(ask, {
      onResult: (stream) => {
        const received = this.accept(stream.subarray(LENGTH_BYTES, framedLength(stream)));
        if (received && received.reply !== "truncated") this.onResult(received);
        else fail();
      },
      onError: fail,
    });
  }

  private finish({ format }: SentQuery, answer: Answer): void {
    // A failure after a fallback does not show that the format was at fault.
    if (format === "marked" || !isFailure(answer)) this.learnFormat(format);
    this.listener.receive(this, answer, true);
  }

  /** A timeout must not downgrade a format that has worked. Only a rejection does. */
  private learnFormat(format: QueryFormat): void {
    const known = this.upstream.formatAt(this.startedAt);
    if (!this.fallback && known && format !== "marked") return;
    this.upstream.recordFormat(format, this.startedAt);
    if (!this.fallback && format !== "marked") this.recheckFormat();
  }

  /** The silence may have been an outage or a slow name. The server has the answer now, so ask in full once more. */
  private recheckFormat(): void {
    const { upstream, asked } = this;
    const id = randomId();
    const accept = (message: Buffer) => readUpstreamReply(message, id, asked);
    withDeadline(RECHECK_MS, (signal) =>
      udpExchange(upstream.server, upstreamQuery(id, asked, "marked").slice(), accept, signal),
    ).then(
      (reply) =>
        (reply === "truncated" || typeof reply === "object") && upstream.recordFormat("marked", this.startedAt),
      () => {},
    );
  }
}
