// Copies canonical text with fewer entries, or with other names.
import { endOfEntry, parseEntryAt } from "./canonical-fields";
import { formatEntry } from "./canonical-text";

const ENTRIES_PER_STEP = 512;
const NOTHING = new Uint8Array(0);

/** The names to keep of the entry between these positions. With none, it is left out. */
export type NameChooser = (entry: number, end: number) => string[] | "all";

/** Yields whole entries in pieces, which are views of the text where it is unchanged. No step takes long. */
export function* sift(text: Buffer, choose: NameChooser): Generator<Uint8Array> {
  let runStart = 0;
  for (let entry = 0, end = 0, seen = 1; entry < text.length; entry = end, seen++) {
    end = endOfEntry(text, entry);
    const names = choose(entry, end);
    if (names !== "all") {
      if (entry > runStart) yield text.subarray(runStart, entry);
      if (names.length > 0) yield Buffer.from(`${formatEntry({ ...parseEntryAt(text, entry, end), names })}\r\n`);
      runStart = end;
    }
    if (seen % ENTRIES_PER_STEP === 0 || end === text.length) {
      yield end > runStart ? text.subarray(runStart, end) : NOTHING;
      runStart = end;
    }
  }
}

/** For a `NameChooser` that has picked `kept` from `names`. */
export function allOr(kept: string[], names: string[]): string[] | "all" {
  return kept.length === names.length && kept.every((name, at) => name === names[at]) ? "all" : kept;
}
