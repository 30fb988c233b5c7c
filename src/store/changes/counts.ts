// Counts the changes in a large origin, in a small part of the time that it takes to load.
import { willAllocate } from "../../base/allocation";
import { endOfEntry, startOfEntry } from "../../table/canonical-fields";
import { differencesBetween } from "../../table/diff";
import { bufferOf } from "../../table/input/content";
import type { TableText } from "../../table/text-builder";
import type { Summary } from "./change";
import { differingRecords, recordBytes, recordCount } from "./records";

/** If more entries than this, old and new together, differ or have moved, counting them would slow the reload. */
const MAX_UNMATCHED = 50_000;
/** Long equal runs are passed in blocks of these sizes. */
const BLOCK_BYTES = [16_384, 1024, 64];

export function countChanges(old: TableText, now: TableText): Summary | undefined {
  const [before, after] = [old, now].map((text) => text.entries + recordCount(text));
  if (before === 0 || after === 0) return { kind: "counted", added: after, changed: 0, removed: before };
  const entryTexts = withoutCommonRuns(bufferOf(old.bytes), bufferOf(now.bytes));
  const recordTexts = entryTexts && withoutCommonRuns(recordBytes(old), recordBytes(now));
  if (!entryTexts || !recordTexts) return { kind: "rewritten", before, after };
  const [entries, records] = [differencesBetween(...entryTexts), differingRecords(...recordTexts)];
  const added = entries.added.length + records.added.length;
  const removed = entries.removed.length + records.removed.length;
  const changed = entries.changed.length / 2;
  return added + changed + removed > 0 ? { kind: "counted", added, changed, removed } : undefined;
}

/** A position in a text, and the entries before it that were not matched. A record's line counts as an entry. */
class Cursor {
  at = 0;
  readonly unmatched: string[] = [];
  /** For the entries since the texts were last in step: the place in `unmatched`, and the end in the text. */
  readonly recent = new Map<string, { place: number; end: number }>();

  constructor(readonly text: Buffer) {}

  get isDone(): boolean {
    return this.at === this.text.length;
  }

  /** Passes one entry. If the other has just passed the same one, that goes back there, and the two are in step. */
  meets(other: Cursor): boolean {
    if (this.isDone) return false;
    const end = endOfEntry(this.text, this.at);
    willAllocate(end - this.at);
    const entry = this.text.toString("latin1", this.at, end);
    this.at = end;
    const match = other.recent.get(entry);
    if (!match) {
      this.recent.set(entry, { place: this.unmatched.push(entry) - 1, end });
      return false;
    }
    other.unmatched.length = match.place;
    other.at = match.end;
    this.recent.clear();
    other.recent.clear();
    return true;
  }

  get rest(): Buffer {
    // Once as a string, and once as bytes.
    willAllocate(2 * this.unmatched.reduce((sum, entry) => sum + entry.length, 0));
    return Buffer.from(this.unmatched.join(""), "latin1");
  }
}

/** Drops only pairs of equal entries, so what is left differs as the whole texts do. Gives up if too much is left. */
function withoutCommonRuns(oldText: Buffer, newText: Buffer): [old: Buffer, now: Buffer] | undefined {
  const [old, now] = [new Cursor(oldText), new Cursor(newText)];
  // An entry that is passed again after a step back counts again, which bounds the time.
  for (let steps = 0, isInStep = true; !old.isDone || !now.isDone; steps++) {
    if (old.unmatched.length + now.unmatched.length > MAX_UNMATCHED || steps > 3 * MAX_UNMATCHED) return undefined;
    if (isInStep) passCommonRun(old, now);
    isInStep = old.meets(now) || now.meets(old);
  }
  return [old.rest, now.rest];
}

function passCommonRun(old: Cursor, now: Cursor): void {
  const most = Math.min(old.text.length - old.at, now.text.length - now.at);
  const isEqual = (start: number, end: number) =>
    old.text.compare(now.text, now.at + start, now.at + end, old.at + start, old.at + end) === 0;
  let length = 0;
  for (const block of BLOCK_BYTES) while (length + block < most && isEqual(length, length + block)) length += block;
  if (length === 0) return;
  // The last equal byte shows that an entry ends in both texts, and is not folded in one.
  length = startOfEntry(old.text, old.at + length - 1) - old.at;
  old.at += length;
  now.at += length;
}
