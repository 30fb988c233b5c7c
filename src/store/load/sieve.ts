// Decides what is served of a copied domain, or of a table that is merged like one.

import { willAllocate } from "../../base/allocation";
import { LF } from "../../base/ascii";
import { collectPeriodically } from "../../base/garbage-collection";
import { isBlockingAt } from "../../lookup/blocking";
import { delegationsAmong, type Scope } from "../../lookup/delegations";
import { Ownership } from "../../lookup/owned";
import {
  addressesAt,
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
import { type Span, type TableText, TextBuilder, textOfSpan } from "../../table/text-builder";
import { HashSet } from "./hash-set";
import type { Sifting } from "./job";

/** What to keep of one table. It sees each entry and each record once, in order. */
interface Rule {
  namesKept(entry: number, end: number, names: string[]): string[];
  keepsRecord(line: string): boolean;
}

const KEEP_ALL: Rule = { namesKept: (_entry, _end, names) => names, keepsRecord: () => true };

/** Follows the text of one load as it grows. */
export class Sieve {
  /** The DOMAIN entries by each of their names, in upper case. */
  private readonly domains = new Map<string, Entry[]>();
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
    const named = this.domains.get(name) ?? [];
    return delegationsAmong(named, this.scope).some((each) => each.name === name && each.standing === "live");
  }

  /** A hash of all that decides what `add` keeps of the next table. While it stays the same, so does the result. */
  contextFor({ isCopy }: Sifting): bigint {
    if (this.ownEnd === undefined) this.learnRecords();
    if (isCopy) this.ownEnd ??= this.text.length;
    this.learnDomains();
    const added = this.ownTextSince("hash", this.text.length);
    if (added.length > 0) this.hash = Bun.hash.xxHash64(added, this.hash);
    return this.hash ^ Bun.hash.xxHash64(this.suffix ?? "");
  }

  /** Follows `contextFor`. Adds a table without its repeats, what the text says already, and others' domains. */
  add(table: TableText, sifting: Sifting): void {
    this.learnNames(this.text.length);
    copyKept(table, this.ruleFor(table, sifting), this.text);
  }

  /** Whether `add` would have kept all of a span that was added to the text since `contextFor`. */
  keepsAll(span: Span, sifting: Sifting): boolean {
    this.learnNames(span.start);
    const table = textOfSpan(this.text.bytes, span);
    return keepsAll(table, this.ruleFor(table, sifting));
  }

  private ruleFor({ bytes }: TableText, { domain }: Sifting): Rule {
    const from = bufferOf(bytes);
    const owned = domain === undefined ? KEEP_ALL : ownershipRule(from, domain, this.domains);
    const lines = new HashSet();
    return {
      namesKept: (entry, end, names) => {
        if (!lines.add(from.toString("latin1", entry, end))) return [];
        const addresses = addressesAt(from, entry);
        const isSaid = (name: string) => addresses.every((address) => this.said.has(keyOf(from, entry, name, address)));
        return owned.namesKept(entry, end, names).filter((name) => !isSaid(name));
      },
      keepsRecord: (line) => !this.said.has(line) && lines.add(line) && owned.keepsRecord(line),
    };
  }

  private learnDomains(): void {
    const added = this.text.bytes.subarray(this.seenUpTo.domains, this.text.length);
    this.seenUpTo.domains = this.text.length;
    for (const position of findDomains(added)) {
      willAllocate(endOfEntry(added, position) - position);
      const entry = parseEntryAt(added, position);
      this.hash = Bun.hash.xxHash64(entry.names.join(), this.hash);
      for (const name of entry.names) this.domains.getOrInsert(name.toUpperCase(), []).push(entry);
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

  private ownTextSince(mark: "names" | "hash", end: number): Buffer {
    const start = this.seenUpTo[mark];
    this.seenUpTo[mark] = this.ownEnd ?? end;
    return this.text.bytes.subarray(start, this.seenUpTo[mark]);
  }

  private learnNames(upTo: number): void {
    const added = this.ownTextSince("names", upTo);
    for (let entry = 0, end = 0; entry < added.length; entry = end) {
      end = endOfEntry(added, entry);
      const first = firstAddress(added, entry);
      // A block list would take longer than all the rest.
      if (isBlockingAt(added, first, endOfItem(added, first))) continue;
      willAllocate(end - entry);
      const addresses = addressesAt(added, entry);
      for (const name of namesAt(added, entry).flatMap((each) => [each, withSuffix(each, this.suffix)])) {
        for (const address of addresses) this.said.add(keyOf(added, entry, name, address));
      }
      collectPeriodically();
    }
  }
}

/** What the server of a domain owns among the entries that it sent. */
export function ownedPart(sent: TableText, domain: string): TableText {
  const rule = ownershipRule(bufferOf(sent.bytes), domain);
  // Most servers send nothing else, and then no copy is needed.
  if (keepsAll(sent, rule)) return sent;
  const kept = new TextBuilder(sent.bytes.length);
  copyKept(sent, rule, kept);
  return kept.whole();
}

function ownershipRule(text: Buffer, domain: string, givenAway?: Map<string, unknown>): Rule {
  const ownership = new Ownership(domain, givenAway);
  for (const entry of findDomains(text)) ownership.delegate(namesAt(text, entry));
  return {
    namesKept: (entry, _, names) => names.filter((name) => ownership.owns(kindOf(text, entry), name)),
    keepsRecord: (line) => ownership.ownsRecord(line),
  };
}

function keepsAll({ bytes, records }: TableText, rule: Rule): boolean {
  const from = bufferOf(bytes);
  for (let entry = 0, end = 0; entry < from.length; entry = end) {
    end = endOfEntry(from, entry);
    willAllocate(end - entry);
    const names = namesAt(from, entry);
    if (rule.namesKept(entry, end, names).length < names.length) return false;
    collectPeriodically();
  }
  return linesIn(records).every(([line]) => rule.keepsRecord(line));
}

function copyKept({ bytes, records }: TableText, rule: Rule, to: TextBuilder): void {
  const from = bufferOf(bytes);
  const counting: NameChooser = (entry, end) => {
    willAllocate(end - entry);
    const names = namesAt(from, entry);
    const kept = rule.namesKept(entry, end, names);
    if (kept.length > 0) to.entries++;
    to.names += kept.length;
    collectPeriodically();
    return allOr(kept, names);
  };
  for (const piece of sift(from, counting)) to.addBytes(piece);
  for (const [line, place] of linesIn(records)) if (rule.keepsRecord(line)) to.records.addLine(line, place);
}

function keyOf(text: Buffer, entry: number, name: string, address: string): string {
  return `${roleOf(text, entry)} ${name.toUpperCase()} ${address}`;
}
