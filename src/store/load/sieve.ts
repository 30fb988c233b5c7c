// Decides what is served of a copied domain, or of a table that is merged like one.

import { willAllocate } from "../../base/allocation";
import { LF } from "../../base/ascii";
import { collectPeriodically } from "../../base/garbage-collection";
import { isBlockingAt } from "../../lookup/blocking";
import { delegationsAmong, type Scope } from "../../lookup/delegations";
import { Ownership } from "../../lookup/owned";
import {
  endOfEntry,
  endOfItem,
  findDomains,
  firstAddress,
  kindOf,
  namesAt,
  parseEntryAt,
  roleOf,
} from "../../table/canonical-fields";
import type { Entry } from "../../table/entry";
import { bufferOf } from "../../table/input/content";
import { withSuffix } from "../../table/name";
import { linesIn } from "../../table/records/builder";
import { allOr, type NameChooser, sift } from "../../table/sift";
import { type TableText, TextBuilder } from "../../table/text-builder";
import { HashSet } from "./hash-set";
import type { Sifting } from "./job";

/** Follows the text of one load as it grows. */
export class Sieve {
  private readonly domains: Entry[] = [];
  private readonly domainNames = new Set<string>();
  /** Each pair of a name and an address that the own part has, and each of its records. */
  private readonly said = new HashSet();
  private readonly seenUpTo = { domains: 0, names: 0, hash: 0, records: 0 };
  /** No two copies own the same name, so only the names before the first copy count. */
  private ownEnd: number | undefined;
  private hash = 0n;

  constructor(
    private readonly text: TextBuilder,
    private readonly scope: Scope,
    private readonly suffix: string | undefined,
  ) {}

  /** Whether the text so far has a live DOMAIN entry for a name. */
  isLive(name: string): boolean {
    this.learnDomains();
    const named = this.domains.filter(({ names }) => names.some((each) => each.toUpperCase() === name));
    return delegationsAmong(named, this.scope).some((each) => each.name === name && each.standing === "live");
  }

  /** A hash of all that decides what `add` keeps of the next table. While it stays the same, so does the result. */
  contextFor({ isCopy }: Sifting): bigint {
    if (this.ownEnd === undefined) this.learnRecords();
    if (isCopy) this.ownEnd ??= this.text.length;
    this.learnDomains();
    const added = this.ownTextSince("hash");
    if (added.length > 0) this.hash = Bun.hash.xxHash64(added, this.hash);
    return this.hash ^ Bun.hash.xxHash64(this.suffix ?? "");
  }

  /** Follows `contextFor`. Adds a table without its repeats, what the text says already, and others' domains. */
  add({ bytes, records }: TableText, { domain }: Sifting): void {
    this.learnNames();
    const from = bufferOf(bytes);
    const ownership = domain === undefined ? undefined : ownershipIn(from, domain, this.domainNames);
    const lines = new HashSet();
    copyChosen(from, this.text, (entry, end, names) => {
      if (!lines.add(from.toString("latin1", entry, end))) return [];
      const { addresses } = parseEntryAt(from, entry, end);
      const isSaid = (name: string) => addresses.every((address) => this.said.has(keyOf(from, entry, name, address)));
      return names.filter((name) => (ownership?.owns(kindOf(from, entry), name) ?? true) && !isSaid(name));
    });
    for (const [line, place] of linesIn(records)) {
      const isNew = !this.said.has(line) && lines.add(line);
      if (isNew && (ownership?.ownsRecord(line) ?? true)) this.text.records.addLine(line, place);
    }
  }

  private learnDomains(): void {
    const added = this.text.bytes.subarray(this.seenUpTo.domains, this.text.length);
    this.seenUpTo.domains = this.text.length;
    for (const position of findDomains(added)) {
      willAllocate(endOfEntry(added, position) - position);
      const entry = parseEntryAt(added, position);
      this.domains.push(entry);
      this.hash = Bun.hash.xxHash64(entry.names.join(), this.hash);
      for (const name of entry.names) this.domainNames.add(name.toUpperCase());
    }
  }

  private learnRecords(): void {
    const added = bufferOf(this.text.records.whole().bytes, this.seenUpTo.records);
    this.seenUpTo.records = this.text.records.length;
    if (added.length === 0) return;
    this.hash = Bun.hash.xxHash64(added, this.hash);
    for (let start = 0, end = 0; start < added.length; start = end) {
      end = added.indexOf(LF, start) + 1;
      willAllocate(end - start);
      this.said.add(added.toString("latin1", start, end));
    }
  }

  private ownTextSince(mark: "names" | "hash"): Buffer {
    const start = this.seenUpTo[mark];
    this.seenUpTo[mark] = this.ownEnd ?? this.text.length;
    return this.text.bytes.subarray(start, this.seenUpTo[mark]);
  }

  private learnNames(): void {
    const added = this.ownTextSince("names");
    for (let entry = 0, end = 0; entry < added.length; entry = end) {
      end = endOfEntry(added, entry);
      const first = firstAddress(added, entry);
      // A block list would take longer than all the rest.
      if (isBlockingAt(added, first, endOfItem(added, first))) continue;
      willAllocate(end - entry);
      const { names, addresses } = parseEntryAt(added, entry, end);
      for (const name of names.flatMap((each) => [each, withSuffix(each, this.suffix)])) {
        for (const address of addresses) this.said.add(keyOf(added, entry, name, address));
      }
      collectPeriodically();
    }
  }
}

/** What the server of a domain owns among the entries that it sent. */
export function ownedPart(sent: TableText, domain: string): TableText {
  const from = bufferOf(sent.bytes);
  const ownership = ownershipIn(from, domain);
  const owned = (entry: number, names: string[]) => names.filter((name) => ownership.owns(kindOf(from, entry), name));
  // Most servers send nothing else, and then no copy is needed.
  let isAllOwned = linesIn(sent.records).every(([line]) => ownership.ownsRecord(line));
  for (let entry = 0; entry < from.length && isAllOwned; entry = endOfEntry(from, entry)) {
    const names = namesAt(from, entry);
    willAllocate(endOfEntry(from, entry) - entry);
    isAllOwned = owned(entry, names).length === names.length;
    collectPeriodically();
  }
  if (isAllOwned) return sent;
  const kept = new TextBuilder(from.length);
  copyChosen(from, kept, (entry, _, names) => owned(entry, names));
  for (const [line, place] of linesIn(sent.records)) if (ownership.ownsRecord(line)) kept.records.addLine(line, place);
  return kept.whole();
}

function ownershipIn(text: Buffer, domain: string, givenAway?: Set<string>): Ownership {
  const ownership = new Ownership(domain, givenAway);
  for (const entry of findDomains(text)) ownership.delegate(namesAt(text, entry));
  return ownership;
}

function copyChosen(from: Buffer, to: TextBuilder, choose: (entry: number, end: number, names: string[]) => string[]) {
  const counting: NameChooser = (entry, end) => {
    willAllocate(end - entry);
    const names = namesAt(from, entry);
    const kept = choose(entry, end, names);
    if (kept.length > 0) to.entries++;
    to.names += kept.length;
    collectPeriodically();
    return allOr(kept, names);
  };
  for (const piece of sift(from, counting)) to.addBytes(piece);
}

function keyOf(text: Buffer, entry: number, name: string, address: string): string {
  return `${roleOf(text, entry)} ${name.toUpperCase()} ${address}`;
}
