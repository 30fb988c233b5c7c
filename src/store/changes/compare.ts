// Compares each origin's part of a new index with its part of the served one.
import { FEW } from "../../base/printable";
import { bufferOf } from "../../table/input/content";
import { isEmpty, NO_TEXT, type TableText, textOfSpan } from "../../table/text-builder";
import type { LoadedTable, LoadJob, LoadResult, Part } from "../load/job";
import { CHANGES_KEPT, type Difference, type OriginChange } from "./change";
import { countChanges } from "./counts";
import { allNames, nameChanges } from "./names";
import { recordBytes, recordCount } from "./records";

/** One load compares this many names and records by name. An origin that does not fit is only counted. */
const MAX_NAMED = 20_000;

export function changesIn(job: LoadJob, outcomes: LoadResult["outcomes"], table: LoadedTable): OriginChange[] {
  const parts = job.parts.map((part, at) => ({ ...part, span: table.spans[at] }));
  const [before, after] = [textsOf(job.served, job.text), textsOf(parts, table.data.text)];
  const read = new Set(parts.filter((_, at) => outcomes[at]?.kind === "read").map(originOf));
  const changes: OriginChange[] = [];
  // After a start, many copies arrive in one load. They share the history, so most names need only be counted.
  const comeOrGone = new Set(before.keys()).symmetricDifference(after).size;
  const share = Math.max(Math.ceil(CHANGES_KEPT / Math.max(comeOrGone, 1)), FEW);
  let room = MAX_NAMED;
  for (const origin of new Set([...before.keys(), ...after.keys()])) {
    if (before.has(origin) && after.has(origin) && !read.has(origin)) continue;
    const [old, now] = [before.get(origin) ?? NO_TEXT, after.get(origin) ?? NO_TEXT];
    if (isIdentical(old, now)) continue;
    const size = Math.max(old.names + recordCount(old), now.names + recordCount(now));
    const fits = size <= room;
    if (fits) room -= size;
    const difference = fits ? byName(old, now, share) : countChanges(old, now);
    if (difference) changes.push({ origin, difference });
  }
  return changes;
}

function byName(old: TableText, now: TableText, share: number): Difference | undefined {
  if (isEmpty(old)) return allNames("added", now, share);
  return isEmpty(now) ? allNames("removed", old, share) : nameChanges(old, now);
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
