// Says what is wrong with a JSON table, in the words of JSON and not of the schema library.

import type * as z from "zod/mini";
import { quote } from "../../../base/printable";
import { firstStrayCharacter } from "../../../base/stray-characters";
import { KINDS } from "../../entry";
import { JSON_VERSION } from "./writer";

const EXPECTED: Record<string, string> = {
  kind: `one of ${KINDS.map(quote).join(", ")}`,
  addresses: 'an array of strings, such as ["192.0.2.1"]',
  names: 'an array of strings, such as ["vax.example"]',
  machine: 'a string, such as "VAX-11/780"',
  system: 'a string, such as "UNIX"',
  protocols: 'an array of strings, such as ["TCP/SMTP"]',
};
const KEYS_SHOWN = 8;

export function explainBadEntry(entry: unknown, { issues: [{ path }] }: z.core.$ZodError): string {
  if (path.length === 0) return `it must be an object with "kind", "addresses" and "names", not ${describe(entry)}`;
  const fields = entry as Record<string, unknown>;
  const key = String(path[0]);
  const value = fields[key];
  if (value === undefined) {
    const unknown = Object.keys(fields).filter((each) => !Object.hasOwn(EXPECTED, each));
    const found = unknown.length > 0 ? ` (unknown keys: ${unknown.slice(0, KEYS_SHOWN).map(quote).join(", ")})` : "";
    return `"${key}" is missing${found}; add ${key === "kind" ? '"kind": "HOST" for a host' : `it as ${EXPECTED[key]}`}`;
  }
  const rule = `"${key}" must be ${EXPECTED[key]}`;
  if (path.length === 1) return `${rule}, not ${describe(value)}`;
  const at = Number(path[1]);
  return `${rule}, but its item ${at + 1} is ${describe((value as unknown[])[at])}`;
}

export function explainBadVersion(version: unknown): string {
  const rule = `its version must be the number ${JSON_VERSION}, not ${describe(version)}`;
  if (typeof version === "string") return `${rule}; write "version": ${JSON_VERSION}, with no quotes around the number`;
  return typeof version === "number" && version > JSON_VERSION ? `${rule}; a newer nicd may read it` : rule;
}

/** The likely cause of a syntax error, from the text at which it was found. */
export function explainSyntaxError(found: string): string | undefined {
  const stray = firstStrayCharacter(found);
  if (stray?.at === 0) return `that starts with ${stray.name}; ${stray.remedy}`;
  if (/^(\/[/*]|#)/.test(found)) return "JSON has no comments, so remove it";
  if (found.startsWith("'")) return "JSON needs double quotes";
  if (found.startsWith("\\")) return "write a backslash as \\\\";
  return undefined;
}

export function describe(value: unknown): string {
  if (typeof value === "string") {
    const stray = firstStrayCharacter(value);
    return `the string ${quote(value)}${stray ? `, which has ${stray.name}` : ""}`;
  }
  if (typeof value === "number") return `the number ${value}`;
  if (value === null || typeof value === "boolean") return String(value);
  return Array.isArray(value) ? "an array" : "an object";
}
