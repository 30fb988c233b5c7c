import { canonicalIp } from "../../../base/ip/syntax";
import { quote } from "../../../base/printable";
import { canonicalAddress, explainAddress } from "../../address";
import { normalizeSpaces, splitList } from "../../canonical-text";
import { KINDS, type Kind } from "../../entry";
import type { Chunks } from "../../input/content";
import { type Line, Lines } from "../../input/lines";
import { asciiName, endsInAddress, isTableName, whyInvalidName } from "../../name";
import type { EntryValidator } from "../entry-validator";
import { BLANKS } from "../guess/aligned";
import { confirmed, LINES_BELOW } from "../guess/doubt";
import type { Guess } from "../guess/guess";
import { columnFlag, listHeadings, NOT_NAMES } from "../guess/headings";
import { cellsOf, fitsLayout, headerLayout, isAddressCell, isIgnored, type Layout } from "../guess/layout";
import { hasTitleWord, isRule, isTitle, isTitleAboveHeader } from "../guess/title";
import { areHeadings, hasAddressHeading, unknownHeaderError } from "../guess/unknown-header";
import {
  isNoAddress,
  isNoName,
  isPlaceholder,
  isSubnet,
  saysNoAddress,
  withoutPrefixLength,
  withoutSubnets,
} from "../inventory";
import { DELIMITERS, splitCells, unguardCell } from "./cells";
import { FastCsvReader } from "./fast-reader";

