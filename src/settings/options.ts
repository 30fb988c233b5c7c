// The pieces from which each command's schema is made. Every value arrives as text, whatever its source.

import { UsageError } from "../base/errors";
import { NEARBY, parseRange } from "../base/ip/ranges";
import { quote } from "../base/printable";
import { parseEndpoint } from "../net/endpoint";
import { fitsDns, isName } from "../table/name";

export interface Help {
  text: string;
  /** What stands for the value in `--help`. A switch has none. */
  value?: string;
  /** The default, as `--help` shows it. */
  fallback?: string;
  repeatable?: boolean;
  /** Its values may hold commas, so a list of them is never split there. */
  keepsCommas?: boolean;
  short?: string;
  /** Whether a reload leaves it as it was at start. */
  needsRestart?: boolean;
}

type Raw = string | string[];

/** One flag or setting. */
export interface Field<T = unknown> {
  help: Help;
  /** Takes undefined if it was not given. Throws an `InvalidValue`. */
  read(raw: Raw | undefined): T;
}

export type Shape = Record<string, Field>;

export interface Schema<Fields extends Shape = Shape> {
  shape: Fields;
}

export type ValuesOf<Of extends Schema> = { [Key in keyof Of["shape"]]: ReturnType<Of["shape"][Key]["read"]> };

/** Its message follows the name of the flag. */
class InvalidValue extends Error {}

export function schemaOf<Fields extends Shape>(shape: Fields): Schema<Fields> {
  return { shape };
}

export function pick<Fields extends Shape, Key extends keyof Fields>({ shape }: Schema<Fields>, keys: Key[]) {
  return Object.fromEntries(keys.map((key) => [key, shape[key]])) as Pick<Fields, Key>;
}

/** A kind of value: how to read it, and what to say when that fails. */
export interface Kind<T> {
  value: string;
  expected: string;
  parse(text: string): T | undefined;
  /** In a list, each of these words stands for several values. */
  words?: Map<string, string[]>;
  keepsCommas?: boolean;
}

function readOne<T>({ parse, expected }: Kind<T>, raw: Raw): T {
  const value = parse(String(raw));
  if (value === undefined) throw new InvalidValue(`must be ${expected}, not ${quote(String(raw))}`);
  return value;
}

/** The word `none` makes the list empty. */
function readList<T>(kind: Kind<T>, raw: Raw): T[] {
  const items = [raw].flat().flatMap((item) => (item === "none" ? [] : (kind.words?.get(item) ?? [item])));
  return items.map((item) => readOne(kind, item));
}

export function needsRestart<T>({ help, read }: Field<T>): Field<T> {
  return { help: { ...help, needsRestart: true }, read };
}

export function option<T>(kind: Kind<T>, fallback: string, text: string): Field<T> {
  return { help: { text, fallback, value: kind.value }, read: (raw = fallback) => readOne(kind, raw) };
}

export function optional<T>(kind: Kind<T>, text: string, more: Partial<Help> = {}): Field<T | undefined> {
  return { help: { text, value: kind.value, ...more }, read: (raw) => (raw === undefined ? raw : readOne(kind, raw)) };
}

export function repeatable<T>(
  kind: Kind<T>,
  defaults: string[],
  text: string,
  fallback = defaults.join(", "),
): Field<T[]> {
  const { value, keepsCommas } = kind;
  return {
    help: { text, fallback, value, keepsCommas, repeatable: true },
    read: (raw = defaults) => readList(kind, raw),
  };
}

/** A list whose default depends on other settings. */
export function optionalList<T>(kind: Kind<T>, text: string, fallback: string): Field<T[] | undefined> {
  return {
    help: { text, fallback, value: kind.value, repeatable: true },
    read: (raw) => (raw === undefined ? raw : readList(kind, raw)),
  };
}

