// A zone transfer as its client sees it (RFC 5936). The messages are untrusted.
import { readU16 } from "../../base/bytes";
import { NetworkError } from "../../base/errors";
import { HEADER_BYTES, MALFORMED, skipName } from "../../table/records/names";
import { TYPE } from "../../table/records/types";
import { AA, OPCODE, QR, RCODE, RECORD_HEAD, rcodeName } from "../constants";
import { COUNTS_AT, encode, isSameName, type Message, parse, questionOf, TYPE_AND_CLASS_BYTES } from "../message";
import { framedLength, LENGTH_BYTES, randomId, withLength } from "../wire";
import { serialOf } from "./serials";

/** The whole messages at the start of a TCP stream, without their lengths. */
export function* messagesIn(stream: Buffer): Generator<Buffer> {
  for (let rest = stream, length = framedLength(rest); length > 0; length = framedLength(rest)) {
    yield rest.subarray(LENGTH_BYTES, length);
    rest = rest.subarray(length);
  }
}

/** Follows the reply to a query for a zone's SOA record, or for the whole zone. It throws a `NetworkError` on a fault. */
export class ZoneReply {
  readonly request: Buffer;
  serial: number | undefined;
  isComplete = false;
  private readonly id = randomId();
  private unfinished: Buffer = Buffer.alloc(0);
  private size = 0;

  /** @param server what messages call the server */
  constructor(
    private readonly server: string,
    private readonly zone: string,
    private readonly type: "SOA" | "AXFR",
  ) {
    // Servers compress names against the question, so its letter case shows in all of them.
    const questions = [questionOf(zone.toLowerCase(), TYPE[type])];
    this.request = withLength(encode({ id: this.id, questions }));
  }

  /** Takes the next bytes of the stream, and returns the part of it that is now known to be whole messages. */
  take(chunk: Buffer): Buffer {
    const stream = Buffer.concat([this.unfinished, chunk]);
    this.size += chunk.length;
    // Another protocol's greeting would read as the length of a message that never comes.
    if (stream.length >= LENGTH_BYTES + 2) this.requireId(stream.subarray(LENGTH_BYTES));
    let end = 0;
    for (const message of messagesIn(stream)) {
      this.read(message);
      end += LENGTH_BYTES + message.length;
      if (this.isComplete) break;
    }
    this.unfinished = stream.subarray(end);
    return stream.subarray(0, end);
  }

  /** Call this when the connection has ended. */
  requireComplete(): void {
    if (this.isComplete) return;
    if (this.size > 0) throw this.fault(`the reply about ${this.zone} broke off after ${this.size} bytes; try again`);
    throw this.fault(`closed without a reply; check the port, and that this machine may transfer ${this.zone}`);
  }

  private read(message: Buffer): void {
    this.requireId(message);
    const flags = readU16(message, 2);
    if (message.length < HEADER_BYTES || (flags & (QR | OPCODE)) !== QR) throw this.malformed();
    if ((flags & 15) !== RCODE.NOERROR) throw this.refusal(flags & 15);
    if (this.serial !== undefined && !mayHoldSoa(message)) return;
    const parsed = parse(message);
    if (!parsed) throw this.malformed();
    if (this.type === "SOA") this.readSoa(parsed);
    else this.readTransfer(parsed);
  }

  private readSoa({ flags, answers }: Message): void {
    this.serial = answers.map((record) => this.serialIn(record)).find((serial) => serial !== undefined);
    if (!(flags & AA) || this.serial === undefined) throw this.notServed("it gives no authoritative SOA record");
    this.isComplete = true;
  }

  /** A transfer starts with the zone's SOA record, and ends with the same one. */
  private readTransfer({ answers }: Message): void {
    const serials = answers.map((record) => this.serialIn(record));
    this.serial ??= serials.shift();
    if (this.serial === undefined) throw this.notServed("its transfer does not start with that zone's SOA record");
    const end = serials.findIndex((serial) => serial !== undefined);
    if (end < 0) return;
    if (serials[end] !== this.serial) throw this.fault(`${this.zone} changed during the transfer; try again`);
    if (end < serials.length - 1) throw this.malformed();
    this.isComplete = true;
  }

  private serialIn(record: Message["answers"][number]): number | undefined {
    return record.type === TYPE.SOA && isSameName(record.name, this.zone) ? serialOf(record) : undefined;
  }

  private requireId(message: Buffer): void {
    if (readU16(message, 0) !== this.id) throw this.malformed();
  }

  private refusal(rcode: number): NetworkError {
    const code = rcodeName(rcode);
    if (rcode === RCODE.SERVFAIL) return this.fault(`cannot serve ${this.zone} now (${code}); see that server's log`);
    if (this.type === "SOA") return this.notServed(`it replied ${code}`);
    return this.fault(
      `refuses to transfer ${this.zone} (${code}); it must have that zone, and allow this machine by its address and not by a key, since nicd has no TSIG`,
    );
  }

  private notServed(sign: string): NetworkError {
    return this.fault(`does not serve the zone ${this.zone} to this machine (${sign}); check the zone's name`);
  }

  private malformed(): NetworkError {
    return this.fault("its reply is malformed; check that it is a DNS server");
  }

  private fault(cause: string): NetworkError {
    return new NetworkError(`${this.server}: ${cause}`);
  }
}

/** False if the answers are whole, and none is an SOA record. It decodes nothing, because queries wait meanwhile. */
function mayHoldSoa(message: Buffer): boolean {
  let at = HEADER_BYTES;
  for (let left = readU16(message, COUNTS_AT); left > 0; left--) {
    at = skipName(message, at);
    if (at === MALFORMED) return true;
    at += TYPE_AND_CLASS_BYTES;
  }
  for (let left = readU16(message, COUNTS_AT + 2); left > 0; left--) {
    at = skipName(message, at);
    if (at === MALFORMED || readU16(message, at) === TYPE.SOA) return true;
    at += RECORD_HEAD.bytes + readU16(message, at + RECORD_HEAD.lengthAt);
  }
  return at > message.length;
}
