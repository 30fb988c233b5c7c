import type { Problem } from "../../api";
import { MAX_TABLE_BYTES, MAX_TEXT_BYTES } from "../limits";
import type { TableSink } from "./intake";
import { readInto, type Source } from "./read";
import { type Span, TextBuilder } from "./text-builder";

/** A line of a hosts file may grow this much on its way to written form. */
const USUAL_GROWTH = 2;

/** With room for tables of these sizes. */
export function textFor(sizes: number[]): TextBuilder {
  const size = sizes.reduce((sum, bytes) => sum + Math.min(bytes, MAX_TABLE_BYTES), 0);
  return new TextBuilder(Math.min(size * USUAL_GROWTH, MAX_TEXT_BYTES));
}

/** Adds a table's entries to a text, or adds nothing and throws a `TableError`. */
export function render(text: TextBuilder, source: Source, problem: (problem: Problem) => void): Span {
  const sink: TableSink = { problem, entry: (entry) => text.addEntry(entry), text };
  return text.spanOf(() => readInto(sink, source));
}
