import { DOT, STAR, ZERO } from "../../base/ascii";
import { equalIgnoringCase, hashBytes } from "../../base/bytes";
import { FirstSeen, HASH_SEED, NOT_SEEN } from "../../base/first-seen";
import { collectPeriodically } from "../../base/garbage-collection";
import { IntList } from "../../base/int-list";
import { quote } from "../../base/printable";
import {
  endOfEntry,
  endOfItem,
  endsEntry,
  endsField,
  FIELD,
  familyAt,
  firstAddress,
  IPV4,
  IPV6,
  MACHINE,
  NO_MORE,
  nextField,
  nextItem,
  parseEntryAt,
  roleOf,
} from "../../table/canonical-fields";
import type { Entry } from "../../table/entry";
import type { IncludedLines } from "../../table/formats/included-lines";
import { fitsDns } from "../../table/name";
import type { TextBuilder } from "../../table/text-builder";

const [SLASH, LOWER_P, UPPER_P, TWO] = Buffer.from("/pP2");
const LONGEST_LABEL = 63;
/** Block lists and loopback aliases share these on purpose. */
const OFTEN_SHARED = ["0.0.0.0", "127.", "[::]", "[::1]"].map((start) => Buffer.from(start));

/** A repeated name or address, and its first occurrence. Both are positions in the text. */
interface Repeat {
  key: number;
  first: number;
}

/**
 * Finds what is legal but probably a mistake, in entries as they are added to a text. It remembers only where each
 * name and address first occurred, so it runs in linear time, and it parses only suspect entries.
 */
export class TableLinter {
  hasWildcards = false;
  private readonly starts = new IntList(0);
  private readonly lines = new IntList(0);
  private readonly files: { name: string; start: number }[] = [];
  private readonly isSameKey = (first: number, other: number) => {
    const { bytes } = this.text;
    const length = endOfItem(bytes, first) - first;
    return endOfItem(bytes, other) - other === length && equalIgnoringCase(bytes, first, bytes, other, length);
  };
  private readonly addresses = new FirstSeen(this.isSameKey);
  private readonly names = new FirstSeen(this.isSameKey);
  /** Kept apart, because a hosts file's IPv6 lines repeat the names of its IPv4 lines, often in another order. */
  private readonly ipv6Names = new FirstSeen(this.isSameKey);
  private lastOwner: { start: number; end: number; line: number; entry: Entry } | undefined;

  constructor(
    private readonly text: TextBuilder,
    private readonly warn: (line: number, message: string) => void,
    private readonly includedLines: IncludedLines,
  ) {}

  startFile(name: string): void {
    this.files.push({ name, start: this.text.length });
  }

  /** Takes the next entry of the text, and returns where it ends. */
  examine(start: number, line: number): number {
    const { bytes } = this.text;
    this.starts.push(start);
    this.lines.push(line);
    if (roleOf(bytes, start) !== MACHINE) return endOfEntry(this.text.view(), start);

    let repeatedAddresses: Repeat[] | undefined;
    let repeatedNames: Repeat[] | undefined;
    let families = 0;
    let end = 0;
    for (let key = firstAddress(bytes, start); key !== NO_MORE; key = nextItem(bytes, end)) {
      end = endOfItem(bytes, key);
      families |= familyAt(bytes, key);
      if (isOftenShared(bytes, key)) continue;
      const first = this.addresses.add(hashBytes(HASH_SEED, bytes, key, end), key);
      if (first !== NOT_SEEN) repeatedAddresses = withRepeat(repeatedAddresses, { key, first });
    }
    const names = families === IPV6 ? this.ipv6Names : this.names;
    for (let key = nextField(end); key !== NO_MORE; key = nextItem(bytes, end)) {
      end = endOfItem(bytes, key);
      if (bytes[key] === STAR) this.hasWildcards = true;
      if (end - key > LONGEST_LABEL) this.checkLength(this.itemAt(key), line);
      const first = names.add(hashBytes(HASH_SEED, bytes, key, end), key);
      if (first !== NOT_SEEN) repeatedNames = withRepeat(repeatedNames, { key, first });
    }

    // A quick test for what `checkDescription` reports: an address has three dots, and a protocol has "P/".
    let dots = 0;
    let hasEarlyProtocol = false;
    for (let field: number = FIELD.names; !endsEntry(bytes, end); end++) {
      const byte = bytes[end];
      if (endsField(byte)) field++;
      else if (byte === DOT) dots++;
      else if (byte === SLASH && field < FIELD.protocols)
        hasEarlyProtocol ||= bytes[end - 1] === UPPER_P || bytes[end - 1] === LOWER_P;
    }
    const isSuspect = dots >= 3 || hasEarlyProtocol;
    if (!repeatedNames && !repeatedAddresses && !isSuspect) return end + 1;
    const entry = parseEntryAt(bytes, start, end);
    collectPeriodically();
    for (const repeat of repeatedNames ?? []) this.checkRepeat("name", repeat, entry, start, line);
    for (const repeat of repeatedAddresses ?? []) this.checkRepeat("address", repeat, entry, start, line);
    if (isSuspect) this.checkDescription(entry, line);
    return end + 1;
  }

