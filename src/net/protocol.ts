// What a protocol gives the socket code, which knows nothing else about it.
import type { ByteWriter } from "../base/byte-writer";
import type { IpAddress } from "../base/ip/address";

/** `respond` may append this many bytes without checking for room. */
export const REPLY_ROOM = 1 << 17;

/** Junk gets no reply, and a malformed request only an error. */
export type DatagramClass = "junk" | "malformed" | "request";

export interface DatagramProtocol {
  /**
   * Appends the reply to `out`; or appends nothing, to stay silent or to promise the reply for later. The request
   * and the client are valid only during the call. With `isClassified`, `classify` has just seen this request, so its
   * parse can be reused.
   */
  respond(
    request: Buffer,
    out: ByteWriter,
    client: IpAddress,
    local: string,
    isClassified?: boolean,
  ): Promise<Uint8Array> | undefined;
  /** Asked only about clients under the rate limit. */
  classify(datagram: Buffer): DatagramClass;
  /** Appends a reply, no longer than the request, that sends a throttled client to TCP. Follows `classify`. */
  slip?(request: Buffer, out: ByteWriter): void;
}

/** Stands between a UDP socket and its protocol, to apply the access list and the rate limit. */
export interface DatagramGate {
  readonly drops: { send_failed: number };
  handleDatagram(
    protocol: DatagramProtocol,
    ...request: Parameters<DatagramProtocol["respond"]>
  ): Promise<Uint8Array> | undefined;
}

/** A long reply comes in chunks, which are asked for only as the client reads. Making one must not take long. */
export type StreamReply = Uint8Array | Iterable<Uint8Array>;

/** A reply that waits for an event. It comes at once after `release`, so that its connection can give way. */
export type HeldReply = Promise<StreamReply> & { release(): void };

/** An empty chunk. A reply yields it during long work, so that other clients can be served. */
export const PAUSE = new Uint8Array(0);

export function chunksOf(reply: StreamReply): Iterable<Uint8Array> {
  return reply instanceof Uint8Array ? [reply] : reply;
}

export type Refusal = "busy" | "tooLong" | "forbidden";

export interface StreamProtocol {
  /** Whether the server closes after one reply. The client's half-close then ends the request too. */
  oneRequest: boolean;
  /** Whether a client may still be sending when even a short reply ends, so that a plain close could reset it. */
  closesInStages?: boolean;
  /** How many replies may be pending at once, and be sent out of order. The default is 1. */
  concurrency?: number;
  /** Overrides `--max-request` for this protocol. */
  maxRequestBytes?: number;
  /** The length of the first request, or 0 while it is incomplete. */
  requestLength(received: Buffer): number;
  /** Returning undefined closes the connection. */
  respond(
    request: Buffer,
    client: IpAddress,
    local: { localAddress: string },
  ): StreamReply | Promise<StreamReply> | HeldReply | undefined;
  /** Whether this is a health check, which the machine itself may make whatever the access list says. */
  isProbe(request: Buffer): boolean;
  /** What to say before closing on a client that is over a limit, or not allowed. */
  busy?: Uint8Array;
  tooLong?: Uint8Array;
  forbidden?: Uint8Array;
  /** Replaces those three, where the message depends on the time or on what the client has sent so far. */
  refusal?(reason: Refusal, received: Buffer): Uint8Array;
}

/** Records each request, for the metrics and the query log. */
export interface Observer {
  /** Indexed like the protocol's list of outcomes. */
  counts: Float64Array;
  /**
   * `answeredBy` says in a few words where the answer came from, if not from the table. `answer` marks a reply that is
   * of no use to the client, although its outcome may be a success. `verdict` is the page's word for a DNS reply.
   */
  log?(
    client: string,
    request: string,
    outcome: number,
    answeredBy?: string,
    answer?: "blocked" | "empty",
    verdict?: string,
  ): void;
}
