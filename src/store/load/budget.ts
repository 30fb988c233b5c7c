import type { MemoryRoom } from "../../net/linux/cgroup";
import { MAX_ENTRIES, MAX_TEXT_BYTES, tooManyEntries } from "../../table/limits";
import { NO_TEXT, type Span, type TableText, type TextBuilder } from "../../table/text-builder";
import { NotLoadableYet, type Part, sizeOfPart } from "./job";
import { requireMemory } from "./memory";

/**
 * Keeps the text of one load within the limits. It reserves room for the later parts' last good entries, which must be
 * served whatever the earlier parts hold.
 */
export class Budget {
  private readonly reserved = { entries: 0, names: 0, bytes: 0 };
  private readonly inputBytes: number;

  constructor(
    private readonly text: TextBuilder,
    parts: Part[],
    private readonly room: MemoryRoom | undefined,
  ) {
    this.inputBytes = parts.reduce((sum, part) => sum + sizeOfPart(part), 0);
    for (const { span } of parts) this.reserve(span, 1);
  }

  /** Gives a part its own room, when its turn has come. */
  release(span: Span | undefined): void {
    this.reserve(span, -1);
  }

  /** Throws unless there is memory for the text, with `next` added. */
  requireMemory(next = NO_TEXT): void {
    requireMemory(this.room, { inputBytes: this.inputBytes, ...this.totalWith(next) });
  }

  /** The same, and also for the limits on a table's size. */
  requireRoom(next = NO_TEXT): void {
    this.requireMemory(next);
    const { entries, bytes } = this.totalWith(next);
    if (entries > MAX_ENTRIES) throw new NotLoadableYet("emptyOrTooLarge", tooManyEntries("").reason);
    if (bytes > MAX_TEXT_BYTES)
      throw new NotLoadableYet("emptyOrTooLarge", "the tables together exceed the limit of 2 GB; remove some of them");
  }

  private totalWith(next: TableText) {
    const { text, reserved } = this;
    return {
      bytes: text.length + next.bytes.length + reserved.bytes,
      entries: text.entries + next.entries + reserved.entries,
      names: text.names + next.names + reserved.names,
    };
  }

  private reserve(span: Span | undefined, sign: number): void {
    if (!span) return;
    this.reserved.entries += sign * span.entries;
    this.reserved.names += sign * span.names;
    this.reserved.bytes += sign * (span.end - span.start);
  }
}
