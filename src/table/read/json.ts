import * as z from "zod";
import { JSON_VERSION, KINDS } from "../entry";
import { printable } from "../printable";
import { TableError } from "../problem";
import { tidy } from "../written-form";
import { type Content, partOf } from "./content";
import type { Intake } from "./intake";

const documentSchema = z.strictObject({ version: z.literal(JSON_VERSION).optional(), entries: z.array(z.unknown()) });

/** Blanks are treated as the text formats treat them, or else a replica would arrive at other entries. */
const field = z.string().transform((text) => tidy(text.replace(/\p{Zs}/gu, " ")));

const entrySchema = z.strictObject({
  kind: z.string().trim().toUpperCase().pipe(z.enum(KINDS)),
  addresses: z.array(z.string()),
  names: z.array(z.string()),
  machine: field.default(""),
  system: field.default(""),
  protocols: z.array(field.pipe(z.string().min(1))).default([]),
});

/** Reads what `writeJson` writes, or a bare array of entries. */
export function readJson(content: Content, intake: Intake): void {
  const text = partOf(content).toString();
  const value = parse(intake.file, text);
  const document = documentSchema.safeParse(Array.isArray(value) ? { entries: value } : value);
  if (!document.success) {
    throw new TableError(intake.file, `this is JSON, but not a nicd table (${describe(document.error)})`);
  }
  const lines = elementLines(text);
  for (const element of document.data.entries) {
    const line = lines.next().value ?? 1;
    const entry = entrySchema.safeParse(element);
    if (entry.success) intake.accept(line, entry.data);
    else intake.error(line, `skipped an entry: ${describe(entry.error)}`);
  }
}

function parse(file: string, text: string): unknown {
  try {
    // biome-ignore lint/suspicious/noControlCharactersInRegex: padding and end-of-file marks are what it removes
    return JSON.parse(text.replace(/[\0\x1a]+/g, ""));
  } catch (error) {
    throw new TableError(
      file,
      `its JSON is damaged or cut short (${printable((error as Error).message.slice(0, 200))})`,
    );
  }
}

function describe({ issues: [{ path, message }] }: z.ZodError): string {
  return printable(`${path.length > 0 ? `${path.join(".")}: ` : ""}${message}`.slice(0, 200));
}

/** The line on which each element of the first array starts, which `JSON.parse` does not tell. */
function* elementLines(text: string): Generator<number, undefined> {
  let line = 1;
  let depth = 0;
  let elementDue = false;
  for (const [token] of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|\r\n?|\n|\S/g)) {
    if (token[0] === "\r" || token === "\n") {
      line++;
      continue;
    }
    if (elementDue) yield line;
    if (token === "[" || (token === "{" && depth > 0)) depth++;
    else if (token === "]" || token === "}") depth--;
    elementDue = depth === 1 && (token === "[" || token === ",");
  }
}
