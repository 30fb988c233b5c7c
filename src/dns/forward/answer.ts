// Judges an upstream's reply, which is untrusted input, and packs it for relaying and for the cache.

import { readU16 } from "../../base/bytes";
import { HEADER_BYTES, skipName } from "../../table/records/names";
import { type DnsRecord, fieldsOf } from "../../table/records/record";
import { CLASS, TYPE } from "../../table/records/types";
import { AA, AD, ERROR_OPTION, OPCODE, QR, RCODE, RECORD_HEAD, rcodeName, TC } from "../constants";
import { COUNTS_AT, isSameName, type Message, parse, TYPE_AND_CLASS_BYTES } from "../message";
import type { Packed } from "../packed";
import { words } from "../wire";
import type { Asked } from "./question";

const MAX_LIFETIME_SECONDS = 86_400;
/** RFC 2308 5 */
const MAX_DENIAL_SECONDS = 10_800;
/** YXDOMAIN says that a DNAME makes the name too long (RFC 6672 2.2). */
const ANSWER_CODES = [RCODE.NOERROR, RCODE.NXDOMAIN, RCODE.YXDOMAIN];
/** What servers say to EDNS, or to an option, that they do not understand. */
const REJECTION_CODES = [RCODE.FORMERR, RCODE.NOTIMP, RCODE.BADVERS];
/** Some old servers say these instead, and then without an OPT record. */
const VAGUE_CODES = [RCODE.SERVFAIL, RCODE.REFUSED];
/** Bounds on the Extended DNS Errors of one reply. */
const MAX_ERRORS = 3;
const MAX_ERROR_BYTES = 300;

/** An upstream server's reply, ready to be relayed. */
export interface Answer extends Packed {
  hasAlias: boolean;
  /** How long it may be cached; 0 for not at all. */
  lifetimeSeconds: number;
  /** The address and port of the server that sent it. For a failure: what went wrong. */
  source: string;
  /** The router that has followed its aliases, and found nothing to change. */
  approvedBy?: number;
}

/** A server that rejects a query shows by its own OPT record whether it knows EDNS (RFC 6891 7). */
export type UpstreamReply = Answer | "truncated" | "no EDNS" | "EDNS query rejected";

const NOTHING = { bytes: new Uint8Array(0), start: 0, end: 0, counts: [0, 0, 0], lifetimeSeconds: 0, ageSeconds: 0 };

export function failure(cause: string, extendedErrors?: Uint8Array): Answer {
  return { ...NOTHING, rcode: RCODE.SERVFAIL, authentic: false, hasAlias: false, extendedErrors, source: cause };
}

export function isFailure({ rcode }: Answer): boolean {
  return rcode === RCODE.SERVFAIL;
}

/** The code in the header, or undefined unless the bytes are a reply with this ID. */
export function rcodeOfReply(bytes: Buffer, id: number): number | undefined {
  const isReply =
    bytes.length >= HEADER_BYTES && readU16(bytes, 0) === id && (readU16(bytes, 2) & (QR | OPCODE)) === QR;
  return isReply ? bytes[3] & 15 : undefined;
}

/** Returns undefined unless the bytes are a valid reply to this query (RFC 5452 9.1). */
export function readUpstreamReply(
  bytes: Buffer,
  id: number,
  question: Asked,
  isEdnsOnTrial = false,
): UpstreamReply | undefined {
  if (rcodeOfReply(bytes, id) === undefined) return undefined;
  const flags = readU16(bytes, 2);
  const isError = !ANSWER_CODES.includes(flags & 15);
  // An error or a truncated reply need not hold the records that it counts.
  const message = parse(bytes) ?? (isError || flags & TC ? parse(withoutRecords(bytes)) : undefined);
  // A server that rejects a query might not repeat its question.
  if (!message || !(repeats(question, message) || (isError && message.questions.length === 0))) return undefined;
  if (flags & TC && !isError) return "truncated";

  if (!isError && (message.answers.some(isOpt) || message.authorities.some(isOpt))) return undefined;
  const opt = message.additionals.find(isOpt);
  const rcode = (flags & 15) | (opt ? (opt.ttl >>> 24) << 4 : 0);
  const extendedErrors = opt && extendedErrorsIn(opt.data as Uint8Array);
  // A server that explains its error has understood the query.
  if (REJECTION_CODES.includes(rcode) && !extendedErrors) return opt ? "EDNS query rejected" : "no EDNS";
  if (isEdnsOnTrial && !opt && VAGUE_CODES.includes(rcode)) return "no EDNS";
  if (rcode === RCODE.REFUSED) return failure("refused the query", extendedErrors);
  if (!ANSWER_CODES.includes(rcode)) return failure(`replied ${rcodeName(rcode)}`, extendedErrors);
  if (isReferral(message)) return failure("gave a referral, and no answer", extendedErrors);
  // OPT is not relayed. Removing it would break compression pointers among later records, so they are dropped too.
  if (opt) message.additionals.length = message.additionals.indexOf(opt);
  return pack(bytes, HEADER_BYTES + question.name.length + TYPE_AND_CLASS_BYTES, message, extendedErrors);
}

