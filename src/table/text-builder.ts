import { willAllocate } from "../base/allocation";
import { formatEntry } from "./canonical-text";
import type { Entry } from "./entry";
import { RecordsBuilder, type RecordText } from "./records/builder";

/** A run of whole entries in a text. */
export interface Span {
  start: number;
  end: number;
  entries: number;
  names: number;
  /** Absent if there are none. */
  records?: RecordText;
}

/** Whole entries, apart from any other text. */
export interface TableText {
  bytes: Uint8Array;
  entries: number;
  names: number;
  /** Absent if there are none. */
  records?: RecordText;
}

export const NO_TEXT: TableText = { bytes: new Uint8Array(0), entries: 0, names: 0 };

export function textOfSpan(text: Uint8Array, { start, end, entries, names, records }: Span): TableText {
  return { bytes: text.subarray(start, end), entries, names, records };
}

export function isEmpty({ entries, records }: Span | TableText): boolean {
  return entries === 0 && !records;
}

/** A text that grows past this size gets a large buffer at once, because each doubling would leave a copy behind. */
const LARGE_TEXT = 1 << 20;
const ROOM_FOR_LARGE_TEXT = 1 << 28;

/** Gathers entries in canonical text, each ending in CRLF, in one buffer. */
export class TextBuilder {
  bytes: Buffer;
  length = 0;
  entries = 0;
  names = 0;
  readonly records = new RecordsBuilder();

  /** Pages that are never written use no memory, so a generous estimate costs nothing. */
  constructor(expectedBytes: number) {
    this.bytes = sharedBuffer(expectedBytes + 1024);
  }

  addEntry(entry: Entry): void {
    const text = `${formatEntry(entry)}\r\n`;
    this.reserve(text.length * 3);
    this.endEntry(this.length + this.bytes.write(text, this.length), entry.names.length);
  }

  /** Commits an entry that the caller wrote directly into reserved space. */
  endEntry(end: number, names: number): void {
    willAllocate(end - this.length);
    this.length = end;
    this.entries++;
    this.names += names;
  }

  addBytes(source: Uint8Array): void {
    this.reserve(source.length);
    willAllocate(source.length);
    this.bytes.set(source, this.length);
    this.length += source.length;
  }

  addText({ bytes, entries, names, records }: TableText): void {
    if (records) this.records.addText(records);
    this.addBytes(bytes);
    this.entries += entries;
    this.names += names;
  }

  /** The span of what `add` adds. If it throws, nothing is added. */
  spanOf(add: () => void): Span {
    const { length, entries, names } = this;
    const mark = this.records.mark();
    try {
      add();
    } catch (error) {
      mark.undo();
      Object.assign(this, { length, entries, names });
      throw error;
    }
    return {
      start: length,
      end: this.length,
      entries: this.entries - entries,
      names: this.names - names,
      records: mark.take(),
    };
  }

  /** Removes the span that was added last, and returns a copy of it. */
  takeBack(span: Span): TableText {
    const copy = new TextBuilder(span.end - span.start);
    copy.addText(textOfSpan(this.bytes, span));
    this.length = span.start;
    this.entries -= span.entries;
    this.names -= span.names;
    if (span.records) this.records.removeLast(span.records);
    return copy.whole();
  }

  reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    willAllocate(this.length);
    const larger = sharedBuffer(Math.max(2 * this.length + more, this.length > LARGE_TEXT ? ROOM_FOR_LARGE_TEXT : 0));
    larger.set(this.view());
    this.bytes = larger;
  }

  whole(): TableText {
    const records = this.records.count > 0 ? this.records.whole() : undefined;
    return { bytes: this.view(), entries: this.entries, names: this.names, records };
  }

  view(): Uint8Array {
    return new Uint8Array(this.bytes.buffer, 0, this.length);
  }
}

/** The buffer is shared so that the next load's thread can copy unchanged entries from it. */
function sharedBuffer(bytes: number): Buffer {
  try {
    return Buffer.from(new SharedArrayBuffer(bytes));
  } catch {
    throw new RangeError(
      `out of memory for the tables (${Math.ceil(bytes / 2 ** 20)} MB); raise the limit on nicd's memory, or use smaller tables`,
    );
  }
}
