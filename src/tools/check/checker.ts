import type { Problem } from "../../api";
import { collectPeriodically } from "../../base/garbage-collection";
import { quote } from "../../base/printable";
import { compile } from "../../lookup/compile";
import { conflictsIn } from "../../lookup/conflicts";
import { HostIndex } from "../../lookup/host-index";
import { kindOf } from "../../table/canonical-fields";
import type { Entry, Kind } from "../../table/entry";
import type { TableSink } from "../../table/formats/entry-validator";
import { type ColumnChoice, FIELDS, type Field } from "../../table/formats/guess/headings";
import type { Layout } from "../../table/formats/guess/layout";
import { IncludedLines } from "../../table/formats/included-lines";
import { readInto, type Source } from "../../table/formats/read";
import type { Format } from "../../table/formats/registry";
import { requireRoom } from "../../table/limits";
import { describeNote } from "../../table/problem";
import type { TextBuilder } from "../../table/text-builder";
import type { PeriodChecker } from "./period-checker";
import { TableLinter } from "./table-linter";
import { wildcardGaps } from "./wildcard-gaps";

export interface Summary {
  file: string;
  format: Format;
  counts: Record<Kind, number>;
  /** Absent if there are none. So are the notes. */
  records?: number;
  notes?: { file: string; line: number; text: string }[];
  errors: number;
  warnings: number;
  /** The lines that were skipped as titles. */
  skipped: { line: number; text: string }[];
  /** For a spreadsheet: the headings of each field, or without a header, the numbers of its columns. */
  columns?: { line: number; fields: Partial<Record<Field, string[]>> }[];
}

/** Reads tables one after another, as the server merges them, and looks at each entry as it comes. */
export class Checker implements TableSink {
  readonly includedLines = new IncludedLines();
  readonly usedChoices = new Set<ColumnChoice>();
  private readonly linter: TableLinter;
  private file = "";
  private found = { error: 0, warning: 0 };
  private counts = noEntries();
  private skipped: Summary["skipped"] = [];
  private columns = new Map<string, NonNullable<Summary["columns"]>[number]>();
  private notes: NonNullable<Summary["notes"]> = [];
  /** Each table that was not refused, with the count of records and of bytes up to its end. */
  private readonly accepted: { summary: Summary; records: number; bytes: number }[] = [];
  private examinedBytes = 0;

  constructor(
    readonly text: TextBuilder,
    private readonly period: PeriodChecker | undefined,
    private readonly onProblem: (problem: Problem) => void,
  ) {
    this.linter = new TableLinter(text, this.warn, this.includedLines);
  }

  /** If so, use a new checker: later tables must not be compared with those entries, or count them towards a limit. */
  get holdsRefusedEntries(): boolean {
    return this.text.length > (this.accepted.at(-1)?.bytes ?? 0) || this.text.records.count > this.acceptedRecords;
  }

  /** Records and wild cards may be at odds with a later table, so `finish` may yet add to a summary. */
  get hasOpenSummaries(): boolean {
    return this.acceptedRecords > 0 || this.linter.hasWildcards;
  }

  private get acceptedRecords(): number {
    return this.accepted.at(-1)?.records ?? 0;
  }

  examine(source: Source): Summary {
    this.file = source.name;
    this.found = { error: 0, warning: 0 };
    this.counts = noEntries();
    this.skipped = [];
    this.notes = [];
    this.columns = new Map();
    this.linter.startFile(source.name);
    const format = readInto(this, source);
    const { error: errors, warning: warnings } = this.found;
    const columns = this.columns.size > 0 ? [...this.columns.values()] : undefined;
    const records = this.text.records.count - this.acceptedRecords || undefined;
    const notes = this.notes.length > 0 ? this.notes : undefined;
    const { counts, skipped } = this;
    const summary = { file: source.name, format, counts, records, errors, warnings, skipped, notes, columns };
    this.accepted.push({ summary, records: this.text.records.count, bytes: this.text.length });
    return summary;
  }

  /** Reports the records and wild cards that are at odds with any table, and counts each in the summary of its own. */
  finish(): void {
    if (!this.hasOpenSummaries) return;
    const index = new HostIndex(compile(this.text));
    let start = 0;
    for (const { summary, records } of this.accepted) {
      for (const conflict of conflictsIn(index, records, start)) this.addTo(summary, conflict);
      start = records;
    }
    if (index.data.hasWildcards) this.checkWildcards(index);
  }

  /** The part of `finish` that a load does not report too. */
  checkWildcards(index = new HostIndex(compile(this.text))): void {
    for (const { owner, message } of wildcardGaps(index)) {
      const isEntry = "entry" in owner;
      const table = this.accepted.find(({ bytes, records }) =>
        isEntry ? owner.entry < bytes : owner.record < records,
      );
      const place = isEntry ? this.linter.placeOfEntry(owner.entry) : index.records.placeOf(owner.record);
      if (table) this.addTo(table.summary, { ...place, severity: "warning", message });
    }
  }

  private addTo(summary: Summary, problem: Problem): void {
    summary[problem.severity === "error" ? "errors" : "warnings"]++;
    this.onProblem(problem);
  }

  note(line: number, text: string, file: string): void {
    this.notes.push({ file, line, text });
  }

  problem(problem: Problem): void {
    this.found[problem.severity]++;
    this.onProblem(problem);
    collectPeriodically();
  }

  title(line: number, text: string): void {
    this.skipped.push({ line, text });
  }

  layout({ line, columns, headings, chosen }: Layout): void {
    const used = FIELDS.filter((field) => columns[field].length > 0);
    const fields = Object.fromEntries(
      used.map((field) => [field, columns[field].map((at) => headings[at] || `${at + 1}`)]),
    );
    this.columns.getOrInsert(JSON.stringify(fields), { line, fields });
    for (const choice of chosen) this.usedChoices.add(choice);
  }

  entry(entry: Entry, line: number): void {
    collectPeriodically();
    this.text.addEntry(entry);
    this.fastEntries(line, 1);
  }

  fastEntries(firstLine: number, count: number): void {
    requireRoom(this.text, this.file);
    for (let line = firstLine; line < firstLine + count; line++) {
      const start = this.examinedBytes;
      this.counts[kindOf(this.text.bytes, start)]++;
      this.examinedBytes = this.linter.examine(start, line);
      this.period?.examine(this.text.bytes, start, this.examinedBytes, line, this.warn);
    }
  }

  private readonly warn = (line: number, message: string): void => {
    this.problem({ file: this.file, line, ...this.includedLines.locate(line), severity: "warning", message });
  };
}

/** One line of text for each title that was skipped. */
export function describeSkipped({ file, skipped }: Summary): string[] {
  return skipped.map(({ line, text }) => describeNote(file, line, `skipped the title ${quote(text)}`));
}

export function describeColumns({ file, columns = [] }: Summary): string[] {
  const show = (heading: string) => (/^\d+$/.test(heading) ? `column ${heading}` : quote(heading));
  return columns.map(({ line, fields }) => {
    const taken = Object.entries(fields).map(
      ([field, headings]) => `${field} from ${headings.map(show).join(" and ")}`,
    );
    return describeNote(file, line, `read ${taken.join(", ")}`);
  });
}

function noEntries(): Summary["counts"] {
  return { NET: 0, GATEWAY: 0, HOST: 0, DOMAIN: 0 };
}
