import { DOT } from "../base/ascii";
import { readU16 } from "../base/bytes";
import {
  HEADER_BYTES,
  MALFORMED,
  MAX_ESCAPED_NAME_LENGTH,
  MAX_LABEL_BYTES,
  MAX_NAME_BYTES,
  skipName,
} from "../table/records/names";
import { CLASS, TYPE } from "../table/records/types";
import {
  CD,
  CLASSIC_UDP_BYTES,
  DO,
  LOOP_OPTION,
  MAX_UDP_BYTES,
  NOTIFY,
  OPCODE,
  QR,
  RCODE,
  RECORD_HEAD,
} from "./constants";

/** Whether a message gets any reply. Answering a response could bounce packets between servers. */
export function isQuery(message: Uint8Array): boolean {
  return message.length >= HEADER_BYTES && (readU16(message, 2) & QR) === 0;
}

/** A parsed query. One object is reused for every message, so that parsing allocates nothing. */
export class Query {
  /** The name with dots, as the index has it. A label at `n` here is at `HEADER_BYTES + n` in the message. */
  readonly name = Buffer.alloc(MAX_ESCAPED_NAME_LENGTH);
  nameLength = 0;
  labels = 0;
  type = 0;
  class = 0;
  /** HEADER_BYTES if there is no valid question to echo. */
  questionEnd = HEADER_BYTES;
  edns = false;
  dnssecOk = false;
  udpBytes = CLASSIC_UDP_BYTES;
  flags = 0;
  /** The data of the LOOP_OPTION. */
  loopMarks: Uint8Array | undefined;
  /** NOERROR, or the code with which to reject the message. */
  rcode = RCODE.NOERROR;
  /** Whether the sections hold what the header counts, whatever the opcode. */
  isWellFormed = false;
  /** For the target of an alias in a `--dns-unblock` domain. The block lists then do not apply to it. */
  isUnblocked = false;
  private ednsVersion = 0;

  get text(): string {
    return this.name.toString("latin1", 0, this.nameLength);
  }

  get checkingDisabled(): boolean {
    return (this.flags & CD) !== 0;
  }

  /** Where the label after the one at `start` starts. After the last label, this is past the end of the name. */
  nextLabel(start: number): number {
    let at = start;
    while (at < this.nameLength && this.name[at] !== DOT) at++;
    return at + 1;
  }

  get isTransfer(): boolean {
    return this.type === TYPE.AXFR || this.type === TYPE.IXFR;
  }

  /** Whether it says that the zone in its question has changed (RFC 1996 3.7). */
  get isNotice(): boolean {
    return (this.flags & OPCODE) === NOTIFY && this.isWellFormed && this.type === TYPE.SOA;
  }

  /** Sets the question directly, for a lookup that has no message. The name must be valid in the DNS. */
  setQuestion(name: string, type: number, queryClass: number): this {
    this.nameLength = name.length;
    this.labels = name === "" ? 0 : 1;
    for (let at = 0; at < name.length; at++) {
      this.name[at] = name.charCodeAt(at);
      if (name.charCodeAt(at) === DOT) this.labels++;
    }
    this.type = type;
    this.class = queryClass;
    return this;
  }

  read(message: Uint8Array): void {
    this.rcode = this.readMessage(message);
  }

  private readMessage(message: Uint8Array): number {
    this.questionEnd = HEADER_BYTES;
    this.nameLength = 0;
    this.type = 0;
    this.flags = readU16(message, 2);
    this.edns = false;
    this.dnssecOk = false;
    this.loopMarks = undefined;
    this.udpBytes = CLASSIC_UDP_BYTES;
    const questions = readU16(message, 4);
    const recordsStart = questions === 1 ? this.readQuestion(message) : skipQuestions(message, questions);
    this.isWellFormed = recordsStart !== MALFORMED && this.readRecords(message, recordsStart);
    if (this.flags & OPCODE) return RCODE.NOTIMP;
    if (!this.isWellFormed || questions !== 1) return RCODE.FORMERR;
    return this.edns && this.ednsVersion !== 0 ? RCODE.BADVERS : RCODE.NOERROR;
  }

  /** A question has nothing before it to point at, so a compression pointer in it is malformed. */
  private readQuestion(message: Uint8Array): number {
    const { name } = this;
    let at = HEADER_BYTES;
    let length = 0;
    this.labels = 0;
    while (at < message.length && message[at] !== 0) {
      const labelEnd = at + 1 + message[at];
      if (message[at] > MAX_LABEL_BYTES || labelEnd > message.length || labelEnd - HEADER_BYTES >= MAX_NAME_BYTES)
        return MALFORMED;
      // A dot inside a label must not look like a separator. It becomes NUL, which no table name contains.
      for (at++; at < labelEnd; at++) name[length++] = message[at] === DOT ? 0 : message[at];
      name[length++] = DOT;
      this.labels++;
    }
    if (at + 5 > message.length) return MALFORMED;
    this.nameLength = Math.max(length - 1, 0);
    this.type = readU16(message, at + 1);
    this.class = readU16(message, at + 3);
    this.questionEnd = at + 5;
    return this.questionEnd;
  }

  /** Looks for the OPT record, and returns whether the rest of the message is well formed. */
  private readRecords(message: Uint8Array, start: number): boolean {
    const additional = readU16(message, 10);
    let at = start;
    for (let left = readU16(message, 6) + readU16(message, 8) + additional; left > 0; left--) {
      const fields = skipName(message, at);
      if (fields === MALFORMED || fields + RECORD_HEAD.bytes > message.length) return false;
      const end = fields + RECORD_HEAD.bytes + readU16(message, fields + RECORD_HEAD.lengthAt);
      if (end > message.length) return false;
      if (readU16(message, fields) === TYPE.OPT) {
        const misplaced = this.edns || left > additional || fields !== at + 1;
        if (!this.readOpt(message, fields, end) || misplaced) return false;
      }
      at = end;
    }
    return at === message.length;
  }

  /** RFC 6891 6.1.2. Other options are only checked for length. */
  private readOpt(message: Uint8Array, fields: number, end: number): boolean {
    this.edns = true;
    this.udpBytes = Math.min(
      Math.max(readU16(message, fields + RECORD_HEAD.classAt), CLASSIC_UDP_BYTES),
      MAX_UDP_BYTES,
    );
    this.ednsVersion = message[fields + RECORD_HEAD.ttlAt + 1];
    this.dnssecOk = (readU16(message, fields + RECORD_HEAD.ttlAt + 2) & DO) !== 0;
    let at = fields + RECORD_HEAD.bytes;
    while (at + 4 <= end) {
      const next = at + 4 + readU16(message, at + 2);
      if (readU16(message, at) === LOOP_OPTION) this.loopMarks = message.subarray(at + 4, next);
      at = next;
    }
    return at === end || this.ednsVersion !== 0;
  }
}

const shared = new Query();

/** A query of class IN, for a lookup that has no message. It is valid until the next call. */
export function questionFor(name: string, type = TYPE.A, dnssecOk = false): Query {
  shared.dnssecOk = dnssecOk;
  shared.isUnblocked = false;
  return shared.setQuestion(name, type, CLASS.IN);
}

function skipQuestions(message: Uint8Array, count: number): number {
  let at = HEADER_BYTES;
  for (let left = count; left > 0; left--) {
    at = skipName(message, at);
    if (at === MALFORMED) return MALFORMED;
    at += 4;
  }
  return at;
}
