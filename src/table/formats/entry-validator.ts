import type { Problem } from "../../api";
import { plural, quote } from "../../base/printable";
import { canonicalAddress, explainAddress } from "../address";
import { unwritableField } from "../canonical-text";
import { type Entry, isMachine } from "../entry";
import type { FastLineReader, Lines } from "../input/lines";
import {
  entryTooLarge,
  MAX_ENTRIES,
  MAX_ENTRY_CHARACTERS,
  MAX_ERRORS,
  MAX_RECORD_BYTES,
  MAX_UNPARSED_CHARACTERS,
  tooManyEntries,
  tooManyErrors,
} from "../limits";
import { asciiName, hasEdgeHyphen, isName, isTableName, isValidWildcard, NOT_ASCII, whyInvalidName } from "../name";
import { NO_ROWS, noEntriesError } from "../problem";
import { type DnsRecord, dataSize, typeOf } from "../records/record";
import { parseRecordLine, recordLine } from "../records/text";
import { TYPE } from "../records/types";
import type { TextBuilder } from "../text-builder";
import type { Layout } from "./guess/layout";
import { explainLine } from "./guess/lookalikes";
import { hasTraceOfEntry } from "./guess/title";
import { IncludedLines } from "./included-lines";
import { isMacAddress } from "./inventory";
import { Preamble } from "./preamble";

/** Receives a table as it is read, so that nobody has to hold an object for every entry. */
export interface TableSink {
  entry(entry: Entry, line: number): void;
  problem(problem: Problem): void;
  /** Called for each record, which is in `text` by then, if there is one. */
  record?(record: DnsRecord, line: number): void;
  /** Called for what a user should know, although it is no problem. */
  note?(line: number, text: string, file: string): void;
  /** Called for each line that is skipped as a title, which is not a problem. */
  title?(line: number, text: string): void;
  /** Called for each layout of a spreadsheet. */
  layout?(layout: Layout): void;
  /** For a sink that uses the line of an entry or a record, which may be that of an included file. */
  includedLines?: IncludedLines;
  /** If present, fast readers copy simple entries straight into it, and `entry` is not called for them. */
  text?: TextBuilder;
  /** Called for each run of such entries. They start on consecutive lines. */
  fastEntries?(firstLine: number, count: number): void;
}

