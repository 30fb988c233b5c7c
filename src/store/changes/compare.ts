// Compares each origin's part of a new index with its part of the served one.
import { bufferOf } from "../../table/input/content";
import { NO_TEXT, type TableText, textOfSpan } from "../../table/text-builder";
import type { LoadedTable, LoadJob, LoadResult, Part } from "../load/job";
import type { OriginChange } from "./change";
import { countChanges } from "./counts";
import { nameChanges } from "./names";
import { recordBytes, recordCount } from "./records";

/** One load compares this many names and records by name. An origin that does not fit is only counted. */
const MAX_NAMED = 20_000;

export function changesIn(job: LoadJob, outcomes: LoadResult["outcomes"], table: LoadedTable): OriginChange[] {
  const parts = job.parts.map((part, at) => ({ ...part, span: table.spans[at] }));
  const [before, after] = [textsOf(job.served, job.text), textsOf(parts, table.data.text)];
  const read = new Set(parts.filter((_, at) => outcomes[at]?.kind === "read").map(originOf));
  const changes: OriginChange[] = [];
  let room = MAX_NAMED;
  for (const origin of new Set([...before.keys(), ...after.keys()])) {
    if (before.has(origin) && after.has(origin) && !read.has(origin)) continue;
    const [old, now] = [before.get(origin) ?? NO_TEXT, after.get(origin) ?? NO_TEXT];
    if (isIdentical(old, now)) continue;
    const size = Math.max(old.names + recordCount(old), now.names + recordCount(now));
    const fits = size <= room;
    if (fits) room -= size;
    const difference = fits ? nameChanges(old, now) : countChanges(old, now);
    if (difference) changes.push({ origin, difference });
  }
  return changes;
}

function originOf({ name, sifting }: Part): string {
  return sifting?.isCopy ? `the copy of ${name}` : name;
}

/** With the entries that sifting has left out, so that a change in one origin does not show as a change in another. */
function textsOf(parts: Part[], text: Uint8Array): Map<string, TableText> {
  const texts = new Map<string, TableText>();
  for (const part of parts) if (part.span) texts.set(originOf(part), part.span.whole ?? textOfSpan(text, part.span));
  return texts;
}

function isIdentical(old: TableText, now: TableText): boolean {
  return bufferOf(old.bytes).equals(now.bytes) && recordBytes(old).equals(recordBytes(now));
}
