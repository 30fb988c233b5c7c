/** Control and direction characters, which could steer a terminal or forge a log line. */
export const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

/** A much faster test, to skip the one above for most text. */
const BEYOND_ASCII = /[^ -~]/;
const QUOTE_LENGTH = 60;

export function printable(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text;
  return text.replace(UNPRINTABLE, (character) => {
    const hex = (character.codePointAt(0) ?? 0).toString(16);
    return hex.length <= 2 ? `\\x${hex.padStart(2, "0")}` : `\\u{${hex}}`;
  });
}

/** Quotes untrusted text, escaped and shortened for a message. */
export function quote(text: string): string {
  return `"${printable(text.slice(0, QUOTE_LENGTH))}${text.length > QUOTE_LENGTH ? "..." : ""}"`;
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** `JSON.stringify` leaves some control characters raw, which a terminal would obey. */
export function safeJson(value: unknown): string {
  const json = JSON.stringify(value);
  if (!BEYOND_ASCII.test(json)) return json;
  const escapeUnit = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return json.replace(UNPRINTABLE, (character) => character.split("").map(escapeUnit).join(""));
}

export const FEW = 5;

/** A list for a message, which names the first items and counts the rest. */
export function firstFew(items: string[], total = items.length, most = FEW): string {
  const shown = items.slice(0, most);
  return shown.join(", ") + (total > shown.length ? ` and ${total - shown.length} more` : "");
}
