// The kinds of field that a record's data is made of. Each knows its wire form and its text (RFC 1035 5.1).
import type { ByteWriter } from "../../base/byte-writer";
import { ipOfBytes, ipv4Text } from "../../base/ip/syntax";
import { quote } from "../../base/printable";
import { type Compressor, escapeOctet, readName, writeName } from "./names";

/** Of one character string, as in HINFO. */
export const MAX_STRING_BYTES = 255;

/** A character string has one character for each octet. */
export type Field = number | string | string[] | Uint8Array;

/** The part of a message that a record's data fills. `at` moves on with each field. */
export interface DataCursor {
  bytes: Buffer;
  at: number;
  end: number;
}

/** The words of a record's data, as they were written. */
export interface DataWords {
  /** Takes the next word. */
  next(): string;
  /** Takes all that are left, which is at least one. */
  rest(): string[];
  /** Checks a name, and makes it absolute. */
  name(word: string): string;
}

export interface FieldKind<Value extends Field = Field> {
  /** Undefined, or a cursor past its end, means that the data is malformed. */
  read(from: DataCursor): Value | undefined;
  write(out: ByteWriter, value: Value, compress?: Compressor): void;
  print(value: Value): string;
  /** Throws a `RangeError` that names the field by its label. Absent for the kinds that nicd takes from no text. */
  parse?(words: DataWords, label: string): Value;
}

function unsigned(width: 1 | 2 | 4): FieldKind<number> {
  const max = 256 ** width - 1;
  return {
    read(from) {
      from.at += width;
      return from.at <= from.end ? from.bytes.readUIntBE(from.at - width, width) : undefined;
    },
    write: (out, value) => (width === 1 ? out.u8(value) : width === 2 ? out.u16(value) : out.u32(value)),
    print: String,
    parse(words, label) {
      const word = words.next();
      if (/^\d{1,10}$/.test(word) && Number(word) <= max) return Number(word);
      throw new RangeError(`the ${label} must be a whole number from 0 to ${max}, not ${quote(word)}`);
    },
  };
}

export const u8 = unsigned(1);
export const u16 = unsigned(2);
export const u32 = unsigned(4);
export const octal: FieldKind<number> = { read: u16.read, write: u16.write, print: (value) => value.toString(8) };
export const ipv4: FieldKind<number> = { read: u32.read, write: u32.write, print: ipv4Text };

export const ipv6: FieldKind<Uint8Array> = {
  read(from) {
    from.at += 16;
    return from.bytes.subarray(from.at - 16, from.at);
  },
  // Unlike `append`, this does not throw when `dataSize` counts past the end of its buffer.
  write: (out, value) => out.copy(value, 0, value.length),
  print: ipOfBytes,
};

export const name: FieldKind<string> = {
  read(from) {
    const found = readName(from.bytes, from.at);
    if (found) from.at = found.end;
    return found?.text;
  },
  write: writeName,
  print: (value) => `${value}.`,
  parse: (words) => words.name(words.next()),
};

/** A name that may be the root, which means "no such service" (RFC 2782, RFC 7505). */
export const host: FieldKind<string> = {
  ...name,
  parse(words) {
    const word = words.next();
    return word === "." ? "" : words.name(word);
  },
};

/** Every character that a zone parser could read as syntax. */
const NEEDS_ESCAPE = /[^ -~]|["\\;$]/;

export const string = {
  read(from: DataCursor): string {
    const start = from.at + 1;
    from.at = start + (from.bytes[from.at] ?? 0);
    return from.bytes.toString("latin1", start, from.at);
  },
  write(out: ByteWriter, value: string): void {
    out.u8(value.length);
    for (let at = 0; at < value.length; at++) out.u8(value.charCodeAt(at));
  },
  print(value: string): string {
    return `"${NEEDS_ESCAPE.test(value) ? value.replace(new RegExp(NEEDS_ESCAPE, "g"), escapeOctet) : value}"`;
  },
  parse(words: DataWords, label: string): string {
    const value = unquoted(words.next());
    if (value.length > MAX_STRING_BYTES) throw new RangeError(`the ${label} is longer than ${MAX_STRING_BYTES} bytes`);
    return value;
  },
} satisfies FieldKind<string>;

/** A character string that is written without quotes. */
export const tag: FieldKind<string> = {
  read(from) {
    const value = string.read(from);
    return /^[a-z\d]+$/i.test(value) ? value : undefined;
  },
  write: string.write,
  print: (value) => value,
  parse(words, label) {
    const word = unquoted(words.next());
    if (/^[a-z\d]{1,255}$/i.test(word)) return word;
    throw new RangeError(`the ${label} must be letters and digits, not ${quote(word)}`);
  },
};

/** A text without a length, to the end of the data. */
export const text: FieldKind<string> = {
  read: (from) => restOf(from).toString("latin1"),
  write(out, value) {
    for (let at = 0; at < value.length; at++) out.u8(value.charCodeAt(at));
  },
  print: string.print,
  parse: (words) => unquoted(words.next()),
};

/** At least one byte, to the end of the data. It is kept as hexadecimal digits. */
export const hex: FieldKind<string> = {
  read: (from) => restOf(from).toString("hex").toUpperCase() || undefined,
  write(out, value) {
    for (const byte of Buffer.from(value, "hex")) out.u8(byte);
  },
  print: (value) => value,
  parse(words, label) {
    const digits = words.rest().join("").toUpperCase();
    if (/^[\dA-F]+$/.test(digits) && digits.length % 2 === 0) return digits;
    throw new RangeError(`the ${label} must be an even number of hexadecimal digits`);
  },
};

function restOf(from: DataCursor): Buffer {
  const start = from.at;
  from.at = Math.max(start, from.end);
  return from.bytes.subarray(start, from.at);
}

/** Character strings, to the end of the data. */
export const strings: FieldKind<string[]> = {
  read(from) {
    const values: string[] = [];
    do values.push(string.read(from));
    while (from.at < from.end);
    return values;
  },
  write(out, values) {
    for (const value of values) string.write(out, value);
  },
  print: (values) => values.map(string.print).join(" "),
  // A longer string is split, as SPF and DKIM expect.
  parse: (words) => words.rest().flatMap((word) => unquoted(word).match(/.{1,255}/gs) ?? [""]),
};

function unquoted(word: string): string {
  return octetsOf(word.startsWith('"') ? word.slice(1, -1) : word);
}

/** The octets that a text with escapes stands for, one character for each. */
export function octetsOf(written: string): string {
  const octets = Buffer.from(written).toString("latin1");
  return octets.replace(/\\(\d{1,3}|.)/gs, (sequence, body) => {
    if (!/^\d/.test(body)) return body;
    if (body.length === 3 && Number(body) <= 255) return String.fromCharCode(Number(body));
    const advice = /^[23][0-7]{2}$/.test(body)
      ? "; escapes are decimal, but Windows writes them in octal, so write the character itself, in UTF-8"
      : "";
    throw new RangeError(`the escape ${sequence} needs three digits, from 000 to 255${advice}`);
  });
}
