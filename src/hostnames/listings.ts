import type { Entry } from "../api";
import { gatherNicknames } from "../lookup/aliases";
import type { HostIndex } from "../lookup/host-index";
import { PAUSE } from "../net/protocol";
import { DOMAIN, endOfEntry, kindOf, parseEntryAt } from "../table/canonical-fields";
import { bufferOf } from "../table/input/content";
import { distinctIgnoringCase } from "../table/name";
import type { Publication } from "./publisher";
import { entryView, gatewayView, oldView, periodListView, standardView, type View } from "./views";

/** Small enough that building a chunk does not delay queries. */
const ENTRIES_PER_CHUNK = 128;
/** A run of text at least this long is sent without being copied. */
const LONG_RUN_BYTES = 1 << 14;

type Line = Uint8Array | undefined;

const LINE_SOURCES = {
  others: (index, view) => (view.period ? withNicknames(index, view, periodListView) : runsExceptDomains(index, view)),
  domains: (index, view) =>
    index
      .domains()
      .values()
      .map((entry) => standardView(index, entry, view)),
  old: (index, view) => withNicknames(index, view, oldView),
  gateways: (index, view) =>
    index
      .entries()
      .map((entry) =>
        kindOf(index.data.text, entry) === "GATEWAY" ? gatewayView(index.parse(entry), view) : undefined,
      ),
} satisfies Record<string, (index: HostIndex, view: View) => Iterable<Line>>;

export type ListingKind = keyof typeof LINE_SOURCES;

const listingsByIndex = new WeakMap<HostIndex, Map<string, Listing>>();

/** The lines of a listing. They are cached per index, and each chunk is built when the first reader needs it. */
export function listing(index: HostIndex, kind: ListingKind, view: View): Iterable<Uint8Array> {
  const listings = listingsByIndex.get(index) ?? new Map<string, Listing>();
  const key = `${kind} ${Object.values(view)}`;
  const found = listings.get(key) ?? new Listing(inChunks(LINE_SOURCES[kind](index, view)));
  listingsByIndex.set(index, listings.set(key, found));
  return found;
}

const ENTRY_VIEWS = { domains: entryView, others: entryView, old: oldView, gateways: gatewayView };

/** The same for a part of the table. Other servers ask for the entries as they are stored, so no other form is cached. */
export function* partListing(publication: Publication, kind: ListingKind, view: View): Iterable<Uint8Array> {
  yield* publication.build();
  const pieces = publication.pieces[kind === "domains" ? kind : "others"];
  const isAsStored = view.ipv6 && view.wildcards && ENTRY_VIEWS[kind] === entryView;
  yield* inChunks(isAsStored ? pieces : entriesIn(pieces).map((entry) => ENTRY_VIEWS[kind](entry, view)));
  if (kind === "others") yield* publication.pieces.records;
}

function* entriesIn(pieces: Uint8Array[]): Generator<Entry> {
  for (const text of pieces.map((piece) => bufferOf(piece))) {
    for (let entry = 0; entry < text.length; entry = endOfEntry(text, entry)) yield parseEntryAt(text, entry);
  }
}

class Listing {
  private readonly chunks: Uint8Array[] = [];

  constructor(private readonly rest: Iterator<Uint8Array>) {}

  *[Symbol.iterator](): Iterator<Uint8Array> {
    for (let at = 0; ; ) {
      if (at === this.chunks.length) {
        const next = this.rest.next();
        if (next.done) return;
        if (next.value.length > 0) this.chunks.push(next.value);
      }
      yield at < this.chunks.length ? this.chunks[at++] : PAUSE;
    }
  }
}

/** Yields after a fixed number of lines, even if all were left out, so that no step takes long. */
export function* inChunks(lines: Iterable<Line>): Generator<Uint8Array> {
  let gathered: Uint8Array[] = [];
  let seen = 0;
  for (const line of lines) {
    const isLong = line !== undefined && line.length >= LONG_RUN_BYTES;
    if (line && !isLong) gathered.push(line);
    if (++seen % ENTRIES_PER_CHUNK !== 0 && !isLong) continue;
    yield Buffer.concat(gathered);
    gathered = [];
    if (isLong) yield line;
  }
  yield Buffer.concat(gathered);
}

/** Period software knows no records, so it gets each alias as a nickname of its host. */
function* withNicknames(index: HostIndex, view: View, lineOf: (entry: Entry, view: View) => Line): Generator<Line> {
  const nicknames = view.period ? yield* gatherNicknames(index) : undefined;
  for (const position of index.entries()) {
    const entry = index.parse(position);
    const more = nicknames?.get(position);
    yield lineOf(more ? { ...entry, names: distinctIgnoringCase([...entry.names, ...more]) } : entry, view);
  }
}

/** Most of the text is sent unchanged, in runs between the exceptions. */
function* runsExceptDomains(index: HostIndex, view: View): Iterable<Line> {
  const { text, exceptions } = index.data;
  let done = 0;
  for (const entry of exceptions) {
    const stored = index.textOf(entry);
    const line = index.roleOf(entry) === DOMAIN ? undefined : standardView(index, entry, view);
    if (line && stored.equals(line)) {
      yield undefined;
      continue;
    }
    yield text.subarray(done, entry);
    yield line;
    done = entry + stored.length;
  }
  yield text.subarray(done);
}
