import type { Problem } from "../../api";
import { canonicalAddress } from "../address";
import { type Entry, isMachine } from "../entry";
import { entryTooLarge, MAX_ENTRIES, MAX_ENTRY_CHARACTERS, MAX_UNPARSED_CHARACTERS, tooManyEntries } from "../limits";
import { isName, isSoundWildcard, nameFault } from "../name";
import { quote } from "../printable";
import { noEntry } from "../problem";
import { unwritableField } from "../written-form";
import type { Transcriber } from "./transcriber";

/** Receives a table as it is read, so that nobody has to hold an object for every entry. */
export interface TableSink {
  entry(entry: Entry, line: number): void;
  problem(problem: Problem): void;
  /** If present, takes the plain lines, which then never come to `entry`. */
  transcriber?: Transcriber;
}

/** What a reader cannot make sense of is a title only if it has no trace of an entry. */
const TRACES_OF_ENTRY = [
  /\b\d{1,3}([.,]\d+){3}/,
  /^\s*(\d{1,3}\.\d+\.\d{1,3}\s|\d{2,3}\.\d{1,3}\s+\S+$)/,
  /^\s*(\S+\s+:\s.*\s:|(NET|GATEWAY|HOST|DOMAIN)$)/,
  /\d\]?[\s,]+(USER|SERVER)[\s,]/,
];

/** The rules that all readers share: what is kept of a damaged entry, what is reported, and the limits. */
export class Intake {
  private entries = 0;
  private started = false;
  private firstComplaint: string | undefined;

  constructor(
    readonly file: string,
    readonly sink: TableSink,
    /** Text that a program wrote has no title, and needs no guess at what was meant. */
    readonly isTransfer = false,
  ) {}

  error(line: number, message: string): void {
    this.firstComplaint ??= `line ${line}: ${message}`;
    this.sink.problem({ file: this.file, line, severity: "error", message });
  }

  warn(line: number, message: string): void {
    this.sink.problem({ file: this.file, line, severity: "warning", message });
  }

  /** Reports text that is no entry, unless it is a title above the table. */
  stray(line: number, text: string, expected: string): void {
    if (this.started || this.isTransfer || TRACES_OF_ENTRY.some((trace) => trace.test(text.slice(0, 256)))) {
      this.error(line, `skipped ${quote(text.trim())}: ${expected}`);
    } else {
      this.firstComplaint ??= `this looks like other text, which starts ${quote(text.trim())}`;
    }
  }

  checkLength(line: number, text: string): void {
    if (text.length > MAX_UNPARSED_CHARACTERS) throw entryTooLarge(this.file, line);
  }

  /** Passes on what is usable of an entry whose items are as the file spelt them. */
  accept(line: number, draft: Entry): void {
    this.started = true;
    if (sizeOf(draft) > MAX_ENTRY_CHARACTERS) throw entryTooLarge(this.file, line);
    const addresses = this.usableAddresses(line, draft.addresses);
    const names = this.usableNames(line, draft);
    if (addresses.length === 0 || names.length === 0) {
      const which = names[0] ?? addresses[0] ?? "entry";
      this.error(line, `skipped ${draft.kind} ${which}: it has no usable ${names.length ? "address" : "name"}`);
      return;
    }
    const entry = { ...draft, addresses, names };
    this.vetDescription(line, entry);
    this.count(1);
    this.sink.entry(entry, line);
  }

  /** Counts entries that are passed on. */
  count(entries: number): void {
    this.started ||= entries > 0;
    this.entries += entries;
    if (this.entries > MAX_ENTRIES) throw tooManyEntries(this.file);
  }

  /** A file with nothing in it is valid. One with only other things in it is not. */
  finish(): void {
    if (this.entries === 0 && this.firstComplaint) throw noEntry(this.file, this.firstComplaint);
  }

  private usableAddresses(line: number, texts: string[]): string[] {
    const addresses: string[] = [];
    for (const text of texts) {
      const zoneless = text.includes("%") && text.includes(":") ? text.replace(/%[^\]]*/, "") : text;
      const address = canonicalAddress(zoneless);
      if (address === undefined) {
        this.error(line, `bad address ${quote(text)}${/^CHAOS/i.test(text) ? ": it must be octal, up to 177777" : ""}`);
        continue;
      }
      if (zoneless !== text)
        this.warn(line, `the zone of ${quote(text)} is left off: it means nothing to other machines`);
      addresses.push(address);
    }
    return addresses;
  }

  private usableNames(line: number, { kind, names: texts }: Entry): string[] {
    if (texts.every(isName)) return texts;
    const names: string[] = [];
    for (const text of texts) {
      const name = text.replace(/\.$/, "");
      if (isName(name) || (isMachine(kind) && isSoundWildcard(name))) names.push(name);
      else this.error(line, `bad name ${quote(text)}: ${nameFault(name)}`);
    }
    return names;
  }

  private vetDescription(line: number, entry: Entry): void {
    if (!entry.machine && !entry.system && entry.protocols.length === 0) return;
    if (!isMachine(entry.kind)) {
      this.error(line, `dropped the fields after the name: a ${entry.kind} entry has no machine, system or protocols`);
      Object.assign(entry, { machine: "", system: "", protocols: [] });
    }
    const field = unwritableField(entry);
    if (field) this.warn(line, `${quote(field)} has a character that RFC 952 text cannot hold; it is served as "?"`);
  }
}

function sizeOf({ addresses, names, machine, system, protocols }: Entry): number {
  const add = (size: number, item: string) => size + item.length + 1;
  return addresses.reduce(add, 0) + names.reduce(add, 0) + protocols.reduce(add, 0) + machine.length + system.length;
}
