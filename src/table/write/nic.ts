import type { Entry } from "../entry";
import { formatEntry, unwritableField } from "../written-form";
import type { WriteOptions } from "./writer";

export function* writeNic(entries: Entry[], { omit }: Pick<WriteOptions, "omit">): Iterable<string> {
  for (const entry of entries) {
    if (unwritableField(entry)) omit('separators and control characters in a field (written as "?")', entry.names[0]);
    yield `${formatEntry(entry, "\n")}\n`;
  }
}
