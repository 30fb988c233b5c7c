import type { Problem } from "../api";
import { collectPeriodically } from "../base/garbage-collection";
import { endOfEntry, parseCanonical } from "../table/canonical-fields";
import { unwritableField } from "../table/canonical-text";
import type { Entry } from "../table/entry";
import type { TableSink } from "../table/formats/entry-validator";
import { readInto, type Source } from "../table/formats/read";
import type { Writer } from "../table/formats/writer";
import { bufferOf } from "../table/input/content";
import { requireRoom } from "../table/limits";
import { whyEmpty } from "../table/problem";
import { type DnsRecord, recordKey } from "../table/records/record";
import type { TextBuilder } from "../table/text-builder";

const PIECE_BYTES = 4096;

/** Tables, merged and held as the server holds them. */
export class MergedTable {
  isDamaged = false;
  /** Whether a table was a zone, which has more than nicd keeps. */
  isImported = false;
  /** The first problem that says why a file has no entries. */
  emptiness: Problem | undefined;
  /** Each record once, by its `recordKey`. */
  readonly records = new Map<string, DnsRecord>();
  /** The text so far. An entry is known by its position in it. */
  bytes: Buffer = Buffer.alloc(0);
  /** By position, as JSON: the few entries with characters that the text cannot hold. */
  private readonly unwritable = new Map<number, string>();
  private piece = { start: 0, end: 0, text: "" };

  constructor(readonly text: TextBuilder) {}

  /** Gives a writer the entry at this position, just as it was read, and returns the position of the next. */
  writeEntry(position: number, writer: Writer): number {
    const end = endOfEntry(this.bytes, position);
    const canonical = this.decode(position, end - "\r\n".length);
    const json = this.unwritable.get(position);
    writer.entry(json ? (JSON.parse(json) as Entry) : parseCanonical(canonical), canonical, position);
    collectPeriodically();
    return end;
  }

  add(source: Source, onProblem: (problem: Problem) => void, note?: TableSink["note"]): void {
    const { text } = this;
    const sink: TableSink = {
      text,
      note,
      problem: (problem) => {
        this.isDamaged ||= problem.severity === "error";
        if (whyEmpty([problem])) this.emptiness ??= problem;
        onProblem(problem);
        collectPeriodically();
      },
      entry: (entry) => {
        if (unwritableField(entry)) this.unwritable.set(text.length, JSON.stringify(entry));
        text.addEntry(entry);
        requireRoom(text, source.name);
        collectPeriodically();
      },
      record: (record) => this.records.getOrInsert(recordKey(record), record),
      fastEntries: () => requireRoom(text, source.name),
    };
    if (readInto(sink, source) === "zone") this.isImported = true;
    this.bytes = bufferOf(text.view());
  }

  /** Decodes the entries that follow too, since one long call is cheaper than many short ones. */
  private decode(start: number, end: number): string {
    if (start < this.piece.start || end > this.piece.end) {
      const pieceEnd = Math.min(end + PIECE_BYTES, this.bytes.length);
      this.piece = { start, end: pieceEnd, text: this.bytes.toString("utf8", start, pieceEnd) };
    }
    const { piece } = this;
    const isAscii = piece.text.length === piece.end - piece.start;
    return isAscii ? piece.text.slice(start - piece.start, end - piece.start) : this.bytes.toString("utf8", start, end);
  }
}
