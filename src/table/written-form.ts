// The one RFC 952 spelling of an entry, which the index stores and the Hostnames server sends.

import { familyOf } from "./address";
import { type Entry, isMachine, type Kind } from "./entry";
import { UNPRINTABLE } from "./printable";

export const FOLD_AFTER = 500;
/** Stands where a line may be folded. No field can hold it. */
const BREAK = "\n";

/** An entry in RFC 952 text, without a final line end. */
export function formatEntry(entry: Entry, lineEnd = "\r\n"): string {
  const line = formatUnfolded(entry);
  if (line.length <= FOLD_AFTER) return line;
  // A line that starts with # would be read as a comment.
  return fold(joinFields(entry, BREAK).replaceAll(`${BREAK}#`, "#").split(BREAK), lineEnd);
}

export function formatUnfolded(entry: Entry): string {
  return joinFields(entry, "");
}

/** The first field that would become syntax or a control sequence: the format has no way to escape them. */
export function unwritableField({ machine, system, protocols }: Entry): string | undefined {
  return [machine, system].find((text) => defuse(text) !== text) ?? protocols.find((text) => defuseItem(text) !== text);
}

function defuse(text: string): string {
  return /[^ -9<-~]/.test(text) ? text.replace(UNPRINTABLE, "?").replace(/[:;]/g, "?") : text;
}

function defuseItem(text: string): string {
  return defuse(text).replaceAll(",", "?");
}

function joinFields({ kind, addresses, names, machine, system, protocols }: Entry, mark: string): string {
  const bracketed = addresses.map((address) => (familyOf(address) === "ipv6" ? `[${address}]` : address));
  const identity = `${kind} : ${bracketed.join(`,${mark} `)} : ${names.join(`,${mark}`)} :`;
  if (!isMachine(kind)) return identity;
  const list = protocols.map((protocol) => defuseItem(protocol).trim()).join(`,${mark}`);
  return identity + field(defuse(machine).trim()) + field(defuse(system).trim()) + field(list);
}

function field(text: string): string {
  return text === "" ? ":" : ` ${text} :`;
}

function fold([first, ...pieces]: string[], lineEnd: string): string {
  const lines = [first];
  for (const piece of pieces) {
    if (lines[lines.length - 1].length + piece.length > FOLD_AFTER) lines.push(` ${piece.trimStart()}`);
    else lines[lines.length - 1] += piece;
  }
  return lines.join(lineEnd);
}

/** Whether a line is the rest of the one before, folded as nicd folds. It is then that, whatever it looks like. */
export function isFold(previous: string, line: string): boolean {
  return previous.length + line.length > FOLD_AFTER && previous.endsWith(",") && /^ \S/.test(line);
}

/** Splits at colons, except those of the bracketed IPv6 addresses in the second field. */
export function splitFields(text: string): string[] {
  const start = text.indexOf(":") + 1;
  let end = start;
  for (let bracketed = false; end < text.length && (bracketed || text[end] !== ":"); end++) {
    if (text[end] === "[" || text[end] === "]") bracketed = text[end] === "[";
  }
  return [text.slice(0, start - 1), text.slice(start, end), ...text.slice(end + 1).split(":")];
}

export function entryOf([keyword, addresses, names, machine, system, protocols]: string[]): Entry {
  return {
    kind: keyword.trim().toUpperCase() as Kind,
    addresses: splitList(addresses),
    names: splitList(names),
    machine: tidy(machine),
    system: tidy(system),
    protocols: splitList(protocols),
  };
}

/** The inverse of `formatEntry`, for text that it wrote. */
export function parseWritten(text: string): Entry {
  const entry = entryOf(splitFields(text));
  entry.addresses = entry.addresses.map((address) => (address.startsWith("[") ? address.slice(1, -1) : address));
  return entry;
}

/** One field of a text format: trimmed, with single blanks. */
export function tidy(field = ""): string {
  return field.trim().replace(/\s\s+|\t/g, " ");
}

export function splitList(field = ""): string[] {
  return field
    .split(",")
    .map((item) => tidy(item))
    .filter((item) => item !== "");
}
