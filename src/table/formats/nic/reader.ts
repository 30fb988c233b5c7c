import { printable, quote } from "../../../base/printable";
import { canonicalAddress, explainAddress } from "../../address";
import { isFold, normalizeSpaces, splitList } from "../../canonical-text";
import type { Entry, Kind } from "../../entry";
import type { Chunks } from "../../input/content";
import { Lines, withoutComment } from "../../input/lines";
import { isName } from "../../name";
import { TableError } from "../../problem";
import { typeNamed } from "../../records/text";
import type { EntryValidator } from "../entry-validator";
import { FastNicReader, IS_LETTER } from "./fast-reader";

const ENTRY_START = /^\s*(NET|GATEWAY|HOST|DOMAIN)\s*:/i;
const WORD_THEN_ADDRESS = /^\s*(\w+\s*:|(NET|GATEWAY|HOST|DOMAIN)\s)\s*(\d+\.\d+\.\d+\.\d|CHAOS\s+\d|\[[\da-f]*:)/i;
const RECORD = /^\s*;RR\s+(((?:\\.|[^\s\\])+)\s+(?:(?:IN|\d+)\s+){0,2}(\w+)\s.*)$/i;
const URL_AS_ADDRESS =
  /^\s*DOMAIN\s*:[^:]*?\b(\w+):\/\/((?:\[[^\]]*\]|[^\s,/:]+)(?::\d+\b)?)\/?([^\s,:]*)[^:]*:?([^:,]*)/i;
const FULL_NAME = /\w\.[\w-]+\.$/;
const MARKER = /^\s*(BEGIN|END)\s*:?$/i;
/** MVS data sets number their 80-column records. */
const NUMBERED_RECORD = /^(.{71} )\d{8}$/;

/** Reads RFC 810 and RFC 952 text. */
export function readNic(chunks: Chunks, validator: EntryValidator): void {
  new NicReader(new Lines(chunks, validator.noteLatin1), validator).read();
}

class NicReader {
  private pending: { line: number; text: string; lastLine: string } | undefined;
  private readonly fastReader: FastNicReader | undefined;
  private beginLine = 0;
  private ended = false;

  constructor(
    private readonly lines: Lines,
    private readonly validator: EntryValidator,
  ) {
    this.fastReader = validator.sink.text && new FastNicReader(validator.sink.text);
  }

  read(): void {
    for (;;) {
      this.readFastLines();
      const line = this.lines.next();
      if (line === undefined) break;
      if (this.takeRecord(line)) continue;
      const text = withoutComment(this.validator.isTransfer ? line : line.replace(NUMBERED_RECORD, "$1"), ";");
      this.take(text);
      this.validator.checkComment(this.lines.number, line.slice(text.length));
    }
    this.flush();
    this.requireEnd();
  }

  private requireEnd(): void {
    if (this.beginLine === 0) return;
    const reason = `BEGIN: on line ${this.beginLine} has no END:, so the table is cut short; download or copy the file again`;
    throw new TableError(this.validator.file, reason);
  }

  /** Any other comment that starts with ;RR is just a comment. */
  private takeRecord(line: string): boolean {
    const [, record, owner, type] = RECORD.exec(line) ?? [];
    if (!record) return false;
    const isRecord = typeNamed(type) !== undefined;
    if (isRecord) this.validator.acceptRecordLine(this.lines.number, record);
    else if (FULL_NAME.test(owner))
      this.validator.warn(this.lines.number, `this ;RR line is only a comment, because ${quote(type)} is not a type`);
    return isRecord;
  }

  private readFastLines(): void {
    if (!this.fastReader || !IS_LETTER[this.lines.peek() ?? 0]) return;
    this.flush();
    this.validator.readFastLines(this.lines, this.fastReader);
  }

  private take(text: string): void {
    if (text === "") return;
    const line = this.lines.number;
    if (this.pending && (this.validator.isTransfer ? /^\s/.test(text) : continues(text, this.pending.lastLine))) {
      this.pending.text += text;
      this.pending.lastLine = text;
      this.validator.checkLength(this.pending.line, this.pending.text);
      return;
    }
    this.flush();
    if (ENTRY_START.test(text)) {
      this.validator.checkLength(line, text);
      this.pending = { line, text, lastLine: text };
    } else if (MARKER.test(text)) {
      this.ended = /END/i.test(text);
      if (!this.ended) this.requireEnd();
      this.beginLine = this.ended ? 0 : line;
    } else if (this.ended && !WORD_THEN_ADDRESS.test(text)) {
      this.validator.warn(line, `ignored ${quote(text.trim())} after END:`);
    } else {
      this.validator.unrecognizedLine(line, text, "an entry starts with NET, GATEWAY, HOST or DOMAIN and a colon");
    }
  }

