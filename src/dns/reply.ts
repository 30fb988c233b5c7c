import { ByteWriter } from "../base/byte-writer";
import { HEADER_BYTES, POINTER, readName } from "../table/records/names";
import { type DnsRecord, dataSize, writeData } from "../table/records/record";
import { CLASS, TYPE } from "../table/records/types";
import type { Authority, LocalAnswer } from "./authority";
import {
  AA,
  AD,
  CD,
  CLASSIC_UDP_BYTES,
  DO,
  MAX_TCP_BYTES,
  MAX_UDP_BYTES,
  OPCODE,
  QR,
  RA,
  RCODE,
  RD,
  RECORD_HEAD,
  TC,
} from "./constants";
import { fit } from "./fit";
import { COUNTS_AT, encode, type Question, writeRecordHead } from "./message";
import { ageRecords, type Content, type Packed, unpack } from "./packed";
import { fitForPeriod, isDenial, MAX_ADDRESS_ANSWERS, mayCut } from "./period/fit";
import type { Query } from "./query";
import { OUTSIDE } from "./zones";

/** With a pointer for the owner. */
const OWN_HEAD_BYTES = 2 + RECORD_HEAD.bytes;
/** With the root for the owner. */
const OPT_BYTES = 1 + RECORD_HEAD.bytes;

/**
 * Writes a reply in place. It starts from the query's own bytes, which keeps the question's letter case. One object
 * is reused for every message.
 */
export class Reply {
  rcode = RCODE.NOERROR;
  answers = 0;
  /** "cut" leaves records out on purpose, so that the client is not sent to TCP. */
  private extent: "whole" | "truncated" | "cut" = "whole";
  private isPeriod = false;
  private authorities = 0;
  private additionals = 0;
  /** AA for our own answer. A relayed answer may have AD, and has AA only as a denial for a period client. */
  private trustFlag = AA;
  private options: Uint8Array | undefined;
  private out = new ByteWriter(0);
  private maxBytes = 0;
  private start = 0;
  private limit = 0;

  constructor(
    private readonly query: Query,
    private readonly ttl: number,
  ) {}

  /** The query must have just read this message. */
  begin(out: ByteWriter, message: Uint8Array, overTcp: boolean, isPeriod = false): this {
    const { edns, questionEnd, udpBytes } = this.query;
    this.rcode = RCODE.NOERROR;
    this.answers = this.authorities = this.additionals = 0;
    this.extent = "whole";
    this.isPeriod = isPeriod;
    this.trustFlag = AA;
    this.options = undefined;
    this.out = out;
    this.maxBytes = overTcp ? MAX_TCP_BYTES : udpBytes;
    this.start = out.at;
    this.limit = out.at + this.maxBytes - (edns ? OPT_BYTES : 0);
    out.append(message);
    out.at = this.start + questionEnd;
    return this;
  }

  /** An upper bound on the number of records that still fit. */
  get maxRecords(): number {
    return Math.floor((this.limit - this.out.at) / OWN_HEAD_BYTES);
  }

  /** Whether it says that the name exists, but has no record of this type. */
  get isEmpty(): boolean {
    return this.rcode === RCODE.NOERROR && this.answers === 0 && this.extent === "whole";
  }

  /** Sends the client to TCP. */
  truncate(): void {
    this.extent = "truncated";
  }

  /** The fast path for a table answer with one address. */
  addIpv4(address: number): void {
    if (!this.openRecord(0, TYPE.A, CLASS.IN, 4)) return;
    this.out.u32(address);
    this.answers++;
  }

  /** Adds as many of nicd's own records as fit. */
  addLocal({ rcode, records, soaAt }: LocalAnswer, { soa }: Authority): void {
    this.rcode = rcode;
    for (const record of records) {
      if (!this.addOwn(0, record)) return;
      this.answers++;
    }
    if (soaAt !== OUTSIDE && this.addOwn(soaAt, soa)) this.authorities++;
  }

  /** Adds records of any owners. The TTLs of packed ones are reduced by their age. */
  add(content: Content | Packed): void {
    if ("bytes" in content) this.addPacked(content);
    else this.addContent(content);
  }

  /** The fast path for a cache hit. */
  private addPacked(packed: Packed): void {
    const { out } = this;
    const { bytes, start, end, counts, ageSeconds } = packed;
    if (this.isPeriod || out.at + end - start > this.limit) {
      this.addContent(unpack(packed, this.question));
      return;
    }
    out.copy(bytes, start, end);
    ageRecords(out.bytes, out.at - (end - start), out.at, ageSeconds);
    this.describe(packed, packed.authentic ? AD : 0);
    this.setCounts(counts[0], counts[1], counts[2]);
  }

