import { MAX_ENTRIES, MAX_TEXT_BYTES, tooManyEntries } from "../../table/limits";
import type { Span, TextBuilder } from "../../table/text-builder";
import { NotLoadableYet, type Part } from "./job";

/**
 * Keeps the text of one load within the limits. It reserves room for the later parts' last good entries, which must be
 * served whatever the earlier parts hold.
 */
export class Budget {
  private readonly reserved = { entries: 0, bytes: 0 };

  constructor(
    private readonly text: TextBuilder,
    parts: Part[],
  ) {
    for (const { span } of parts) this.reserve(span, 1);
  }

  /** Gives a part its own room, when its turn has come. */
  release(span: Span | undefined): void {
    this.reserve(span, -1);
  }

  /** Throws unless the text is within the limits. */
  requireRoom(): void {
    const { text, reserved } = this;
    const entries = text.entries + reserved.entries;
    const bytes = text.length + reserved.bytes;
    if (entries > MAX_ENTRIES) throw new NotLoadableYet("emptyOrTooLarge", tooManyEntries("").reason);
    if (bytes > MAX_TEXT_BYTES)
      throw new NotLoadableYet("emptyOrTooLarge", "the tables together exceed the limit of 2 GB; remove some of them");
  }

  private reserve(span: Span | undefined, sign: number): void {
    if (!span) return;
    this.reserved.entries += sign * span.entries;
    this.reserved.bytes += sign * (span.end - span.start);
  }
}
