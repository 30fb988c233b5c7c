import { willAllocate } from "../base/allocation";
import { DOT, STAR } from "../base/ascii";
import { IntList } from "../base/int-list";
import { ipv4At } from "../base/ip/syntax";
import {
  DOMAIN,
  endOfEntry,
  endOfItem,
  familyAt,
  firstAddress,
  IPV4,
  IPV6,
  MACHINE,
  NO_MORE,
  nextField,
  nextItem,
  roleOf,
} from "../table/canonical-fields";
import type { TextBuilder } from "../table/text-builder";
import { isBlockingAt } from "./blocking";
import { Ipv4TableBuilder } from "./ipv4-table";
import { Ipv6DigitsBuilder } from "./ipv6-digits";
import { KeyTableBuilder } from "./key-table-builder";
import { type IndexData, PARENT, REAL_PARENT } from "./layout";
import { compileRecords } from "./record-index";

/** Compiles entries in canonical text into an index. */
export function compile(builder: TextBuilder): IndexData {
  const text = builder.view();
  const scanner = new Scanner(text, builder);
  scanner.scan();
  const exceptions = scanner.exceptions.view();
  const records = compileRecords(builder.records.whole());
  return {
    text,
    records,
    names: scanner.names.finish(),
    ipv4: scanner.ipv4.finish(),
    otherAddresses: scanner.otherAddresses.finish(),
    ipv6Digits: scanner.ipv6Digits.finish(),
    exceptions,
    entries: builder.entries,
    hasDotlessMachines: scanner.hasDotlessMachines,
    hasWildcards: scanner.hasWildcards || records.hasWildcards,
    version: versionOf(text, exceptions, records.text.bytes),
  };
}

/** Hashes the DOMAIN entries first, in the order of a transfer, so that a replica computes the same version. */
function versionOf(text: Uint8Array, exceptions: Int32Array, records: Uint8Array): string {
  const domains: Uint8Array[] = [];
  const others: Uint8Array[] = [];
  let done = 0;
  for (const entry of exceptions.filter((exception) => roleOf(text, exception) === DOMAIN)) {
    if (entry > done) others.push(text.subarray(done, entry));
    done = endOfEntry(text, entry);
    domains.push(text.subarray(entry, done));
  }
  if (done < text.length) others.push(text.subarray(done));
  const hash = Bun.hash.xxHash64(joined(others), Bun.hash.xxHash64(joined(domains)));
  return (records.length > 0 ? Bun.hash.xxHash64(records, hash) : hash).toString(16).padStart(16, "0");
}

function joined(runs: Uint8Array[]): Uint8Array {
  if (runs.length === 1) return runs[0];
  willAllocate(runs.reduce((sum, run) => sum + run.length, 0));
  return Buffer.concat(runs);
}

/** Gathers all keys in one pass over entries in canonical text. */
class Scanner {
  readonly names: KeyTableBuilder;
  readonly ipv4: Ipv4TableBuilder;
  readonly otherAddresses: KeyTableBuilder;
  readonly ipv6Digits = new Ipv6DigitsBuilder();
  /** The entries that `ALL` omits or rewrites: domains, and those with an IPv6 address or a wild card. */
  readonly exceptions = new IntList(0);
  hasDotlessMachines = false;
  hasWildcards = false;

  constructor(
    private readonly text: Uint8Array,
    counts: { entries: number; names: number },
  ) {
    this.names = new KeyTableBuilder(text, counts.names);
    this.ipv4 = new Ipv4TableBuilder(2 * counts.entries);
    this.otherAddresses = new KeyTableBuilder(text, 0);
  }

  scan(): void {
    for (let entry = 0; entry < this.text.length; ) entry = this.scanEntry(entry);
  }

  /** Returns the position of the next entry. */
  private scanEntry(entry: number): number {
    const { text } = this;
    const role = roleOf(text, entry);
    let families = 0;
    let hasWildcard = false;
    let parentFlags = PARENT;
    let end = 0;
    for (let start = firstAddress(text, entry); start !== NO_MORE; start = nextItem(text, end)) {
      end = endOfItem(text, start);
      families |= this.addAddress(start, end, entry, role);
      if (!isBlockingAt(text, start, end)) parentFlags |= REAL_PARENT;
    }
    for (let start = nextField(end); start !== NO_MORE; start = nextItem(text, end)) {
      end = endOfItem(text, start);
      this.addName(start, end, entry, role, parentFlags);
      hasWildcard ||= text[start] === STAR;
    }
    this.hasWildcards ||= hasWildcard;
    if (role === DOMAIN || families & IPV6 || hasWildcard) this.exceptions.push(entry);
    willAllocate(end - entry);
    return endOfEntry(text, end);
  }

  /** Returns the address's family. */
  private addAddress(start: number, end: number, entry: number, role: number): number {
    const { text, otherAddresses } = this;
    const family = familyAt(text, start);
    if (family === IPV4) this.ipv4.add(ipv4At(text, start), entry);
    else if (family === IPV6) this.addIpv6(start + "[".length, end - "]".length, entry, role);
    else otherAddresses.add(start, end, entry, role);
    return family;
  }

  private addIpv6(start: number, end: number, entry: number, role: number): void {
    this.otherAddresses.add(start, end, entry, role);
    if (role === MACHINE) this.ipv6Digits.add(this.text, start, end);
  }

  private addName(start: number, end: number, entry: number, role: number, parentFlags: number): void {
    this.names.add(start, end, entry, role);
    if (role !== 0 && !this.markParents(start, end, parentFlags) && role === MACHINE) this.hasDotlessMachines = true;
  }

  /** Returns whether the name has a parent. */
  private markParents(start: number, end: number, flags: number): boolean {
    const { names, text } = this;
    let dotted = false;
    for (let at = start; at < end; at++) {
      if (text[at] !== DOT) continue;
      dotted = true;
      if (!names.mark(at + 1, end, flags)) break;
    }
    return dotted;
  }
}
