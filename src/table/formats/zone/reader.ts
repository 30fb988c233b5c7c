// Reads a zone file (RFC 1035 5.1) into records. `import.ts` makes a table of them.
import { collectPeriodically } from "../../../base/garbage-collection";
import { quote } from "../../../base/printable";
import type { Chunks } from "../../input/content";
import { Lines } from "../../input/lines";
import { nameFromText } from "../../records/text";
import { CLASS, recordType, TYPE } from "../../records/types";
import type { EntryValidator } from "../entry-validator";
import type { Guess } from "../guess/guess";
import { zoneData } from "./data";
import { FastZoneReader } from "./fast-reader";
import { Expansion, substitute } from "./generate";
import { isDuration, readHead } from "./head";
import { ZoneImport } from "./import";
import { Includes, type IncludingSource } from "./includes";
import { absoluteName, DefaultOrigin, isFullName, slipInTarget } from "./origin";
import { addWords, type Statement, Statements, withoutQuotes, withPlainBlanksOutsideQuotes } from "./statements";

/** With \041 after it, it is a real parenthesis, as nicd itself writes one. */
const OCTAL_SPACE = /(?<!\\)\\040(?!.*\\041)/;

/** From $ORIGIN. After a bad one it is an error, so that no name lands in the domain before it. */
type Origin = string | RangeError;

/** What earlier lines have set. An included file gets a copy, so its changes end with it. */
interface Scope {
  origin?: Origin;
  owner?: Owner;
}

/** It is completed only when a record needs it, so that a stray line cannot make nicd refuse a file for its origin. */
interface Owner {
  word: string;
  origin?: Origin;
  name?: string;
}

export function readZone(chunks: Chunks, validator: EntryValidator, _guess: Guess, source: IncludingSource): void {
  const zone = new ZoneImport(validator);
  const reader = new ZoneReader(validator, zone, source);
  reader.read(chunks, {}, (line) => line);
  reader.warnOfSlips();
  zone.finish();
}

class ZoneReader {
  private scope: Scope = {};
  private line = 0;
  /** A generated record shares its line with many others, and one warning is enough for them. */
  private lastWarnedLine = 0;
  /** By line: a name that a record points at, and that looks like a slip. */
  private readonly slips = new Map<number, { name: string; warning: string }>();
  /** That of the SOA. */
  private defaultClass = CLASS.IN;
  private readonly defaultOrigin: DefaultOrigin;
  private readonly includes: Includes;
  private readonly expansion = new Expansion();

  constructor(
    private readonly validator: EntryValidator,
    private readonly zone: ZoneImport,
    source: IncludingSource,
  ) {
    this.defaultOrigin = new DefaultOrigin(validator);
    this.includes = new Includes(source, validator.includedLines);
  }

  read(chunks: Chunks, scope: Scope, numberOf: (lineInFile: number) => number): void {
    const lines = new Lines(chunks, undefined, withPlainBlanksOutsideQuotes);
    const nextLineNumber = () => numberOf(lines.number + 1);
    let fastReader: FastZoneReader | undefined;
    const statements = new Statements(lines, ({ number, text }) => this.validator.skipsRecord(numberOf(number), text));
    for (let statement = statements.next(); statement; statement = statements.next()) {
      const line = numberOf(statement.line);
      this.scope = scope;
      this.line = line;
      try {
        this.take(statement);
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        this.validator.error(line, `skipped ${quote(statement.words.slice(0, 20).join(" ") || "(")}: ${error.message}`);
      }
      fastReader = this.fastReaderFor(scope, fastReader, nextLineNumber);
      if (fastReader && statements.takeFast(fastReader) > 0) scope.owner = { word: `${fastReader.lastName}.` };
    }
  }

  /** Call it at the end, since a name such as www.edu is no slip if the zone has that host. */
  warnOfSlips(): void {
    for (const [line, { name, warning }] of this.slips) {
      if (!this.zone.hosts.find(name)) this.validator.warn(line, warning);
    }
  }

  /** Keeps the last one while it still fits. */
  private fastReaderFor(
    { origin = this.defaultOrigin.settled }: Scope,
    last: FastZoneReader | undefined,
    lineNumber: () => number,
  ): FastZoneReader | undefined {
    const { top, hosts } = this.zone;
    if (!this.validator.sink.text || this.defaultClass !== CLASS.IN) return undefined;
    if (top === undefined || origin instanceof RangeError) return undefined;
    const fits = last?.context.top === top && last.context.origin === origin;
    return fits ? last : new FastZoneReader(hosts, { origin, top }, lineNumber);
  }

  private take({ words, isIndented, fault }: Statement): void {
    const isDirective = words[0]?.startsWith("$");
    const hasOwner = !isIndented && !isDirective && words.length > 0;
    if (hasOwner) this.scope.owner = { word: words[0], origin: this.scope.origin, name: undefined };
    if (fault) {
      // The names below a damaged SOA still need its origin.
      const isSoa = hasOwner && words.slice(1, 4).some((word) => word.toUpperCase() === "SOA");
      if (isSoa && isFullName(words[0])) this.defaultOrigin.noteSoa(this.line, nameFromText(words[0]), true);
      throw new RangeError(fault);
    }
    if (words.some((word) => OCTAL_SPACE.test(word)))
      this.warn('\\040 means "(", since escapes are decimal; Windows writes them in octal, and a space is \\032');
    if (isDirective) this.directive(words[0].toUpperCase(), words.slice(1));
    else if (!isTransferSignature(words)) this.record(this.scope.owner, words, hasOwner ? 1 : 0);
  }

