import { willAllocate } from "../base/allocation";
import { DOT, LF, STAR } from "../base/ascii";
import { latin1 } from "../base/bytes";
import { Memo } from "../base/memo";
import { bufferOf } from "../table/input/content";
import { type Place, RECORD_MARK, type RecordText } from "../table/records/builder";
import { escapeOctet } from "../table/records/names";
import { type DnsRecord, recordKey } from "../table/records/record";
import { parseRecordLine } from "../table/records/text";
import { TYPE } from "../table/records/types";
import { KeyTable, NOT_FOUND } from "./key-table";
import { KeyTableBuilder } from "./key-table-builder";
import { PARENT, type RecordData } from "./layout";

const OWNER = 1;
const MAX_PARSED_OWNERS = 4096;
const NONE: DnsRecord[] = [];

export function compileRecords(text: RecordText): RecordData {
  const { bytes, lines } = text;
  const owners = new KeyTableBuilder(bytes, lines.length);
  const starts = new Int32Array(lines.length + 1);
  let hasWildcards = false;
  for (let position = 0; position < lines.length; position++) {
    const start = starts[position] + RECORD_MARK.length;
    const end = bytes.indexOf(" ".charCodeAt(0), start) - ".".length;
    owners.add(start, end, position, OWNER);
    for (let at = start; at < end; at++) if (bytes[at] === DOT && !owners.mark(at + 1, end, PARENT)) break;
    willAllocate(end - start);
    hasWildcards ||= bytes[start] === STAR;
    starts[position + 1] = bytes.indexOf(LF, end) + 1;
  }
  return { text, starts, owners: owners.finish(), hasWildcards, hasEscapes: bufferOf(bytes).includes("\\") };
}

/** The records of a table, by owner. A record is identified by its position among them, from 0. */
export class RecordIndex {
  readonly count: number;
  readonly owners: KeyTable;
  private readonly bytes: Buffer;
  private readonly bySlot = new Memo((slot: number) => this.gather(slot), MAX_PARSED_OWNERS);

  constructor(readonly data: RecordData) {
    this.count = data.text.lines.length;
    this.bytes = bufferOf(data.text.bytes);
    this.owners = new KeyTable(this.bytes, data.owners);
  }

  /** The slot in `owners` of the name between these positions. Allocates nothing in the usual table. */
  find(name: Uint8Array, start: number, end: number): number {
    if (this.count === 0) return NOT_FOUND;
    if (!this.data.hasEscapes) return this.owners.find(name, start, end);
    // A query has raw octets, with NUL for a dot inside a label. The target of an alias is escaped already.
    const escaped = (octet: string) => escapeOctet(octet === "\0" ? "." : octet);
    return this.owners.findText(latin1(name, start, end).replace(/(?!\\\d{3})[^\w*/.-]/g, escaped));
  }

  /** Whether the name has records, or is above one that has. */
  implies(name: Uint8Array, start: number, end: number): boolean {
    return this.find(name, start, end) !== NOT_FOUND;
  }

  /** The records under a slot, each once. An alias is left out unless it is the only one (RFC 1034 3.6.2). */
  at(slot: number): DnsRecord[] {
    return this.owners.count(slot) === 0 ? NONE : this.bySlot.get(slot);
  }

  named(name: string): DnsRecord[] {
    return this.count === 0 ? NONE : this.at(this.owners.findText(name));
  }

  *positions(): Generator<number> {
    for (let position = 0; position < this.count; position++) yield position;
  }

  /** In canonical text, with its CRLF. */
  textOf(position: number): Buffer {
    return this.bytes.subarray(this.data.starts[position], this.data.starts[position + 1]);
  }

  recordAt(position: number): DnsRecord {
    const { starts } = this.data;
    return parseRecordLine(this.bytes.toString("latin1", starts[position] + RECORD_MARK.length, starts[position + 1]));
  }

  /** The slot of a record's owner. */
  slotOf(position: number): number {
    const start = this.data.starts[position] + RECORD_MARK.length;
    return this.owners.find(this.bytes, start, this.bytes.indexOf(" ", start) - ".".length);
  }

  placeOf(position: number): Place {
    const { files, lines } = this.data.text;
    let end = 0;
    const file = files.find(({ count }) => {
      end += count;
      return position < end;
    });
    return { file: file?.name ?? "", line: lines[position] };
  }

  private gather(slot: number): DnsRecord[] {
    const distinct = new Map<string, DnsRecord>();
    for (const position of this.owners.entries(slot)) {
      const record = this.recordAt(position);
      distinct.getOrInsert(recordKey(record), record);
    }
    const records = [...distinct.values()];
    const others = records.filter(({ type }) => type !== TYPE.CNAME);
    return others.length > 0 ? others : records.slice(0, 1);
  }
}