  /** Leaves out what the client can do without, if the records do not all fit. */
  private addContent(content: Content): void {
    const { out, query, question } = this;
    const room = this.limit - out.at;
    this.describe(content, content.trust | (this.isPeriod && isDenial(content, query.type) ? AA : 0));
    const forPeriod = this.isPeriod && fitForPeriod(content, question, CLASSIC_UDP_BYTES - query.questionEnd);
    const kept = forPeriod || fit(content, question, room, query.dnssecOk);
    const records = kept && encode({ ...kept, questions: [question] }).subarray(query.questionEnd);
    if (kept && records && records.length <= room) {
      out.append(records);
      this.setCounts(kept.answers.length, kept.authorities.length, kept.additionals.length);
      return;
    }
    this.truncate();
    this.options = undefined;
    // On TCP, an empty reply would look like a denial.
    if (this.maxBytes === MAX_TCP_BYTES) this.rcode = RCODE.SERVFAIL;
  }

  /** Removes what was written, so that the reply can be made later. */
  discard(): void {
    this.out.at = this.start;
  }

  finish(recursionAvailable = false): void {
    const { out, start, query, rcode } = this;
    const echoed = query.flags & (OPCODE | RD | CD);
    const trustFlag = rcode === RCODE.NOERROR || rcode === RCODE.NXDOMAIN ? this.trustFlag : 0;
    // A TCP client cannot retry with a larger limit, so it gets what fits, without TC.
    const truncation = this.extent === "truncated" && this.maxBytes < MAX_TCP_BYTES ? TC : 0;
    out.setU16(start + 2, QR | echoed | trustFlag | truncation | (recursionAvailable ? RA : 0) | (rcode & 15));
    out.setU16(start + COUNTS_AT, query.questionEnd > HEADER_BYTES ? 1 : 0);
    out.setU16(start + COUNTS_AT + 2, this.answers);
    out.setU16(start + COUNTS_AT + 4, this.authorities);
    out.setU16(start + COUNTS_AT + 6, this.additionals + (query.edns ? 1 : 0));
    if (query.edns) this.writeOpt();
  }

  private get question(): Question {
    const { out, query } = this;
    const name = readName(out.bytes.subarray(this.start, out.at), HEADER_BYTES)?.text ?? "";
    return { name, type: query.type, class: query.class };
  }

  private describe({ rcode, extendedErrors }: Content | Packed, trust: number): void {
    const { dnssecOk, flags } = this.query;
    this.rcode = rcode;
    // Only a client that shows an interest in AD gets it (RFC 6840 5.8).
    this.trustFlag = dnssecOk || flags & AD ? trust : trust & ~AD;
    this.options = extendedErrors;
  }

  private setCounts(answers: number, authorities: number, additionals: number): void {
    this.answers = answers;
    this.authorities = authorities;
    this.additionals = additionals;
  }

  /** `owner` is where the record's name starts within the question's. Returns false if the record does not fit. */
  private addOwn(owner: number, record: DnsRecord): boolean {
    const recordClass = this.query.class === CLASS.CH ? CLASS.CH : CLASS.IN;
    if (!this.openRecord(owner, record.type, recordClass, dataSize(record))) return false;
    writeData(this.out, record);
    return true;
  }

  private openRecord(owner: number, type: number, recordClass: number, length: number): boolean {
    const { out } = this;
    const cuts = this.isPeriod && mayCut(type);
    const isSurplus = cuts && type === TYPE.A && this.answers === MAX_ADDRESS_ANSWERS;
    if (isSurplus || out.at + OWN_HEAD_BYTES + length > (cuts ? this.start + CLASSIC_UDP_BYTES : this.limit)) {
      this.extent = cuts ? "cut" : "truncated";
      return false;
    }
    out.u16(POINTER | (HEADER_BYTES + owner));
    writeRecordHead(out, type, recordClass, this.ttl, length);
    return true;
  }

  private writeOpt(): void {
    const { out } = this;
    // Extended errors give way to records (RFC 8914 3).
    const options = this.options && out.at + this.options.length <= this.limit ? this.options : undefined;
    const flags = ((this.rcode >> 4) << 24) | (this.query.dnssecOk ? DO : 0);
    out.u8(0);
    writeRecordHead(out, TYPE.OPT, MAX_UDP_BYTES, flags, options?.length ?? 0);
    if (options) out.append(options);
  }
}
