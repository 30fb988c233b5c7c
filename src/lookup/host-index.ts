import { latin1 } from "../base/bytes";
import { ipv4Bounds, ipv6Bounds, type Prefix } from "../base/ip/ranges";
import { ipv4Number, ipv6OfDigits } from "../base/ip/syntax";
import { familyOf } from "../table/address";
import * as fields from "../table/canonical-fields";
import { DOMAIN, MACHINE } from "../table/canonical-fields";
import type { Entry } from "../table/entry";
import { bufferOf } from "../table/input/content";
import { isWithin } from "../table/name";
import { Ipv4Table } from "./ipv4-table";
import { addressesFrom } from "./ipv6-digits";
import { KeyTable } from "./key-table";
import { arraysOf, type IndexData } from "./layout";
import { allLocal } from "./provenance";
import { RecordIndex } from "./record-index";

/** No SINS or DNS reply can hold more entries than this, so later ones are ignored. */
const MAX_CONSIDERED = 4096;

/** A compiled table. It never changes; an entry is identified by its position in the text. */
export class HostIndex {
  readonly names: KeyTable;
  readonly records: RecordIndex;
  private readonly ipv4: Ipv4Table;
  private readonly otherAddresses: KeyTable;
  private readonly text: Uint8Array;
  /** The same bytes. Making a view for each entry would cost as much as parsing it. */
  private readonly buffer: Buffer;

  constructor(
    readonly data: IndexData,
    /** Whether some tables are not loaded yet. If so, a hit can be trusted but a miss cannot. */
    readonly isPartial = false,
    readonly provenance = allLocal(data),
  ) {
    this.text = data.text;
    this.buffer = bufferOf(data.text);
    this.names = new KeyTable(data.text, data.names);
    this.records = new RecordIndex(data.records);
    this.ipv4 = new Ipv4Table(data.ipv4);
    this.otherAddresses = new KeyTable(data.text, data.otherAddresses);
  }

  get sizeInBytes(): number {
    return arraysOf(this.data).reduce((size, array) => size + array.byteLength, 0);
  }

  /** Whether a miss of the name between these positions cannot be trusted. */
  isPartialAt(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
    const { awaited } = this.provenance;
    if (this.isPartial || awaited.length === 0) return this.isPartial;
    const name = latin1(bytes, start, end);
    return awaited.some((domain) => isWithin(name, domain));
  }

  /** The DOMAIN entries. */
  domains(): Int32Array {
    return this.data.exceptions.filter((entry) => this.roleOf(entry) === DOMAIN);
  }

  nextEntry(entry: number): number {
    return fields.endOfEntry(this.text, entry);
  }

  *entries(): Generator<number> {
    for (let entry = 0; entry < this.text.length; entry = fields.endOfEntry(this.text, entry)) yield entry;
  }

  /** The entries with a name, in table order. */
  named(name: string): Generator<number> {
    return this.names.entries(this.names.findText(name));
  }

  /** The entries with an address, given in canonical form, in table order. */
  at(address: string | number): Generator<number> {
    if (typeof address === "number") return this.ipv4.between(address >>> 0, address >>> 0);
    if (familyOf(address) === "ipv4") return this.at(ipv4Number(address));
    return this.otherAddresses.entries(this.otherAddresses.findText(address));
  }

  /** The entries under a slot of `names` that have a role, such as MACHINE, in table order. */
  select(slot: number, role: number): number[] {
    const { names } = this;
    const count = Math.min(names.count(slot), MAX_CONSIDERED);
    if (count === 1 && names.flags(slot) & role) return [names.entry(slot, 0)];
    const entries: number[] = [];
    for (let position = 0; position < count; position++) {
      const entry = names.entry(slot, position);
      if (this.roleOf(entry) === role) entries.push(entry);
    }
    return entries;
  }

  machinesAt(address: string): IteratorObject<number> {
    return this.at(address)
      .take(MAX_CONSIDERED)
      .filter((entry) => this.roleOf(entry) === MACHINE);
  }

  roleOf(entry: number): number {
    return fields.roleOf(this.text, entry);
  }

  /** Whether the entry has an address of one of these families, such as IPV4. */
  has(entry: number, families: number): boolean {
    return (fields.familiesOf(this.text, entry) & families) !== 0;
  }

  /** The IPv4 addresses of some entries, each once, as signed 32-bit integers. */
  ipv4Of(entries: number[]): number[] {
    if (entries.length === 1) return this.ipv4OfEntry(entries[0]);
    return distinct(entries.flatMap((entry) => fields.ipv4Of(this.text, entry)));
  }

  /** The fast path for the usual name: one machine with one IPv4 address. Allocates nothing. */
  soleIpv4(slot: number): number | undefined {
    const { names } = this;
    const isSole = names.count(slot) === 1 && names.flags(slot) & MACHINE;
    return isSole ? fields.soleIpv4(this.text, names.entry(slot, 0)) : undefined;
  }

  ipv4OfEntry(entry: number): number[] {
    return distinct(fields.ipv4Of(this.text, entry));
  }

  /** The entry in canonical text, with its CRLF. */
  textOf(entry: number): Buffer {
    return Buffer.from(this.text.buffer, entry, fields.endOfEntry(this.text, entry) - entry);
  }

  parse(entry: number): Entry {
    return fields.parseEntryAt(this.buffer, entry);
  }

  machine(entry: number): fields.Machine {
    return fields.machineAt(this.buffer, entry);
  }

  /** The last field of a HOST or GATEWAY, unparsed. */
  protocolField(entry: number): string {
    return fields.protocolFieldOf(this.textOf(entry).toString());
  }

  /** Whether some machine's IPv4 address starts with these octets. Assumes so after MAX_CONSIDERED other entries. */
  hasIpv4Prefix(octets: number[]): boolean {
    const span = 256 ** (4 - octets.length);
    const first = octets.reduce((number, octet) => number * 256 + octet, 0) * span;
    const entries = this.ipv4.between(first, first + span - 1);
    return entries.some((entry, seen) => seen === MAX_CONSIDERED || this.roleOf(entry) === MACHINE);
  }

  /** Whether some machine's IPv6 address starts with these lower-case hexadecimal digits. */
  hasIpv6Prefix(digits: string): boolean {
    const [next] = addressesFrom(bufferOf(this.data.ipv6Digits), digits);
    return next?.startsWith(digits) ?? false;
  }

  /** The entries with an address in a network, by address. An entry may come once for each of its addresses. */
  inNetwork(network: Prefix): Generator<number> {
    return familyOf(network.address) === "ipv6"
      ? this.inIpv6Network(network)
      : this.ipv4.between(...ipv4Bounds(network));
  }

  /** Only the addresses of machines are sorted, so other entries are found only at the network's own address. */
  private *inIpv6Network(network: Prefix): Generator<number> {
    const [first, last] = ipv6Bounds(network);
    yield* this.at(ipv6OfDigits(first));
    for (const digits of addressesFrom(bufferOf(this.data.ipv6Digits), first)) {
      if (digits > last) return;
      if (digits !== first) yield* this.at(ipv6OfDigits(digits));
    }
  }
}

function distinct(numbers: number[]): number[] {
  return numbers.length < 2 ? numbers : [...new Set(numbers)];
}
