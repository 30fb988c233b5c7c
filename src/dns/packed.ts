// Another server's records, kept as the bytes that it sent. A cache hit copies them and parses nothing.
import { readU16 } from "../base/bytes";
import { skipName } from "../table/records/names";
import { AD, RCODE, RECORD_HEAD } from "./constants";
import { COUNTS_AT, encode, type Message, parse, type Question, type Sections } from "./message";

/** What a reply says, apart from its question and its OPT record. */
export interface Content extends Sections {
  rcode: number;
  /** AA, AD or 0. */
  trust: number;
  /** Extended DNS Errors, as whole EDNS options. */
  extendedErrors?: Uint8Array;
}

/** The same, as bytes. Their names can point into the question, so they are valid only after that question. */
export interface Packed {
  rcode: number;
  authentic: boolean;
  /** The records lie between `start` and `end`. */
  bytes: Uint8Array;
  start: number;
  end: number;
  /** To be taken off their TTLs. */
  ageSeconds: number;
  /** The number of records in each of the three sections. */
  counts: number[];
  extendedErrors?: Uint8Array;
}

export function unpack(packed: Packed, question: Question): Content {
  const { rcode, authentic, counts, extendedErrors, ageSeconds } = packed;
  const records = packed.bytes.subarray(packed.start, packed.end);
  const bytes = Buffer.concat([encode({ questions: [question] }), records]);
  for (const [section, count] of counts.entries()) bytes.writeUInt16BE(count, COUNTS_AT + 2 + 2 * section);
  ageRecords(bytes, bytes.length - records.length, bytes.length, ageSeconds);
  // These records were parsed once, before they were packed.
  const { answers, authorities, additionals } = parse(bytes) as Message;
  return { rcode, trust: authentic ? AD : 0, answers, authorities, additionals, extendedErrors };
}

/** Reduces the TTLs of the records in place. */
export function ageRecords(bytes: Uint8Array, start: number, end: number, seconds: number): void {
  for (let at = start; at < end; ) {
    const head = skipName(bytes, at);
    const ttlAt = head + RECORD_HEAD.ttlAt;
    const ttl = Math.max(((readU16(bytes, ttlAt) << 16) | readU16(bytes, ttlAt + 2)) - seconds, 0);
    for (let n = 0; n < 4; n++) bytes[ttlAt + n] = ttl >> (24 - 8 * n);
    at = head + RECORD_HEAD.bytes + readU16(bytes, head + RECORD_HEAD.lengthAt);
  }
}

export function isError({ rcode }: { rcode: number }): boolean {
  return rcode !== RCODE.NOERROR && rcode !== RCODE.NXDOMAIN;
}