  private record(owner: Owner | undefined, words: string[], headAt: number): void {
    collectPeriodically();
    const head = readHead(words, headAt);
    if (!owner) throw new RangeError("it starts with a blank, but no record above it has a name; add the name");
    const recordClass = head.class ?? this.defaultClass;
    const { code } = head.type;
    if (code === TYPE.SOA) owner.word = this.withForgottenDot(owner.word, owner.origin);
    owner.name ??= this.absolute(owner.word, owner.origin);
    if (code === TYPE.SOA) {
      this.defaultClass = recordClass;
      this.defaultOrigin.noteSoa(this.line, owner.name, isFullName(owner.word));
    }
    const data = zoneData(recordType(code, recordClass), words.slice(head.dataAt), this.nameInData, this.warn);
    this.zone.add(this.line, { name: owner.name, type: code, class: recordClass, ttl: 0, data });
  }

  private directive(name: string, words: string[]): void {
    switch (name) {
      case "$ORIGIN":
        this.setOrigin(words);
        return;
      case "$TTL":
        if (words.length !== 1 || !isDuration(words[0]))
          throw new RangeError("write a time, as in $TTL 3600 or $TTL 1h");
        return;
      case "$INCLUDE": {
        if (words.length < 1 || words.length > 2) throw new RangeError("write $INCLUDE FILE, or $INCLUDE FILE ORIGIN");
        const { origin, owner } = this.scope;
        const scope = { owner, origin: words.length === 2 ? this.nameInData(words[1]) : origin };
        this.includes.read(withoutQuotes(words[0]), (chunks, numberOf) => this.read(chunks, scope, numberOf));
        return;
      }
      case "$GENERATE":
        this.generate(words);
        return;
      case "$DATE":
        // BIND writes it at the top of some dumps.
        return;
      default:
        throw new RangeError("the directives are $ORIGIN, $TTL, $INCLUDE and $GENERATE");
    }
  }

  private setOrigin([word, extra]: string[]): void {
    const { scope } = this;
    const before = scope.origin;
    scope.origin = new RangeError("it has a name without a final dot, and the $ORIGIN above it is bad");
    if (word === undefined) throw new RangeError("write $ORIGIN NAME., with the final dot");
    scope.origin = this.absolute(before === undefined ? this.withForgottenDot(word, before) : word, before);
    if (extra !== undefined) this.warn(`${quote(extra)} after the origin is ignored; a comment starts with ;`);
  }

  /** For the name of the zone itself, which some providers export without its final dot. */
  private withForgottenDot(word: string, origin: Origin | undefined): string {
    if (word === "@" || isFullName(word)) return word;
    const name = nameFromText(word).toLowerCase();
    const isMeant = typeof origin === "string" ? name === origin.toLowerCase() : this.defaultOrigin.isMeantInFull(name);
    if (!isMeant) return word;
    this.warn(`${quote(word)} has no final dot, but is taken as the zone's full name; add the dot`);
    return `${word}.`;
  }

  private generate([range, ...words]: string[]): void {
    if (words.length < 3) throw new RangeError("write $GENERATE FIRST-LAST NAME TYPE DATA");
    const { dataAt } = readHead(words, 1);
    const data = words.slice(dataAt);
    // Data of several words is put in quotes, as in MX "10 mail$".
    const template = data.length === 1 ? withoutQuotes(data[0]).replaceAll('\\"', '"') : data.join(" ");
    for (const number of this.expansion.numbers(range, `${words[0]} ${template}`)) {
      const made: Statement = { line: this.line, words: words.slice(0, dataAt), isIndented: false };
      try {
        addWords(made, substitute(template, number), 0);
        if (made.fault) throw new RangeError(made.fault);
        this.record({ word: substitute(words[0], number), origin: this.scope.origin }, made.words, 1);
      } catch (error) {
        throw error instanceof RangeError ? new RangeError(`from ${number} on: ${error.message}`) : error;
      }
    }
  }

  private absolute(word: string, origin: Origin | undefined): string {
    const originOf = () => {
      if (origin instanceof RangeError) throw origin;
      return origin ?? this.defaultOrigin.for(this.line, word);
    };
    return absoluteName(word, originOf, this.warn);
  }

  private readonly nameInData = (word: string): string => {
    const name = this.absolute(word, this.scope.origin);
    const warning = slipInTarget(word, name);
    if (warning && this.lastWarnedLine !== this.line) this.slips.getOrInsert(this.line, { name, warning });
    return name;
  };

  private readonly warn = (message: string): void => {
    if (this.lastWarnedLine !== this.line) this.validator.warn(this.line, message);
    this.lastWarnedLine = this.line;
  };
}

/** With a key, dig prints the signature of each message like a record. It is no part of the zone. */
function isTransferSignature(words: string[]): boolean {
  return words[2] === "ANY" && words[3] === "TSIG";
}
