import { quote } from "../../../base/printable";
import { canonicalAddress } from "../../address";
import type { Chunks } from "../../input/content";
import { Lines, withoutComment } from "../../input/lines";
import { endsInAddress } from "../../name";
import type { EntryValidator } from "../entry-validator";
import { BLANKS } from "../guess/aligned";
import type { Guess } from "../guess/guess";
import { headerLayout } from "../guess/layout";
import { isNoName, isSubnet, withoutPrefixLength } from "../inventory";
import { FastHostsReader } from "./fast-reader";
import { HostsHeader } from "./header";
import { Legend } from "./legend";

const ADDRESS_SHAPE = /^(\d+\.\w+\.\w+\.\w|\[?[\da-f]*:[\da-f]*:)/i;
/** A title may start with a time of day, or be a row of colons. */
const TIME_OR_RULE = /^(\d\d?:\d\d:\d\d|:{3,})$/;
/** The words after a blank and a semicolon are a comment, not names. */
const SEMICOLON_COMMENT = /\s;.*/;
/** In Windows' LMHOSTS. It may hold blanks and comment marks. */
const NETBIOS_NAME = /(?<=^\s*\d+(\.\d+){3})\s+"[^"]*("|$)|\s"[^"]*\\0x[\da-f]{2}\s*"/gi;
const LEADING_ZERO = /^(\d+\.)*0\d[\d.]*$/;
/** Well-known block lists start with this line, which names no host. */
const BLOCK_LIST_HEADER = /^(0\.0\.0\.0|127\.0\.0\.1|::1?)\s+(0\.0\.0\.0|::)$/;

/** Reads a Unix or Windows hosts file. Each line becomes one HOST entry. */
export function readHosts(chunks: Chunks, validator: EntryValidator, guess: Guess): void {
  const lines = new Lines(chunks, validator.noteLatin1);
  const fastReader = validator.sink.text && new FastHostsReader(validator.sink.text);
  let header: HostsHeader | undefined;
  let legend: Legend | undefined;
  for (;;) {
    if (legend?.isDone) legend = undefined;
    if (header ? header.hasOnlyNames : !legend) validator.readFastLines(lines, fastReader);
    const line = lines.next();
    if (line === undefined) return;
    if (validator.skipsRecord(lines.number, line)) continue;
    const unquoted = line.replace(NETBIOS_NAME, "");
    const uncommented = withoutComment(unquoted, "#").replace(SEMICOLON_COMMENT, "");
    validator.checkComment(lines.number, unquoted.slice(uncommented.length));
    const text = uncommented.trim();
    if (text === "" && !header) legend = Legend.in({ number: lines.number, text: line }) ?? legend;
    if (text === "" || BLOCK_LIST_HEADER.test(text)) continue;
    validator.checkLength(lines.number, text);
    const [first, ...rest] = text.split(/\s+/);
    if (!ADDRESS_SHAPE.test(first) || TIME_OR_RULE.test(first) || isSubnet(first)) {
      // Appended exports each have their own header.
      const isFirst = guess.layout !== undefined && lines.number <= guess.layout.line;
      const layout = isFirst ? guess.layout : headerLayout({ number: lines.number, text: uncommented }, []);
      const isHeader = layout?.line === lines.number && layout.columns.address[0] === 0;
      if (isHeader && [BLANKS, "\t"].includes(layout.delimiter)) header = new HostsHeader(layout, validator);
      else if (header?.hasNoAddress(uncommented)) validator.skipRow(lines.number, "addressless");
      else validator.unrecognizedLine(lines.number, text, "a line of a hosts file starts with an address");
      continue;
    }
    if (!header) legend?.check({ number: lines.number, text }, uncommented !== line, validator);
    const address = withoutPrefixLength(first);
    const written = header?.namesIn(uncommented, address, rest) ?? rest;
    const words = validator.withoutMacAddresses(lines.number, written);
    if (unquoted !== line) validator.skipRow(lines.number, "netbios");
    if (words.length === 0 && (written.length > 0 || unquoted !== line)) continue;
    const isNameless = header ? words.length === 0 : hasEmptyNameCell(line, address, words);
    if (isNameless && canonicalAddress(address)) {
      validator.skipNamelessRow(lines.number, rest.slice(0, 1));
      continue;
    }
    if (LEADING_ZERO.test(address) && canonicalAddress(address)) {
      const meaning = `${quote(address)} is read as ${canonicalAddress(address)}`;
      validator.warn(
        lines.number,
        `${meaning}, but other programs read a leading zero as octal, or reject it; remove it`,
      );
    }
    const names = beforeNextLine(words, lines.number, validator);
    validator.accept(lines.number, {
      kind: "HOST",
      addresses: [address],
      names,
      machine: "",
      system: "",
      protocols: [],
    });
  }
}

/** Tells a scanner's row without a name from a line that was cut off after its address. */
function hasEmptyNameCell(line: string, address: string, words: string[]): boolean {
  return words.length === 0 ? line.endsWith("\t") : words.length === 1 && isNoName(words[0], [address]);
}

/** Appending to a file that has no final newline joins two lines. The second one's names must not get this address. */
function beforeNextLine(words: string[], line: number, validator: EntryValidator): string[] {
  const joined = words.findIndex((word, at) => at < words.length - 1 && endsInAddress(word));
  if (joined < 0 || (joined === 0 && ADDRESS_SHAPE.test(words[0]))) return words;
  const dropped = quote(words.slice(joined).join(" "));
  validator.error(
    line,
    `dropped ${dropped}: it contains another address, so two lines have run together; is a newline missing?`,
  );
  return words.slice(0, joined);
}
