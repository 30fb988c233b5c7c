import type { Problem, Table } from "../../api";
import type { Entry } from "../entry";
import { type Content, readChunks } from "../input/content";
import { decode, isGzip } from "../input/decode";
import { Preview } from "../input/preview";
import { watched } from "../input/progress";
import { MAX_ENTRIES, MAX_TABLE_BYTES, MAX_TEXT_BYTES } from "../limits";
import { noEntriesError, whyEmpty } from "../problem";
import { type Span, TextBuilder } from "../text-builder";
import { EntryValidator, type TableSink } from "./entry-validator";
import { guess, type ReadOptions } from "./guess/guess";
import { FORMATS, type Format, type Reader } from "./registry";
import type { IncludingSource } from "./zone/includes";

/** The bytes of a table, and what to call it in messages. */
export interface Source extends ReadOptions, IncludingSource {
  bytes: Content;
  /** Whether a server sent it. */
  isTransfer?: boolean;
  /** Whether it is the copy of a transfer that an earlier run saved. */
  isSaved?: boolean;
  /** For the messages of a zone transfer: the zone's name. */
  zone?: string;
  /** Reads those messages, in place of a format's reader. */
  readZone?(validator: EntryValidator): void;
}

/** Reads a table into a sink. Throws a `TableError` if the file as a whole is unusable. */
export function readInto(sink: TableSink, source: Source): Format {
  const validator = new EntryValidator(source.name, sink, source.isTransfer);
  source.readZone?.(validator);
  const format = source.readZone ? "zone" : readText(source, validator);
  validator.finish();
  return format;
}

function readText(source: Source, validator: EntryValidator): Format {
  const size = source.bytes.length > 0 && !isGzip(source.bytes) ? source.bytes.length : 0;
  const preview = new Preview((source.isTransfer ? readChunks : decode)(source.name, source.bytes));
  const guessed = guess(source.name, preview, source);
  const read: Reader = FORMATS[guessed.format].read;
  read(watched(preview.read(), source.name, size), validator, guessed, source);
  return guessed.format;
}

/** Reads a table in any format that nicd knows. Throws a `TableError` if it is unusable as a whole. */
export function readTable(input: string | Uint8Array, options: { name?: string; format?: Format } = {}): Table {
  const entries: Entry[] = [];
  const problems: Problem[] = [];
  const bytes = typeof input === "string" ? Buffer.from(input) : input;
  const sink: TableSink = { entry: (entry) => entries.push(entry), problem: (problem) => problems.push(problem) };
  const { name = "table" } = options;
  const format = readInto(sink, { name, bytes, format: options.format });
  if (entries.length === 0) throw noEntriesError(name, whyEmpty(problems));
  return { format, entries, problems };
}

/** A list from a Hostnames server, or with `zone` the messages from a DNS server. */
export function transferFrom(name: string, bytes: Content, zone?: string): Source {
  return { name, bytes, format: "nic", isTransfer: true, zone };
}

/** In canonical text, a line of a hosts file grows by fewer bytes than this, and seldom doubles. */
const GROWTH_OF_ENTRY = 20;

/** Makes a builder with room for tables of these sizes. A table over the limit will be refused, so it gets none. */
export function textBuilderFor(sizes: number[]): TextBuilder {
  const size = sizes.reduce((sum, bytes) => sum + (bytes > MAX_TABLE_BYTES ? 0 : bytes), 0);
  return new TextBuilder(Math.min(2 * size, size + GROWTH_OF_ENTRY * MAX_ENTRIES, MAX_TEXT_BYTES));
}

/** Adds a table's entries to a text, or adds nothing and throws a `TableError`. */
export function appendTable(
  text: TextBuilder,
  source: Source,
  problem: TableSink["problem"],
  note?: TableSink["note"],
): Span {
  const sink: TableSink = { problem, note, entry: (entry) => text.addEntry(entry), text };
  return text.spanOf(() => readInto(sink, source));
}
