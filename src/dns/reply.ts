import { type ByteWriter, readU16 } from "../net/byte-writer";
import { AA, CD, DO, HEADER_BYTES, MAX_UDP_BYTES, OPCODE, POINTER, QR, RCODE, RD, TC, TYPE } from "./constants";
import type { Query } from "./query";

const RECORD_HEAD_BYTES = 12;
const OPT_BYTES = 11;

/** Writes one reply in place. It starts from the query's own bytes, which keeps the question's letter case. */
export class Reply {
  answers = 0;
  truncated = false;
  private authorities = 0;
  private readonly start: number;
  private readonly limit: number;

  constructor(
    private readonly out: ByteWriter,
    message: Uint8Array,
    private readonly query: Query,
    maxBytes: number,
    private readonly ttl: number,
  ) {
    this.start = out.at;
    this.limit = out.at + maxBytes - (query.edns ? OPT_BYTES : 0);
    out.append(message);
    out.at = this.start + query.questionEnd;
  }

  get isEmpty(): boolean {
    return this.answers === 0 && !this.truncated;
  }

  answerIpv4(recordClass: number, address: number): void {
    if (!this.openRecord(0, TYPE.A, recordClass, 4)) return;
    this.out.u32(address);
    this.answers++;
  }

  answer(type: number, recordClass: number, data: Uint8Array): void {
    if (!this.openRecord(0, type, recordClass, data.length)) return;
    this.out.append(data);
    this.answers++;
  }

  /** `owner` is where the record's name starts within the question's. */
  authority(owner: number, type: number, recordClass: number, data: Uint8Array): void {
    if (!this.openRecord(owner, type, recordClass, data.length)) return;
    this.out.append(data);
    this.authorities++;
  }

  finish(rcode: number): void {
    const { out, start, query } = this;
    const echoed = readU16(out.bytes, start + 2) & (OPCODE | RD | CD);
    const authoritative = rcode === RCODE.NOERROR || rcode === RCODE.NXDOMAIN;
    out.setU16(start + 2, QR | echoed | (authoritative ? AA : 0) | (this.truncated ? TC : 0) | (rcode & 15));
    out.setU16(start + 4, query.questionEnd > HEADER_BYTES ? 1 : 0);
    out.setU16(start + 6, this.answers);
    out.setU16(start + 8, this.authorities);
    out.setU16(start + 10, query.edns ? 1 : 0);
    if (query.edns) this.writeOpt(rcode);
  }

  private openRecord(owner: number, type: number, recordClass: number, length: number): boolean {
    const { out } = this;
    this.truncated ||= out.at + RECORD_HEAD_BYTES + length > this.limit;
    if (this.truncated) return false;
    out.u16(POINTER | (HEADER_BYTES + owner));
    out.u16(type);
    out.u16(recordClass);
    out.u32(this.ttl);
    out.u16(length);
    return true;
  }

  private writeOpt(rcode: number): void {
    const { out } = this;
    out.u8(0);
    out.u16(TYPE.OPT);
    out.u16(MAX_UDP_BYTES);
    out.u8(rcode >> 4);
    out.u8(0);
    out.u16(this.query.dnssecOk ? DO : 0);
    out.u16(0);
  }
}
