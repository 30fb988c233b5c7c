// An origin's records, as the comparisons need them.
import { willAllocate } from "../../base/allocation";
import { type RecordDifferences, recordDifferences } from "../../table/diff";
import { bufferOf } from "../../table/input/content";
import { RECORD_MARK } from "../../table/records/builder";
import { NO_TEXT, type TableText } from "../../table/text-builder";

export function recordCount({ records }: TableText): number {
  return records?.lines.length ?? 0;
}

export function recordBytes({ records }: TableText): Buffer {
  return bufferOf((records ?? NO_TEXT).bytes);
}

export function recordLines(bytes: Buffer): string[] {
  willAllocate(bytes.length);
  return bytes.toString("latin1").split("\r\n").slice(0, -1);
}

export function differingRecords(old: Buffer, now: Buffer): RecordDifferences<string> {
  const keyed = (bytes: Buffer) => new Map(recordLines(bytes).map((line) => [line, line]));
  return recordDifferences(keyed(old), keyed(now));
}

export function ownerOf(line: string): string {
  return line.slice(RECORD_MARK.length, line.indexOf(". "));
}

/** With its colons, which canonical text escapes. */
export function typeAndDataOf(line: string): string {
  const data = line.slice(line.indexOf(". ") + ". ".length);
  return data.replace(/\\(058|.)/g, (escaped, code) => (code === "058" ? ":" : escaped));
}