  private flush(): void {
    if (!this.pending) return;
    const { line, text } = this.pending;
    this.pending = undefined;
    const fields = splitFields(this.validator.isTransfer ? text : withBrackets(text));
    const advice = adviceOnUrl(text) ?? adviceOnDomain(fields);
    if (advice) {
      this.validator.error(line, advice);
      return;
    }
    const surplus = fields.slice(6).join(":");
    if (/[^\s:]/.test(surplus)) this.validator.error(line, `dropped ${quote(surplus.trim())} after the sixth field`);
    this.validator.accept(line, entryOf(fields));
  }
}

/** A DOMAIN entry has room for neither a port nor a host name, but a table's URL has. */
function adviceOnDomain([keyword, addresses, ...rest]: string[]): string | undefined {
  if (keyword.trim().toUpperCase() !== "DOMAIN") return undefined;
  const host = addresses.split(",").at(-1)?.trim() ?? "";
  const [second = "", third = ""] = rest.map((field) => field.trim());
  const hasPort = /^\d{1,5}(\s*,.*)?$/.test(second) && third !== "";
  if (hasPort) return tableAdvice(third, "cannot have a port", `nic://${host}:${Number.parseInt(second, 10)}/${third}`);
  const isHostName = isName(host) && /[a-z]\w*$/i.test(host) && !explainAddress(host);
  if (!isHostName || addresses.includes(",") || canonicalAddress(second)) return undefined;
  return tableAdvice(second, `needs an address, and ${quote(host)} is a name`, `nic://${host}/${second}`);
}

/** It takes the whole entry, because the colons of a URL would split the fields. */
function adviceOnUrl(text: string): string | undefined {
  const [, scheme, server, path, name] = URL_AS_ADDRESS.exec(text) ?? [];
  if (!scheme) return undefined;
  const domain = name.trim() || path;
  const url = /^(nic|axfr)$/i.test(scheme) ? `${scheme}://${server}/${path || domain}` : `nic://HOST/${domain}`;
  return tableAdvice(domain, "needs an address, not a URL", url);
}

function tableAdvice(domain: string, cause: string, url: string): string {
  return `skipped DOMAIN ${printable(domain)}: a DOMAIN entry ${cause}; instead, give nicd serve the table ${printable(url)}`;
}

function continues(text: string, previous: string): boolean {
  if (isFold(previous, text)) return true;
  if (!/^\s/.test(text) || WORD_THEN_ADDRESS.test(text)) return false;
  // After a comma, a word like HOST or END is one more name or protocol.
  return previous.endsWith(",") || !(ENTRY_START.test(text) || MARKER.test(text));
}

/** Adds missing brackets to IPv6 addresses, if a colon with blanks around it shows where the field ends. */
function withBrackets(text: string): string {
  const start = text.indexOf(":") + 1;
  const field = text.slice(start).split(" : ", 1)[0];
  if (!field.includes(":") || !splitList(field).every(canonicalAddress)) return text;
  const items = splitList(field).map((item) => item.replace(/^[^[]*:.*/, "[$&]"));
  return text.slice(0, start) + items.join() + text.slice(start + field.length);
}

/** Splits at colons, except those of the bracketed IPv6 addresses in the second field. */
function splitFields(text: string): string[] {
  const start = text.indexOf(":") + 1;
  let end = start;
  for (let bracketed = false; end < text.length && (bracketed || text[end] !== ":"); end++) {
    if (text[end] === "[" || text[end] === "]") bracketed = text[end] === "[";
  }
  return [text.slice(0, start - 1), text.slice(start, end), ...text.slice(end + 1).split(":")];
}

function entryOf([keyword, addresses, names, machine, system, protocols]: string[]): Entry {
  return {
    kind: keyword.trim().toUpperCase() as Kind,
    addresses: splitList(addresses),
    names: splitList(names),
    machine: normalizeSpaces(machine),
    system: normalizeSpaces(system),
    protocols: splitList(protocols),
  };
}