  placeOfEntry(start: number): { file: string; line: number } {
    return this.placeOf(start, this.lines.items[this.numberOf(start)]);
  }

  private checkLength(name: string, line: number): void {
    if (!fitsDns(name))
      this.warn(
        line,
        `the name ${quote(name)} is too long for the DNS, which allows 63 characters per label and 253 in all`,
      );
    collectPeriodically();
  }

  private checkRepeat(
    what: "name" | "address",
    { key, first }: Repeat,
    entry: Entry,
    start: number,
    line: number,
  ): void {
    if (first > start) {
      this.warn(line, `the ${what} ${this.itemAt(key)} is listed twice`);
      return;
    }
    if (what === "address" && isLikeHostsLine(entry)) return;
    const owner = this.ownerOf(first);
    if (what === "name" ? isSameMachine(owner.entry, entry) : !areDifferentMachines(owner.entry, entry)) return;
    const earlier = this.placeOf(first, owner.line);
    const isSameFile = earlier.file === this.placeOf(start, line).file;
    const place = isSameFile ? `line ${earlier.line}` : `${earlier.file}:${earlier.line}`;
    this.warn(line, `the ${what} ${this.itemAt(key)} is also on ${place}`);
  }

  private placeOf(position: number, line: number): { file: string; line: number } {
    return (
      this.includedLines.locate(line) ?? {
        file: this.files.findLast(({ start }) => start <= position)?.name ?? "",
        line,
      }
    );
  }

  private checkDescription({ machine, system, protocols }: Entry, line: number): void {
    const misplaced = [machine, system].find((field) => /\b(TCP|UDP|NCP)\/\w/i.test(field));
    if (misplaced) {
      this.warn(
        line,
        `${quote(misplaced)} looks like protocols, but is in the machine or system field; is a colon missing?`,
      );
    }
    const absorbed = [machine, system, ...protocols].find((field) => /\b\d+(\.\d+){3}$/.test(field));
    if (absorbed) {
      this.warn(
        line,
        `${quote(absorbed)} looks like an address, but comes after the names; have two entries run together?`,
      );
    }
  }

  private itemAt(key: number): string {
    const { bytes } = this.text;
    return bytes.toString("latin1", key, endOfItem(bytes, key)).replace(/^\[|\]$/g, "");
  }

  /** The earlier entry that contains this position. */
  private ownerOf(key: number): { line: number; entry: Entry } {
    if (this.lastOwner && this.lastOwner.start <= key && key < this.lastOwner.end) return this.lastOwner;
    const { items } = this.starts;
    const number = this.numberOf(key);
    const [start, end] = [items[number], items[number + 1]];
    const entry = parseEntryAt(this.text.bytes, start, end);
    this.lastOwner = { start, end, entry, line: this.lines.items[number] };
    return this.lastOwner;
  }

  /** Counts the entries before the one that contains this position. */
  private numberOf(position: number): number {
    const { items, length } = this.starts;
    let number = 0;
    for (let step = 2 ** 23; step >= 1; step >>= 1) {
      if (number + step < length && items[number + step] <= position) number += step;
    }
    return number;
  }
}

function withRepeat(repeats: Repeat[] = [], repeat: Repeat): Repeat[] {
  repeats.push(repeat);
  return repeats;
}

function isOftenShared(bytes: Uint8Array, address: number): boolean {
  // Two bytes rule out most IPv4 addresses: the first of 0.0.0.0, and the second of 127.
  if (familyAt(bytes, address) === IPV4 && bytes[address] !== ZERO && bytes[address + 1] !== TWO) return false;
  return OFTEN_SHARED.some((start) => equalIgnoringCase(bytes, address, start, 0, start.length));
}

/** In a hosts file, more lines are the only way to give a name more addresses, and the usual way to add names. */
function isLikeHostsLine({ addresses, machine, system, protocols }: Entry): boolean {
  return addresses.length === 1 && !machine && !system && protocols.length === 0;
}

function haveSameOfficialName(first: Entry, second: Entry): boolean {
  return first.names[0].toUpperCase() === second.names[0].toUpperCase();
}

/** The NIC listed some machines as both HOST and GATEWAY. */
function isSameMachine(first: Entry, second: Entry): boolean {
  if (first.kind !== second.kind) return first.addresses[0] === second.addresses[0];
  return isLikeHostsLine(second) && haveSameOfficialName(first, second);
}

function areDifferentMachines(first: Entry, second: Entry): boolean {
  return first.kind === second.kind && !haveSameOfficialName(first, second);
}