const LOOPBACK_ZONE = /%lo\d*\]?$/i;
/** An entry that a missing newline has joined to the last word of a comment. */
const ENTRY_IN_COMMENT =
  /([A-Za-z]{2}[.)]?\d{1,3}|\d{4})(\.\d{1,3}){3}[\s,;]+[\w.-]+(\s+[\w.-]+)*\s*(#.*)?$|[a-z]{2}[.)]?(HOST|GATEWAY) ?: ?\d+\.\d/;
const MAX_REMEMBERED_WARNINGS = 1000;
/** Rows and words with which no host is lost, in the singular and the plural. Exports list many, so they are only counted. */
const HOSTLESS_ROWS = {
  nameless: ["address that has no name", "addresses that have no name"],
  star: [
    "address whose name is * (a wild card needs a domain, as in *.lab.example)",
    "addresses whose name is * (a wild card needs a domain, as in *.lab.example)",
  ],
  addressless: ["row that has no address", "rows that have no address"],
  inactive: ["lease that is not active", "leases that are not active"],
  netbios: ["quoted NetBIOS name of an LMHOSTS file", "quoted NetBIOS names of an LMHOSTS file"],
  mac: ["MAC address in the place of a name", "MAC addresses in the place of names"],
} as const;
type HostlessRow = keyof typeof HOSTLESS_ROWS;

/** The rules that all readers share: what is kept of a damaged entry, what is reported, and the limits. */
export class EntryValidator {
  readonly includedLines: IncludedLines;
  private entries = 0;
  private errors = 0;
  private readonly preamble = new Preamble({
    title: (line, text) => this.sink.title?.(line, text),
    error: (line, message) => this.report(line, "error", message),
  });
  private headerLine = 0;
  private readonly hostless = new Map<HostlessRow, { count: number; firstLine: number }>();
  private firstProblem: string | undefined;
  private lastLatin1Line = 0;
  private readonly warned = new Set<string>();

  constructor(
    readonly file: string,
    readonly sink: TableSink,
    /** A transfer was written by a server, so titles and typing mistakes are not looked for. */
    readonly isTransfer = false,
  ) {
    this.includedLines = sink.includedLines ?? new IncludedLines();
  }

  error(line: number, message: string): void {
    this.preamble.settle();
    this.firstProblem ??= `${this.describeLine(line)}: ${message}`;
    this.report(line, "error", message);
  }

  warn(line: number, message: string): void {
    this.preamble.settle();
    this.report(line, "warning", message);
  }

  /** For a warning that would otherwise repeat on every row. */
  warnOnce(line: number, message: string): void {
    if (this.warned.has(message)) return;
    if (this.warned.size < MAX_REMEMBERED_WARNINGS) this.warned.add(message);
    this.warn(line, message);
  }

  /** Records that a line is not UTF-8, and was read as Latin-1. */
  readonly noteLatin1 = (line: number): void => {
    this.lastLatin1Line = line;
  };

  /** Reports text that is not an entry, unless it is a title above the table. */
  unrecognizedLine(line: number, text: string, expected: string): void {
    const explanation = explainLine(text.trim());
    const message = `skipped ${quote(text.trim())}: ${explanation ?? expected}`;
    if (this.hasStarted || this.isTransfer) {
      this.error(line, message);
      return;
    }
    this.firstProblem ??=
      explanation || hasTraceOfEntry(text)
        ? `line ${line}: ${message}`
        : `this looks like other text, which starts ${quote(text.trim())}`;
    this.preamble.add({ number: line, text: text.trim() }, message);
  }

  /** Whether an entry has been seen, usable or not. */
  get hasStarted(): boolean {
    return this.preamble.hasEnded;
  }

  noteHeader(line: number): void {
    this.preamble.settleAboveHeader();
    this.headerLine = line;
    // What stood above was a title, so this is no "other text".
    if (this.errors === 0) this.firstProblem = undefined;
  }

  skipRow(line: number, why: HostlessRow): void {
    this.preamble.end();
    const rows = this.hostless.get(why);
    if (rows) rows.count++;
    else this.hostless.set(why, { count: 1, firstLine: line });
  }

  /** A star may be a scanner's mark for no name, or be meant as a wild card. */
  skipNamelessRow(line: number, words: string[]): void {
    this.skipRow(line, words.includes("*") ? "star" : "nameless");
  }

  /** For formats in which any word may land in the place of a name. */
  withoutMacAddresses(line: number, words: string[]): string[] {
    for (const word of words) if (isMacAddress(word)) this.skipRow(line, "mac");
    return words.filter((word) => !isMacAddress(word));
  }

  checkComment(line: number, comment: string): void {
    if (this.isTransfer || !/\d\.\d/.test(comment) || !ENTRY_IN_COMMENT.test(comment.slice(-512))) return;
    this.warn(line, `the comment ${quote(comment.trim())} seems to run into an entry; is a newline missing?`);
  }

  checkLength(line: number, text: string): void {
    if (text.length > MAX_UNPARSED_CHARACTERS) throw entryTooLarge(this.file, line);
  }

  /** Validates an entry as the file spelled it, and passes its usable parts to the sink. */
  accept(line: number, draft: Entry): void {
    this.preamble.end();
    const nonLocal = draft.addresses.filter((text) => !this.dropLoopbackZone(line, text));
    if (nonLocal.length === 0 && draft.addresses.length > 0) return;
    if (sizeOf(draft) > MAX_ENTRY_CHARACTERS) throw entryTooLarge(this.file, line);
    const addresses = this.usableAddresses(line, nonLocal);
    const names = this.usableNames(line, draft);
    if (addresses.length === 0 || names.length === 0) {
      const which = names[0] ?? addresses[0] ?? "entry";
      this.error(line, `skipped ${draft.kind} ${which}: it has no usable ${names.length ? "address" : "name"}`);
      return;
    }
    const entry = { ...draft, addresses, names };
    // IDNA makes names longer, and what is accepted here must be accepted by a replica.
    if (names !== draft.names && sizeOf(entry) > MAX_ENTRY_CHARACTERS) throw entryTooLarge(this.file, line);
    this.checkDescription(line, entry);
    this.count(1);
    this.sink.entry(entry, line);
  }

  /** Passes a record to the sink, if a table can hold it. */
  acceptRecord(line: number, record: DnsRecord): void {
    this.preamble.end();
    const why = whyUnusable(record);
    if (why) {
      this.error(line, `skipped the ${typeOf(record).name} record of ${quote(record.name)}: ${why}`);
      return;
    }
    if (record.type === TYPE.DNAME)
      this.warn(
        line,
        `nicd does not follow the DNAME record of ${record.name}; give each name below it a CNAME record`,
      );
    this.count(1);
    this.sink.text?.records.add(record, this.placeOf(line));
    this.sink.record?.(record, line);
  }

  /** The same for a record that is written as `NAME TYPE DATA`. */
  acceptRecordLine(line: number, text: string): void {
    try {
      this.acceptRecord(
        line,
        parseRecordLine(text, (message) => this.isTransfer || this.warn(line, message)),
      );
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.error(line, `skipped the record ${quote(text.trim())}: ${error.message}`);
    }
  }

  /** For a format that has no records. Warns if the line is one, and returns whether it is. */
  skipsRecord(line: number, text: string): boolean {
    if (!/^\s*;RR\s+\S+\.\s+\w+\s/i.test(text)) return false;
    this.warn(
      line,
      `skipped ${quote(text.trim())}: only the nic format reads a ;RR line; move it to a file of its own`,
    );
    return true;
  }

  note(line: number, text: string): void {
    const place = this.placeOf(line);
    this.sink.note?.(place.line, text, place.file);
  }

  /** "line 3", with the file's name if it is an included one. */
  describeLine(number: number): string {
    const { file, line } = this.placeOf(number);
    return file === this.file ? `line ${line}` : `line ${line} of ${file}`;
  }

  readFastLines(lines: Lines, fastReader: FastLineReader | undefined): void {
    // The full reader must compare the first entry with the lines above it.
    const count = fastReader && this.preamble.isSettled ? lines.takeFast(fastReader) : 0;
    if (count > 0) this.countFast(lines.number - count + 1, count);
  }

  countFast(firstLine: number, count: number): void {
    this.preamble.end();
    this.count(count);
    this.sink.fastEntries?.(firstLine, count);
  }

  /** An empty file is valid. A file with text but no entries is not. */
  finish(): void {
    const skipped = [...this.hostless].map(([why, rows]) => {
      const [one, many] = HOSTLESS_ROWS[why];
      return { ...rows, message: `skipped ${plural(rows.count, one, many)}` };
    });
    const whyEmpty = skipped.map(({ message }) => message).join("; ") || this.firstProblem;
    if (this.entries === 0 && whyEmpty) {
      this.preamble.abandon();
      throw noEntriesError(this.file, whyEmpty);
    }
    for (const { count, firstLine, message } of skipped) {
      this.warn(firstLine, count > 1 ? `${message}, here and below` : message);
    }
    if (this.headerLine > 0 && !this.hasStarted) this.warn(this.headerLine, NO_ROWS);
  }

  private placeOf(line: number): { file: string; line: number } {
    return this.includedLines.locate(line) ?? { file: this.file, line };
  }

  private count(entries: number): void {
    this.entries += entries;
    if (this.entries > MAX_ENTRIES) throw tooManyEntries(this.file);
  }

  private report(line: number, severity: Problem["severity"], message: string): void {
    if (severity === "error" && ++this.errors > MAX_ERRORS) throw tooManyErrors(this.file, this.firstProblem);
    this.sink.problem({ ...this.placeOf(line), severity, message });
  }

  private dropLoopbackZone(line: number, text: string): boolean {
    if (!text.includes("%") || !LOOPBACK_ZONE.test(text) || !canonicalAddress(withoutZone(text))) return false;
    this.warn(line, `the zone of ${quote(text)} is the loopback interface, so the address is left out`);
    return true;
  }

  private usableAddresses(line: number, texts: string[]): string[] {
    const addresses: string[] = [];
    for (const text of texts) {
      const zoneless = withoutZone(text);
      const address = canonicalAddress(zoneless);
      if (address === undefined) {
        const cause = /^CHAOS/i.test(text) ? "it must be octal, up to 177777" : explainAddress(text);
        this.error(line, `bad address ${quote(text)}${cause ? `: ${cause}` : ""}`);
        continue;
      }
      if (zoneless !== text)
        this.warn(line, `the zone of ${quote(text)} is left off: an interface name means nothing to other machines`);
      addresses.push(address);
    }
    return addresses;
  }

  private usableNames(line: number, { kind, names: texts }: Entry): string[] {
    if (texts.every(isName)) return texts;
    const names: string[] = [];
    for (const text of texts) {
      const name = asciiName(text).replace(/\.$/, "");
      if (!isTableName(name) && !(isMachine(kind) && isValidWildcard(name))) {
        const isMisread = this.lastLatin1Line >= line && NOT_ASCII.test(text);
        const cause = isMisread ? "it is not in UTF-8; save the file as UTF-8" : whyInvalidName(name);
        this.error(line, `bad name ${quote(text)}: ${cause}`);
        continue;
      }
      if (hasEdgeHyphen(name)) {
        this.warn(line, `a label of ${quote(name)} starts or ends with a hyphen, which some clients refuse`);
      }
      this.checkEncoding(line, "a name", text);
      names.push(name);
    }
    return names;
  }

  private checkEncoding(line: number, what: string, text: string): void {
    if (this.lastLatin1Line < line || !NOT_ASCII.test(text)) return;
    this.warn(
      line,
      `${what} is not in UTF-8, and was read as ${quote(text)}; if that is wrong, save the file as UTF-8`,
    );
  }

  private checkDescription(line: number, entry: Entry): void {
    if (!entry.machine && !entry.system && entry.protocols.length === 0) return;
    if (!isMachine(entry.kind)) {
      this.error(line, `dropped the fields after the name: a ${entry.kind} entry has no machine, system or protocols`);
      Object.assign(entry, { machine: "", system: "", protocols: [] });
    }
    this.checkEncoding(line, "the machine", entry.machine);
    this.checkEncoding(line, "the system", entry.system);
    for (const protocol of entry.protocols) this.checkEncoding(line, "a protocol", protocol);
    const field = unwritableField(entry);
    if (field)
      this.warn(
        line,
        `${quote(field)} has a character that RFC 952 text cannot hold; it is served as "?", so remove any colon, semicolon or control character`,
      );
  }
}

/** What is accepted here must be read back from its canonical text, by this server and by a replica. */
function whyUnusable(record: DnsRecord): string | undefined {
  if (record.name === "") return "the root cannot have a record";
  if (record.name === "*") return whyInvalidName(record.name);
  if (dataSize(record) > MAX_RECORD_BYTES) return `its data is longer than ${MAX_RECORD_BYTES} bytes`;
  try {
    parseRecordLine(recordLine(record));
    return undefined;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return error.message;
  }
}

function withoutZone(text: string): string {
  return text.includes("%") && text.includes(":") ? text.replace(/%[^\]]*/, "") : text;
}

/** The total length of its items, with one separator between them. */
function sizeOf({ addresses, names, machine, system, protocols }: Entry): number {
  const add = (size: number, item: string) => size + item.length + 1;
  return addresses.reduce(add, -1) + names.reduce(add, 0) + protocols.reduce(add, 0) + machine.length + system.length;
}
