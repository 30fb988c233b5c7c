// The pieces from which each command's zod schema is made. Every value arrives as text, whatever its source.

import * as z from "zod";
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

export const helpOf = z.registry<Help>();

/** A kind of value: how to read it, and what to say when that fails. */
export interface Kind<T> {
  value: string;
  expected: string;
  parse(text: string): T | undefined;
  /** In a list, each of these words stands for several values. */
  words?: Map<string, string[]>;
  keepsCommas?: boolean;
}

function reader<T>({ parse, expected }: Kind<T>) {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value !== undefined) return value;
    context.addIssue(`must be ${expected}, not ${quote(text)}`);
    return z.NEVER;
  });
}

function described<Schema extends z.ZodType>(schema: Schema, help: Help): Schema {
  helpOf.add(schema, help);
  return schema;
}

export function needsRestart<Schema extends z.ZodType>(schema: Schema): Schema {
  return described(schema, { ...(helpOf.get<z.ZodType>(schema) as Help), needsRestart: true });
}

export function option<T>(kind: Kind<T>, fallback: string, text: string) {
  return described(reader(kind).prefault(fallback), { text, fallback, value: kind.value });
}

export function optional<T>(kind: Kind<T>, text: string, more: Partial<Help> = {}) {
  return described(reader(kind).optional(), { text, value: kind.value, ...more });
}

/** The word `none` makes the list empty. */
export function repeatable<T>(kind: Kind<T>, defaults: string[], text: string, fallback = defaults.join(", ")) {
  const { value, keepsCommas } = kind;
  return described(listOf(kind).prefault(defaults), { text, fallback, value, keepsCommas, repeatable: true });
}

/** A list whose default depends on other settings. */
export function optionalList<T>(kind: Kind<T>, text: string, fallback: string) {
  return described(listOf(kind).optional(), { text, fallback, value: kind.value, repeatable: true });
}

function listOf<T>(kind: Kind<T>) {
  const expand = (item: string) => (item === "none" ? [] : (kind.words?.get(item) ?? [item]));
  return z
    .array(z.string())
    .transform((items) => items.flatMap(expand))
    .pipe(z.array(reader(kind)));
}

export function toggle(text: string, expected = "true or false") {
  const parse = (word: string) =>
    /^(true|yes|on|1)$/i.test(word) ? true : /^(false|no|off|0)$/i.test(word) ? false : undefined;
  return described(reader({ value: "", expected, parse }).prefault("false"), { text });
}

export function textKind(value: string, expected: string, accepts = (text: string) => text !== ""): Kind<string> {
  return { value, expected, parse: (text) => (accepts(text) ? text : undefined) };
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

export type RawValues = Record<string, string | string[]>;

/** Checks raw values against a schema. `labelOf` names a key as the user wrote it. */
export function check<Schema extends z.ZodObject>(
  schema: Schema,
  raw: RawValues,
  labelOf = (key: string) => `--${key}`,
) {
  const result = schema.safeParse(raw);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new UsageError(`${labelOf(String(path[0]))} ${message}`);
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