function withoutRecords(bytes: Buffer): Buffer {
  return Buffer.from(bytes).fill(0, COUNTS_AT + 2, HEADER_BYTES);
}

function repeats(question: Asked, { questions }: Message): boolean {
  if (questions.length !== 1) return false;
  const [echo] = questions;
  return echo.type === question.type && echo.class === CLASS.IN && isSameName(echo.name, question.text);
}

function isOpt({ type }: DnsRecord): boolean {
  return type === TYPE.OPT;
}

/** Name servers without an answer or an SOA mean "ask elsewhere", not "no such record" (RFC 2308 2.2). */
function isReferral({ flags, answers, authorities }: Message): boolean {
  if ((flags & (AA | 15)) !== RCODE.NOERROR || answers.length > 0) return false;
  return authorities.some(({ type }) => type === TYPE.NS) && !authorities.some(({ type }) => type === TYPE.SOA);
}

/** An error whose text is too long keeps only its code. */
function extendedErrorsIn(options: Uint8Array): Uint8Array | undefined {
  if (options.length === 0) return undefined;
  const errors: Uint8Array[] = [];
  for (let at = 0, next = 0; at < options.length && errors.length < MAX_ERRORS; at = next) {
    const length = readU16(options, at + 2);
    next = at + 4 + length;
    if (readU16(options, at) !== ERROR_OPTION || length < 2 || next > options.length) continue;
    errors.push(
      length <= MAX_ERROR_BYTES ? options.subarray(at, next) : words(ERROR_OPTION, 2, readU16(options, at + 4)),
    );
  }
  return errors.length > 0 ? new Uint8Array(Buffer.concat(errors)) : undefined;
}

/** A TTL with its top bit set counts as 0 (RFC 2181 8). */
function secondsOf(ttl: number): number {
  return Math.max(ttl | 0, 0);
}

/** The records start at `start` in the bytes. Their TTLs are capped in place, for clients as for the cache. */
function pack(bytes: Buffer, start: number, message: Message, extendedErrors: Uint8Array | undefined): Answer {
  const { flags, questions, answers, authorities, additionals } = message;
  const all = answers.concat(authorities, additionals);
  const denial = authorities.find((record) => record.type === TYPE.SOA && fieldsOf(record).length > 0);
  const rcode = flags & 15;
  const wanted = questions[0].type;
  const isPositive = rcode === RCODE.NOERROR && answers.some(({ type }) => type === wanted || wanted === TYPE.ANY);
  const maxTtl = denial && !isPositive ? MAX_DENIAL_SECONDS : MAX_LIFETIME_SECONDS;
  // YXDOMAIN is relayed in its packed form even after a wait, which an answer from the cache would not survive.
  let lifetimeSeconds = isPositive || (denial && rcode !== RCODE.YXDOMAIN) ? maxTtl : 0;
  let end = start;
  for (const record of all) {
    // A denial lasts no longer than its SOA's minimum (RFC 2308 5).
    const limit = record === denial ? Math.min(maxTtl, secondsOf(Number(fieldsOf(record).at(-1)))) : maxTtl;
    const ttl = Math.min(secondsOf(record.ttl), limit);
    if (ttl !== record.ttl) bytes.writeUInt32BE(ttl, skipName(bytes, end) + RECORD_HEAD.ttlAt);
    lifetimeSeconds = Math.min(lifetimeSeconds, ttl);
    end += record.size ?? 0;
  }
  return {
    rcode,
    authentic: (flags & AD) !== 0,
    bytes,
    start,
    end,
    counts: [answers.length, authorities.length, additionals.length],
    extendedErrors,
    hasAlias: answers.some(({ type }) => type === TYPE.CNAME),
    lifetimeSeconds,
    ageSeconds: 0,
    source: "",
  };
}