/** A quote that is still open after this many lines was not meant to open a cell. */
const MAX_ROW_LINES = 200;
const COMMENT = /^\s*[#;]/;
const EXPECTED =
  "a header names a column of addresses and one of names, such as address,name; or use --column address=HEADING --column name=HEADING";
const EMPTY_ROW = /^[\s,;"]*$/;
/** An address written as one number. It is longer than a date, and is no Unix time or serial such as 2024010501. */
const LONG_NUMBER = /^(?!1|20)\w{10}/;
/** The name that Windows DHCP gives to an address that it found in use. */
const CONFLICT = "BAD_ADDRESS";
/** The states in which Windows DHCP lists a lease whose client does not hold the address. */
const INACTIVE_LEASE = /^(expired|declined|offered|released)/i;

/** Reads a spreadsheet's export. Each row becomes one entry. */
export function readCsv(chunks: Chunks, validator: EntryValidator, guess: Guess): void {
  new CsvReader(new Lines(chunks, validator.noteLatin1), validator, guess).read();
}

class CsvReader {
  private layout: Layout | undefined;
  private fastReader: FastCsvReader | undefined;
  /** Lines that were read ahead, and must be read again as rows. */
  private readonly pushedBack: Line[] = [];
  /** The addresses and names in the last row of a port scan. */
  private lastScanned = "";

  constructor(
    private readonly lines: Lines,
    private readonly validator: EntryValidator,
    private readonly guess: Guess,
  ) {}

  read(): void {
    for (;;) {
      if (this.pushedBack.length === 0) this.validator.readFastLines(this.lines, this.fastReader);
      const line = this.nextLine();
      if (!line) return;
      if (EMPTY_ROW.test(line.text)) continue;
      this.validator.checkLength(line.number, line.text);
      if (this.layout) this.take(line, this.layout);
      else this.takeStart(line);
    }
  }

  private nextLine(): Line | undefined {
    if (this.pushedBack.length > 0) return this.pushedBack.shift();
    const text = this.lines.next();
    return text === undefined ? undefined : { number: this.lines.number, text };
  }

  /** Takes a line as far as the one where the guessed layout begins. */
  private takeStart(line: Line): void {
    const { layout, warning } = this.guess;
    const { number, text } = line;
    if (this.validator.skipsRecord(number, text)) return;
    if (!layout || number < layout.line) {
      if (isNamelessRow(text)) this.validator.skipNamelessRow(number, text.split(/[\s,;"]+/, 3));
      else if (layout && isEarlyRow(text, layout)) this.takeLine(line, layout, false);
      else if (!COMMENT.test(text)) this.validator.unrecognizedLine(number, text, EXPECTED);
      return;
    }
    if (warning) this.validator.warn(warning.line, warning.message);
    this.useLayout(layout);
    if (layout.headings.length === 0) this.take(line, layout);
  }

  private take(line: Line, layout: Layout): void {
    const { number, text } = line;
    if (this.validator.skipsRecord(number, text)) return;
    const fits = fitsLayout(text, layout);
    const header = fits ? undefined : this.laterHeader(line, layout);
    if (header) this.useLayout(header);
    else if (COMMENT.test(text) && !((fits || isAsWideAsRow(text, layout)) && mayStartRow(text, layout))) return;
    else if (!this.validator.hasStarted && isRule(text)) this.validator.unrecognizedLine(number, text, EXPECTED);
    else if (!fits && this.isSubnetAboveHeader(text)) this.validator.sink.title?.(number, text.trim());
    else this.takeLine(line, layout, fits);
  }

  /** Appended exports each have their own header. */
  private laterHeader(line: Line, layout: Layout): Layout | undefined {
    const { delimiter, headings, columns } = layout;
    if (cellsOf(line.text, layout)?.join() === headings.join()) return { ...layout, line: line.number };
    const header = headerLayout(line, this.guess.choices);
    // Among rows that have a delimiter, words such as "IP Hostname" do not start a new table.
    if (!header || (header.delimiter === BLANKS && delimiter !== BLANKS)) return undefined;
    if (header.headings.join() === headings.join()) return { ...header, columns };
    return confirmed(this.validator.file, header, () => this.linesAhead(LINES_BELOW).map(({ text }) => text));
  }

  private linesAhead(count: number): Line[] {
    const ahead: Line[] = [];
    while (ahead.length < count) {
      const line = this.nextLine();
      if (!line) break;
      if (!EMPTY_ROW.test(line.text)) ahead.push(line);
    }
    this.pushedBack.unshift(...ahead);
    return ahead;
  }

  private takeLine(line: Line, layout: Layout, fits: boolean): void {
    const { number, text } = line;
    const isAligned = layout.delimiter === BLANKS;
    const cells = isAligned ? cellsOf(text, layout) : this.cellsFrom(line, layout);
    if (!cells) {
      const cause = isAligned
        ? "its cells do not line up with the header; put two blanks between them, or export the table as CSV"
        : 'a quoted cell is not closed properly; end it with a quote, and write each " inside it as ""';
      this.validator.error(number, `skipped ${quote(text)}: ${cause}`);
      return;
    }
    // An appended export must not be read by the header of the one before it.
    if (!fits && cells[layout.columns.address[0]] && areHeadings(cells) && hasAddressHeading(cells)) {
      throw unknownHeaderError(this.validator.file, { line: number, headings: cells }, "", this.guess.choices);
    }
    this.takeRow(number, realigned(cells, layout), layout);
  }

  /** An export of several subnets names each one above its own header. */
  private isSubnetAboveHeader(text: string): boolean {
    if (withoutSubnets(text) === text || !isTitleAboveHeader(text)) return false;
    return this.linesAhead(1).some((next) => headerLayout(next, this.guess.choices));
  }

  private useLayout(layout: Layout): void {
    const { validator } = this;
    const { text } = validator.sink;
    this.layout = layout;
    const isSimple = layout.delimiter !== BLANKS && layout.rows === "hosts";
    this.fastReader = text && isSimple ? new FastCsvReader(text, layout) : undefined;
    if (layout.headings.length > 0) validator.noteHeader(layout.line);
    validator.sink.layout?.(layout);
    const ignored = layout.headings.filter((heading, column) => heading !== "" && isIgnored(column, layout));
    if (ignored.length === 0) return;
    const columns = `column${ignored.length > 1 ? "s" : ""} ${listHeadings(ignored)}`;
    // No field would take a room or a status.
    const useful = ignored.find((heading) => !NOT_NAMES.test(heading));
    const advice = useful ? `; to read one, use ${columnFlag("FIELD", useful)}` : "";
    validator.warnOnce(layout.line, `ignored the ${columns}${advice}`);
  }

  /** The cells of the row that starts on this line. A quoted cell may go on over the next ones. */
  private cellsFrom({ number, text }: Line, { delimiter }: Layout): string[] | undefined {
    const taken: Line[] = [];
    let row = text;
    let cells = splitCells(row, delimiter);
    while (cells === "open" && taken.length < MAX_ROW_LINES) {
      const line = this.nextLine();
      if (!line) break;
      taken.push(line);
      row += `\n${line.text}`;
      this.validator.checkLength(number, row);
      if (line.text.includes('"')) cells = splitCells(row, delimiter);
    }
    if (typeof cells !== "string") return cells;
    this.pushedBack.unshift(...taken);
    return undefined;
  }

  private takeRow(line: number, cells: string[], layout: Layout): void {
    const { columns, headings } = layout;
    const textsIn = (used: number[]) => used.map((column) => unguardCell(cells[column] ?? ""));
    const itemsIn = (used: number[], separators: RegExp) =>
      textsIn(used).flatMap((text) => splitList(text.replace(/\s#.*/, "").replace(separators, ",")));
    if (columns.leaseState.some((column) => INACTIVE_LEASE.test(cells[column] ?? ""))) {
      this.validator.skipRow(line, "inactive");
      return;
    }
    if (neverHadAddress(cells, layout)) {
      this.validator.skipRow(line, "addressless");
      return;
    }
    const written = itemsIn(columns.address, /[;\n]/g)
      .filter((text) => !isNoAddress(text))
      .flatMap(splitAddresses);
    const listed = written.map(withoutPrefixLength);
    // NetBox repeats the primary address in a column for its family.
    const addresses = columns.address.length > 1 ? [...new Set(listed)] : listed;
    // A blank in a name is a mistake, or each word of "Old file server" would be served.
    const isList = /names$/i.test(headings[columns.name[0]] ?? "");
    const words = itemsIn(columns.name, isList ? /[;\s]/g : /[;\n]/g).concat(itemsIn(columns.aliases, /[;|\s]/g));
    const isNamed = (word: string) => !isNoName(word, addresses) && !(layout.rows === "leases" && word === CONFLICT);
    const domain = this.domainOf(line, textsIn(columns.domain)[0], textsIn(columns.kind)[0]);
    const names = this.validator
      .withoutMacAddresses(line, words)
      .flatMap((word) => inDomain(word, domain, isNamed(word)));
    if (addresses.length === 0 && names.length === 0) {
      this.validator.error(line, `skipped ${quote(cells.join(layout.delimiter))}: it has no address and no name`);
      return;
    }
    if (layout.rows === "ports" && this.repeatsHost(line, `${addresses} ${names}`)) return;
    const joined = joinedCell(cells, layout);
    if (joined)
      this.validator.warn(
        line,
        `${quote(joined)} ends in an address; have two rows run together because a newline is missing?`,
      );
    if (cells.some((cell, column) => cell !== "" && !headings[column] && isIgnored(column, layout))) {
      this.validator.warnOnce(
        line,
        `ignored the cells that have no heading, here and below; to read them, ${headings.length > 0 ? "give their columns headings" : "add a header, or use --column FIELD=NUMBER"}`,
      );
      this.fastReader?.allowUnheaded();
    }
    if (names.length === 0 && addresses.every(canonicalAddress)) {
      this.validator.skipNamelessRow(line, words);
      return;
    }
    const kind = this.kindOf(line, textsIn(columns.kind)[0]);
    const subnet = kind === "NET" ? undefined : written.find(isSubnet);
    if (subnet)
      this.validator.warn(
        line,
        `${quote(subnet)} is a whole subnet, but is read as the address of a ${kind}; remove the row, or make its kind NET`,
      );
    this.validator.accept(line, {
      kind,
      addresses,
      names,
      machine: normalizeSpaces(textsIn(columns.machine).join(" ").replaceAll("\n", " ")),
      system: normalizeSpaces(textsIn(columns.system).join(" ").replaceAll("\n", " ")),
      protocols: textsIn(columns.protocols).flatMap((text) => splitList(text.replace(/[;\n]/g, ","))),
    });
  }

  /** Only the names of machines lie in a domain. */
  private domainOf(line: number, cell = "", kind = ""): string | undefined {
    const domain = cell.replace(/^\.|\.$/g, "");
    if (isPlaceholder(domain) || /^(NET|DOMAIN)$/i.test(kind)) return undefined;
    if (isTableName(asciiName(domain))) return domain;
    this.validator.warnOnce(line, `ignored the domain ${quote(cell)}: ${whyInvalidName(domain)}`);
    return undefined;
  }

  private repeatsHost(line: number, host: string): boolean {
    const repeats = host === this.lastScanned;
    if (repeats)
      this.validator.warnOnce(line, "the rows for the ports of one host are read as one entry, here and below");
    this.lastScanned = host;
    return repeats;
  }

  private kindOf(line: number, text = ""): Kind {
    const kind = KINDS.find((each) => each === text.toUpperCase());
    if (!kind && text !== "") this.validator.warnOnce(line, "a kind other than NET, GATEWAY or DOMAIN is read as HOST");
    return kind ?? "HOST";
  }
}

/** The names that a word stands for. One without a dot gets the row's domain, and stays as a nickname. */
function inDomain(word: string, domain: string | undefined, isName: boolean): string[] {
  if (domain && (word === "*" || word === "@")) return [word === "*" ? `*.${domain}` : domain];
  if (!isName) return [];
  if (!domain || word.includes(".") || !isTableName(asciiName(word))) return [word];
  // Some tools put the whole name in that column.
  return [domain.toLowerCase().startsWith(`${word.toLowerCase()}.`) ? domain : `${word}.${domain}`, word];
}

/** Tells a row with a bad or missing address from a comment, which has a blank after its mark. */
function isAsWideAsRow(text: string, { delimiter, width }: Layout): boolean {
  const cells = !/^\s*[#;]+\s/.test(text) && splitCells(text, delimiter);
  return Array.isArray(cells) && cells.length === width;
}

/** Whether a row can start with this line's comment mark: as the delimiter after an empty cell, or as free text. */
function mayStartRow(text: string, { delimiter, columns }: Layout): boolean {
  return text.trimStart()[0] === delimiter || ![columns.kind, columns.address, columns.name].flat().includes(0);
}

/** Finds the cell where two rows seem to be joined, as happens on appending to a file without a final newline. */
function joinedCell(cells: string[], { columns, width }: Layout): string | undefined {
  const last = cells.findLastIndex(Boolean);
  const candidates = cells.length > width ? cells.keys() : columns.name.values();
  const at = candidates.find(
    (at) =>
      at < last &&
      !columns.address.includes(at) &&
      endsInAddress(cells[at]) &&
      (cells.length > width || !canonicalAddress(cells[at])),
  );
  return at === undefined ? undefined : cells[at];
}

/** Whether a row says that it has no address. One that is cut short, or whose address has slipped, has lost it. */
function neverHadAddress(cells: string[], { columns, width }: Layout): boolean {
  if (columns.address[0] >= cells.length) return false;
  if (!columns.address.every((column) => isNoAddress(unguardCell(cells[column] ?? "")))) return false;
  // In a whole row, another column may rightly hold an address, such as a hypervisor's.
  const suspects = cells.length === width ? columns.name.map((column) => cells[column]) : cells;
  return !suspects.some((cell) => cell.split(/[\s,;]+/).some(isAddressCell));
}

/** Whether a line above the first address of a file without a header is a row, with no address or one in another form. */
function isEarlyRow(text: string, layout: Layout): boolean {
  const cells = layout.headings.length === 0 && !COMMENT.test(text) && cellsOf(text, layout);
  if (!cells) return false;
  const [column] = layout.columns.address;
  // The date in a title, such as 20240105 or 5.1.2024, could be an address too.
  if (explainAddress(cells[column] ?? ""))
    return !isTitle(text) || (LONG_NUMBER.test(cells[column]) && !hasTitleWord(text));
  return neverHadAddress(cells, layout) && (saysNoAddress(cells, column) || !isTitle(text));
}

/** Whether a row without a header is an address and no name. */
function isNamelessRow(text: string): boolean {
  return DELIMITERS.some((delimiter) => {
    const cells = splitCells(text, delimiter);
    if (typeof cells === "string" || cells.length < 2 || isSubnet(cells[0])) return false;
    const address = withoutPrefixLength(cells[0]);
    return canonicalIp(address) !== undefined && isNoName(cells[1], [address]);
  });
}

/** Blanks separate addresses, except inside one such as CHAOS 3150. */
function splitAddresses(text: string): string[] {
  const words = text.split(" ");
  return words.length > 1 && words.map(withoutPrefixLength).every(canonicalAddress) ? words : [text];
}

/** Repairs a hand-typed row whose columns are aligned with extra tabs or with blanks. */
function realigned(cells: string[], { delimiter, width, columns }: Layout): string[] {
  if (delimiter !== "\t") return cells;
  if (cells.length === 1) return cells[0].split(/ {2,}|(?<=^\S+) /);
  const lacksItem = [columns.address, columns.name].some((used) => used.every((column) => !cells[column]));
  return lacksItem && cells.length > width ? cells.filter(Boolean) : cells;
}
