// A table's records in canonical text: one line for each, as in `;RR www.kyiv.hec. CNAME vax.kyiv.hec.`, with CRLF.
import { willAllocate } from "../../base/allocation";
import { LF } from "../../base/ascii";
import { IntList } from "../../base/int-list";
import { bufferOf } from "../input/content";
import type { DnsRecord } from "./record";
import { recordLine } from "./text";

export const RECORD_MARK = ";RR ";

/** A record as `nic` text holds it. */
export function recordComment(record: DnsRecord): string {
  return RECORD_MARK + recordLine(record);
}

export interface RecordText {
  bytes: Uint8Array;
  /** For each record, the number of the line that it was read from. */
  lines: Int32Array;
  /** The files that they were read from, in order, with the number of records from each. */
  files: { name: string; count: number }[];
}

export interface Place {
  file: string;
  line: number;
}

export class RecordsBuilder {
  /** Shared, like the entries' text, so that a load can copy the records of the last one. */
  private bytes = Buffer.from(new SharedArrayBuffer(0));
  private readonly lines = new IntList(0);
  private files: RecordText["files"] = [];
  length = 0;

  get count(): number {
    return this.lines.length;
  }

  add(record: DnsRecord, place: Place): void {
    this.addLine(`${recordComment(record)}\r\n`, place);
  }

  addLine(text: string, { file, line }: Place): void {
    this.reserve(text.length);
    this.length += this.bytes.write(text, this.length, "latin1");
    this.lines.push(line);
    const last = this.files.at(-1);
    if (last?.name === file) last.count++;
    else this.files.push({ name: file, count: 1 });
  }

  addText({ bytes, lines, files }: RecordText): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
    for (const line of lines) this.lines.push(line);
    for (const file of files) this.files.push({ ...file });
  }

  /** Starts a run of records. `take` gives what was added since, and `undo` removes it. */
  mark(): { take(): RecordText | undefined; undo(): void } {
    const { length, count, files: before } = this;
    this.files = [];
    return {
      take: () => {
        const { files } = this;
        this.files = [...before, ...files.map((file) => ({ ...file }))];
        if (this.count === count) return undefined;
        willAllocate((this.count - count) * Int32Array.BYTES_PER_ELEMENT);
        return { bytes: this.bytes.subarray(length, this.length), lines: this.lines.view().slice(count), files };
      },
      undo: () => {
        this.length = length;
        this.lines.length = count;
        this.files = before;
      },
    };
  }

  /** Removes the last run, as `take` gave it. */
  removeLast({ bytes, lines, files }: RecordText): void {
    this.length -= bytes.length;
    this.lines.length -= lines.length;
    this.files = this.files.slice(0, -files.length);
  }

  whole(): RecordText {
    return { bytes: this.bytes.subarray(0, this.length), lines: this.lines.view(), files: this.files };
  }

  private reserve(more: number): void {
    willAllocate(more);
    if (this.length + more <= this.bytes.length) return;
    willAllocate(this.length + more);
    const larger = Buffer.from(new SharedArrayBuffer(2 * this.length + more));
    larger.set(this.bytes.subarray(0, this.length));
    this.bytes = larger;
  }
}

/** Each line with its CRLF, and where it was read. */
export function* linesIn(records: RecordText | undefined): Generator<[text: string, place: Place]> {
  if (!records) return;
  const bytes = bufferOf(records.bytes);
  let [start, number] = [0, 0];
  for (const { name, count } of records.files) {
    for (const last = number + count; number < last; number++) {
      const end = bytes.indexOf(LF, start) + 1;
      yield [bytes.toString("latin1", start, end), { file: name, line: records.lines[number] }];
      start = end;
    }
  }
}
