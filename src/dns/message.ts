// The one model of a DNS message (RFC 1035 4): `parse` turns bytes into records, and `encode` turns them back.

import { ByteWriter } from "../base/byte-writer";
import { readU16 } from "../base/bytes";
import { bufferOf } from "../table/input/content";
import { type Compressor, HEADER_BYTES, POINTER, readName, writeName } from "../table/records/names";
import { type DnsRecord, dataSize, readData, writeData } from "../table/records/record";
import { CLASS, recordType, TYPE } from "../table/records/types";
import { CLASSIC_UDP_BYTES, DO, MAX_TCP_BYTES, MAX_UDP_BYTES, RECORD_HEAD } from "./constants";

export interface Question {
  /** Without a final dot, as `readName` gives it. */
  name: string;
  type: number;
  class: number;
}

export interface Sections {
  answers: DnsRecord[];
  authorities: DnsRecord[];
  additionals: DnsRecord[];
}

export interface Message extends Sections {
  id: number;
  flags: number;
  questions: Question[];
}

export const TYPE_AND_CLASS_BYTES = 4;
/** The offset of the four counts in the header. */
export const COUNTS_AT = 4;

/** Returns undefined unless the bytes hold all that the header counts. They are untrusted. */
export function parse(message: Uint8Array): Message | undefined {
  if (message.length < HEADER_BYTES) return undefined;
  const bytes = Buffer.isBuffer(message) ? message : bufferOf(message);
  const questions: Question[] = [];
  const sections: DnsRecord[][] = [[], [], []];
  let at = HEADER_BYTES;
  for (let left = readU16(bytes, COUNTS_AT); left > 0; left--) {
    const name = readName(bytes, at);
    if (!name || name.end + TYPE_AND_CLASS_BYTES > bytes.length) return undefined;
    questions.push({ name: name.text, type: readU16(bytes, name.end), class: readU16(bytes, name.end + 2) });
    at = name.end + TYPE_AND_CLASS_BYTES;
  }
  for (let section = 0; section < sections.length; section++) {
    for (let left = readU16(bytes, COUNTS_AT + 2 + 2 * section); left > 0; left--) {
      const record = readRecord(bytes, at, questions[0]);
      if (!record) return undefined;
      sections[section].push(record);
      at += record.size;
    }
  }
  const [answers, authorities, additionals] = sections;
  return { id: readU16(bytes, 0), flags: readU16(bytes, 2), questions, answers, authorities, additionals };
}

function readRecord(bytes: Buffer, start: number, question?: Question): Required<DnsRecord> | undefined {
  // Most owners point at the question, whose name has been read already.
  const isAsked = question && readU16(bytes, start) === (POINTER | HEADER_BYTES);
  const owner = isAsked ? { text: question.name, end: start + 2 } : readName(bytes, start);
  if (!owner) return undefined;
  const dataAt = owner.end + RECORD_HEAD.bytes;
  const end = dataAt + readU16(bytes, owner.end + RECORD_HEAD.lengthAt);
  if (end > bytes.length) return undefined;
  const type = readU16(bytes, owner.end);
  const recordClass = readU16(bytes, owner.end + RECORD_HEAD.classAt);
  const ttl = bytes.readUInt32BE(owner.end + RECORD_HEAD.ttlAt);
  const data = readData(recordType(type, recordClass), bytes, dataAt, end);
  return { name: owner.text, type, class: recordClass, ttl, data, size: end - start };
}

const scratch = new ByteWriter(MAX_TCP_BYTES);
/** A compression pointer has 14 bits. */
const POINTER_REACH = 1 << 14;
/** The types that every client can decompress (RFC 3597 4). */
export const COMPRESSED_TYPES = [TYPE.NS, TYPE.CNAME, TYPE.SOA, TYPE.PTR, TYPE.MX];

export function encode(message: Partial<Message>): Buffer {
  const { id = 0, flags = 0, questions = [], answers = [], authorities = [], additionals = [] } = message;
  const records = [...answers, ...authorities, ...additionals];
  const uncompressed = records.reduce((sum, record) => sum + record.name.length + ownSize(record), 0);
  const room = CLASSIC_UDP_BYTES + uncompressed;
  const out = room <= MAX_TCP_BYTES ? scratch : new ByteWriter(room);
  const encoder = new Encoder(out);
  out.at = 0;
  for (const word of [id, flags, questions.length, answers.length, authorities.length, additionals.length])
    out.u16(word);
  for (const question of questions) encoder.question(question);
  for (const record of records) encoder.record(record);
  return Buffer.from(out.bytes.subarray(0, out.at));
}

/** Writes what follows a record's owner, up to its data. */
export function writeRecordHead(out: ByteWriter, type: number, recordClass: number, ttl: number, length: number): void {
  out.u16(type);
  out.u16(recordClass);
  out.u32(ttl);
  out.u16(length);
}

/** Writes all of a record but its owner. */
export function writeAfterOwner(out: ByteWriter, record: DnsRecord, ttl: number, compress?: Compressor): void {
  writeRecordHead(out, record.type, record.class, ttl, 0);
  const dataAt = out.at;
  writeData(out, record, compress);
  out.setU16(dataAt - 2, out.at - dataAt);
}

/** Compresses names. Only an owner may take another letter case, from the question or from an alias that leads to it. */
class Encoder {
  private readonly written = new Map<string, number>();
  /** In lower case. */
  private readonly owners = new Map<string, number>();

  constructor(private readonly out: ByteWriter) {}

  question({ name, type, class: questionClass }: Question): void {
    writeName(this.out, name, this.compressor("leads to owners"));
    this.out.u16(type);
    this.out.u16(questionClass);
  }

  record(record: DnsRecord): void {
    const role = record.type === TYPE.CNAME ? "leads to owners" : "data";
    writeName(this.out, record.name, this.compressor("owner"));
    writeAfterOwner(
      this.out,
      record,
      record.ttl,
      COMPRESSED_TYPES.includes(record.type) ? this.compressor(role) : undefined,
    );
  }

  private compressor(role: "owner" | "leads to owners" | "data"): Compressor {
    const { out, written, owners } = this;
    return (name, start) => {
      const rest = name.slice(start);
      const earlier = written.get(rest) ?? (role === "owner" ? owners.get(rest.toLowerCase()) : undefined);
      if (out.at >= POINTER_REACH) return earlier;
      if (role === "leads to owners") owners.set(rest.toLowerCase(), earlier ?? out.at);
      if (earlier === undefined) written.set(rest, out.at);
      return earlier;
    };
  }
}

/** The record of EDNS (RFC 6891 6.1.2). */
export function optRecord(dnssecOk: boolean, options: Buffer = Buffer.alloc(0)): DnsRecord {
  return { name: "", type: TYPE.OPT, class: MAX_UDP_BYTES, ttl: dnssecOk ? DO : 0, data: options };
}

export function questionOf(name: string, type: number): Question {
  return { name, type, class: CLASS.IN };
}

/** With a pointer for its owner, and no other compression. */
function ownSize(record: DnsRecord): number {
  return 2 + RECORD_HEAD.bytes + dataSize(record);
}

/** The type of the records that an RRSIG signs. */
export function signedType({ data }: DnsRecord): number {
  return readU16(data as Uint8Array, 0);
}

export function isSameName(one: string, other: string): boolean {
  return one === other || one.toLowerCase() === other.toLowerCase();
}
