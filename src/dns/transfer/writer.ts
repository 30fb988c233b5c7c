// Packs a transfer's records into messages as they come.

import { ByteWriter } from "../../base/byte-writer";
import { MAX_RECORD_BYTES } from "../../table/limits";
import { type Compressor, HEADER_BYTES, MAX_NAME_BYTES, writeName } from "../../table/records/names";
import type { DnsRecord } from "../../table/records/record";
import { COUNTS_AT, writeAfterOwner } from "../message";
import { LENGTH_BYTES } from "../wire";

/** Small enough that a chunk is built quickly. */
const CHUNK_BYTES = 1 << 14;
/** Room past that size for the longest record, and for a header and question, the closing SOA, or OPT. */
const SPARE_BYTES = MAX_RECORD_BYTES + 4 * MAX_NAME_BYTES;

/** Fills a chunk with one long message, or with many short ones. */
export class TransferWriter {
  private readonly out = new ByteWriter(CHUNK_BYTES + SPARE_BYTES);
  private messageStart = 0;
  private records = 0;
  /** Every owner ends in the question. Searching for longer matches would cost more time than it saves bytes. */
  private readonly pointAtZone: Compressor = (name, start) =>
    name.length - start === this.zone.length ? HEADER_BYTES : undefined;

  /** Every message repeats `head`, its header and question. Only the first needs `opt` (RFC 5936 2.2.5). */
  constructor(
    private readonly head: Uint8Array,
    private opt: Uint8Array | undefined,
    private readonly zone: string,
    private readonly ttl: number,
  ) {}

  get isFull(): boolean {
    return this.out.at >= CHUNK_BYTES;
  }

  add(record: DnsRecord): void {
    const { out } = this;
    if (this.records++ === 0) {
      out.u16(0);
      out.append(this.head);
    }
    writeName(out, record.name, this.pointAtZone);
    writeAfterOwner(out, record, this.ttl);
  }

  endMessage(): void {
    if (this.records === 0) return;
    const { out, messageStart } = this;
    const header = messageStart + LENGTH_BYTES;
    if (this.opt) out.append(this.opt);
    out.setU16(messageStart, out.at - header);
    out.setU16(header + COUNTS_AT + 2, this.records);
    out.setU16(header + COUNTS_AT + 6, this.opt ? 1 : 0);
    this.opt = undefined;
    this.messageStart = out.at;
    this.records = 0;
  }

  take(): Uint8Array {
    const { out } = this;
    this.endMessage();
    const bytes = out.bytes.slice(0, out.at);
    out.at = this.messageStart = 0;
    return bytes;
  }
}
