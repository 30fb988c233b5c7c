import { OPEN_BRACE, OPEN_BRACKET } from "../../../base/ascii";
import { quote } from "../../../base/printable";
import { normalizeSpaces } from "../../canonical-text";
import type { Chunks } from "../../input/content";
import { TableError } from "../../problem";
import type { EntryValidator } from "../entry-validator";
import { END, JsonCursor } from "./cursor";
import { FastJsonReader } from "./fast-reader";
import { describe, explainBadEntry, explainBadVersion } from "./messages";
import { JSON_VERSION } from "./writer";

/** Normalizes blanks as the text formats do, so that a replica gets the same entries. */
const normalizeField = (text: string) => normalizeSpaces(text.replace(/\p{Zs}/gu, " "));

let schemaModule: typeof import("./entry-schema") | undefined;

/** Reads what `writeJson` writes, or a bare array of entries. */
export function readJson(chunks: Chunks, validator: EntryValidator): void {
  const cursor = new JsonCursor(chunks, validator);
  const first = cursor.peek();
  if (first === OPEN_BRACKET) readEntries(cursor, validator);
  else if (first === OPEN_BRACE) readDocument(cursor, validator);
  else if (first !== END) throw cursor.syntaxError('"{" or "["');
  if (cursor.peek() !== END) throw cursor.syntaxError("the end of the file");
}

function readDocument(cursor: JsonCursor, validator: EntryValidator): void {
  const refuse = (why: string) => new TableError(validator.file, `this is JSON, but not a nicd table (${why})`);
  const unknown = new Map<string, number>();
  let isTable = false;
  cursor.object((key) => {
    if (key === "entries" && cursor.peek() === OPEN_BRACKET) {
      isTable = true;
      readEntries(cursor, validator);
    } else if (key === "records") {
      isTable = readRecords(cursor, validator) || isTable;
    } else if (key === "version") {
      const version = cursor.value();
      if (version !== JSON_VERSION) throw refuse(`line ${cursor.line}: ${explainBadVersion(version)}`);
    } else if (key === "entries") {
      throw refuse(`line ${cursor.line}: "entries" must be an array in [ ], not ${describe(cursor.value())}`);
    } else {
      unknown.set(key, cursor.line);
      cursor.value();
    }
  });
  if (!isTable && unknown.has("names"))
    throw refuse('it has no array called "entries"; put entries between [ and ], with commas between them');
  if (!isTable) throw refuse('it has no array called "entries"');
  for (const [key, line] of unknown) ignoreKey(key, line, validator);
}

function readEntries(cursor: JsonCursor, validator: EntryValidator): void {
  const fastReader = validator.sink.text && new FastJsonReader(validator.sink.text);
  cursor.array(() => {
    cursor.peek();
    const { line } = cursor;
    if (fastReader && cursor.takeFast(fastReader)) validator.countFast(line, 1);
    else readEntry(cursor, line, validator, fastReader);
  });
}

function readEntry(
  cursor: JsonCursor,
  line: number,
  validator: EntryValidator,
  fastReader: FastJsonReader | undefined,
): void {
  // Loading zod takes some megabytes, and few tables need it.
  schemaModule ??= require("./entry-schema") as typeof import("./entry-schema");
  const { entrySchema } = schemaModule;
  const element = cursor.value();
  const { data, error } = entrySchema.safeParse(element);
  if (error) {
    validator.error(line, `skipped an entry: ${explainBadEntry(element, error)}`);
    return;
  }
  const keys = Object.keys(element as object);
  if (keys.length < cursor.members)
    validator.error(line, "an entry has a key twice, and only its last value is read; remove one of the two");
  for (const key of keys.filter((each) => !Object.hasOwn(entrySchema.shape, each))) {
    ignoreKey(key, line, validator);
    fastReader?.ignore(key);
  }
  validator.accept(line, {
    kind: data.kind,
    addresses: data.addresses.map((address) => address.trim()),
    names: data.names.map((name) => name.trim()),
    machine: normalizeField(data.machine ?? ""),
    system: normalizeField(data.system ?? ""),
    protocols: (data.protocols ?? []).map(normalizeField).filter(Boolean),
  });
}

/** Returns whether it found any text, since other programs' exports have objects under this key. */
function readRecords(cursor: JsonCursor, validator: EntryValidator): boolean {
  const example = '"www.lab.example. CNAME vax.lab.example."';
  if (cursor.peek() !== OPEN_BRACKET) {
    validator.warn(cursor.line, `ignored "records": it must be an array in [ ], not ${describe(cursor.value())}`);
    return false;
  }
  let hasText = false;
  cursor.array(() => {
    cursor.peek();
    const { line } = cursor;
    const text = cursor.value();
    if (typeof text === "string") {
      hasText = true;
      validator.acceptRecordLine(line, text);
    } else validator.error(line, `skipped a record: it must be a string such as ${example}, not ${describe(text)}`);
  });
  return hasText;
}

function ignoreKey(key: string, line: number, validator: EntryValidator): void {
  validator.warnOnce(line, `ignored the unknown key ${quote(key)}`);
}
