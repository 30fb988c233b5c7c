// The one RFC 952 spelling of an entry, which the index stores and the Hostnames server sends.

import { UNPRINTABLE } from "../base/printable";
import { familyOf } from "./address";
import { type Entry, isMachine } from "./entry";

export const FOLD_AFTER = 500;
/** Marks where a line may be folded. No field can contain it. */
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
  return (
    [machine, system].find((text) => sanitize(text) !== text) ?? protocols.find((text) => sanitizeItem(text) !== text)
  );
}

function sanitize(text: string): string {
  return /[^ -9<-~]/.test(text) ? text.replace(UNPRINTABLE, "?").replace(/[:;]/g, "?") : text;
}

function sanitizeItem(text: string): string {
  return sanitize(text.includes(",") ? text.replaceAll(",", "?") : text);
}

function joinFields({ kind, addresses, names, machine, system, protocols }: Entry, mark: string): string {
  const bracketed = addresses.map((address) => (familyOf(address) === "ipv6" ? `[${address}]` : address));
  const identity = `${kind} : ${bracketed.join(`,${mark} `)} : ${names.join(`,${mark}`)} :`;
  if (!isMachine(kind)) return identity;
  const list = protocols.map((protocol) => sanitizeItem(protocol).trim()).join(`,${mark}`);
  return identity + field(sanitize(machine).trim()) + field(sanitize(system).trim()) + field(list);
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

/** Whether a line continues the previous one in nicd's own folding, even if it looks like a new entry. */
export function isFold(previous: string, line: string): boolean {
  return previous.length + line.length > FOLD_AFTER && previous.endsWith(",") && /^ \S/.test(line);
}

/** One field of a text format: trimmed, with single blanks. */
export function normalizeSpaces(field = ""): string {
  return field.trim().replace(/\s\s+|\t/g, " ");
}

export function splitList(field = ""): string[] {
  return field
    .split(",")
    .map((item) => normalizeSpaces(item))
    .filter((item) => item !== "");
}