export function toggle(text: string, expected = "true or false"): Field<boolean> {
  const parse = (word: string) =>
    /^(true|yes|on|1)$/i.test(word) ? true : /^(false|no|off|0)$/i.test(word) ? false : undefined;
  return { help: { text }, read: (raw = "false") => readOne({ value: "", expected, parse }, raw) };
}

export function textKind(value: string, expected: string, isValid = (text: string) => text !== ""): Kind<string> {
  return { value, expected, parse: (text) => (isValid(text) ? text : undefined) };
}

export function oneOf<const Word extends string>(words: readonly Word[]): Kind<Word> {
  return { value: words.join("|"), expected: eitherOf(words), parse: (text) => words.find((word) => word === text) };
}

/** As in `a, b or c`. */
export function eitherOf(words: readonly string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(", ")} or ${words.at(-1)}` : words[0];
}

export function integer(value: string, min: number, max = 2 ** 31 - 1): Kind<number> {
  const parse = (text: string) =>
    /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined;
  return { value, expected: `a whole number from ${min} to ${max}`, parse };
}

/** Read as seconds, kept as milliseconds. The upper bound is the longest that a timer can run. */
export function duration(minSeconds: number): Kind<number> {
  const inRange = (seconds: number) => seconds >= minSeconds && seconds <= 2_000_000;
  const parse = (text: string) => (/^\d*\.?\d+$/.test(text) && inRange(Number(text)) ? Number(text) * 1000 : undefined);
  return { value: "SECONDS", expected: `a number of seconds from ${minSeconds} to 2000000`, parse };
}

export const PATH = textKind("FILE", "a path");
export const PORT = integer("PORT", 1, 65535);
export const RANGE: Kind<string> = {
  ...textKind(
    "CIDR",
    "an address range such as 192.0.2.0/24, or the word nearby",
    (text) => parseRange(text) !== undefined,
  ),
  words: new Map([["nearby", NEARBY]]),
};
export const DNS_RECORD: Kind<string> = { ...textKind("'NAME TYPE DATA'", "a record"), keepsCommas: true };

export const DOMAIN_NAME: Kind<string> = {
  value: "NAME",
  expected: "a domain name",
  parse: (text) => [text.replace(/\.$/, "")].find((name) => isName(name) && fitsDns(name)),
};
export const ZONE_NAME: Kind<string> = {
  ...DOMAIN_NAME,
  parse: (text) => (text === "." ? "" : DOMAIN_NAME.parse(text)),
};

export const SERVER = textKind("HOST[:PORT]", "HOST or HOST:PORT", (text) => parseEndpoint(text, 1) !== undefined);

export function timeoutOption(seconds: string) {
  return option(duration(0.01), seconds, "give up if the server sends nothing for this long");
}

export type RawValues = Record<string, Raw>;

/** Checks raw values against a schema. `labelOf` names a key as the user wrote it. */
export function check<Of extends Schema>({ shape }: Of, raw: RawValues, labelOf = (key: string) => `--${key}`) {
  const values = Object.entries(shape).map(([key, { read }]) => {
    try {
      return [key, read(raw[key])];
    } catch (error) {
      throw error instanceof InvalidValue ? new UsageError(`${labelOf(key)} ${error.message}`) : error;
    }
  });
  return Object.fromEntries(values) as ValuesOf<Of>;
}

export function accepts({ read }: Field, text: string): boolean {
  try {
    read(text);
    return true;
  } catch {
    return false;
  }
}

/** The candidate that a mistyped word was probably meant to be. */
export function closest(word: string, candidates: string[]): string | undefined {
  const typed = word.toLowerCase().replaceAll("_", "-").slice(0, 64);
  const [best] = candidates.toSorted((a, b) => editDistance(typed, a) - editDistance(typed, b));
  if (best !== undefined && editDistance(typed, best) <= 2) return best;
  return typed.length > 2 ? candidates.find((candidate) => candidate.includes(typed)) : undefined;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(row[j] + Number(a[i] !== b[j]), row[j + 1] + 1, next[j] + 1));
    row = next;
  }
  return row[b.length];
}
