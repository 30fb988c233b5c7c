// A zone may give the records of one name anywhere, so its hosts are complete only at its end.
import { willAllocate } from "../../../base/allocation";
import { LF } from "../../../base/ascii";
import { equalIgnoringCase, hashBytes } from "../../../base/bytes";
import { NOT_SIMPLE } from "../../input/lines";
import { MAX_ESCAPED_NAME_LENGTH } from "../../records/names";
import { FastReader } from "../fast-reader";

/** A fact is what one record says about a host, as ASCII text of one of these kinds. */
const KINDS = ["address", "description", "protocol"] as const;
type Kind = (typeof KINDS)[number];

const NONE = 0;
const nameBytes = Buffer.alloc(MAX_ESCAPED_NAME_LENGTH);
const SEED = crypto.getRandomValues(new Int32Array(1))[0];

/** The columns of a host's row, and of a fact's. Both have a text in the pool. */
const [START, END] = [0, 1];
const [HASH, LINE, FIRST, LAST] = [2, 3, 4, 5];
const [KIND, NEXT] = [2, 3];

/** Rows of integers, numbered from 1. */
class Rows {
  count = 0;
  private cells = new Int32Array(64);

  constructor(private readonly width: number) {}

  add(): number {
    if ((++this.count + 1) * this.width > this.cells.length) {
      willAllocate(this.cells.byteLength);
      this.cells = new Int32Array(this.cells.buffer.transfer(4 * this.cells.byteLength));
    }
    return this.count;
  }

  get(row: number, column: number): number {
    return this.cells[row * this.width + column];
  }

  set(row: number, column: number, value: number): void {
    this.cells[row * this.width + column] = value;
  }
}

/** The facts about each name, without an object for any. Hosts are numbered from 1, in the order of their first facts. */
export class GatheredHosts {
  private readonly hosts = new Rows(6);
  private readonly facts = new Rows(4);
  private slots = new Int32Array(64);
  private pool = new Uint8Array(1024);
  private poolSize = 0;

  get count(): number {
    return this.hosts.count;
  }

  add(line: number, name: string, kind: Kind, text: string): void {
    this.addBytes(line, nameBytes, nameBytes.write(name, "latin1"), kind, Buffer.from(text, "latin1"), 0, text.length);
  }

  /** The name is the start of its array, and the text a part of another. */
  addBytes(
    line: number,
    name: Uint8Array,
    length: number,
    kind: Kind,
    text: Uint8Array,
    start: number,
    end: number,
  ): void {
    const { hosts, facts } = this;
    const hash = hashBytes(SEED, name, 0, length);
    const slot = this.slotOf(name, length, hash);
    const fact = facts.add();
    let host = this.slots[slot];
    if (host === NONE) {
      host = hosts.add();
      this.slots[slot] = host;
      this.store(hosts, host, name, 0, length);
      hosts.set(host, HASH, hash);
      hosts.set(host, LINE, line);
      hosts.set(host, FIRST, fact);
      if (2 * host > this.slots.length) this.growSlots();
    } else facts.set(hosts.get(host, LAST), NEXT, fact);
    hosts.set(host, LAST, fact);
    this.store(facts, fact, text, start, end);
    facts.set(fact, KIND, KINDS.indexOf(kind));
  }

  /** A name that has no facts gives a host that has none. */
  find(name: string): number {
    const length = nameBytes.write(name, "latin1");
    return this.slots[this.slotOf(nameBytes, length, hashBytes(SEED, nameBytes, 0, length))];
  }

  nameOf(host: number): string {
    return this.textOf(this.hosts, host);
  }

  lineOf(host: number): number {
    return this.hosts.get(host, LINE);
  }

  /** Each text once. */
  textsOf(host: number, kind: Kind): string[] {
    const { facts } = this;
    const texts: string[] = [];
    for (let fact = this.hosts.get(host, FIRST); fact !== NONE; fact = facts.get(fact, NEXT)) {
      if (KINDS[facts.get(fact, KIND)] === kind) texts.push(this.textOf(facts, fact));
    }
    return texts.length > 1 ? [...new Set(texts)] : texts;
  }

  /** Copies a host that is only an ordinary name and one IP address. Returns whether it did. */
  copySimple(host: number, copier: HostCopier): boolean {
    const { hosts, facts } = this;
    const fact = hosts.get(host, FIRST);
    const isSimple = facts.get(fact, NEXT) === NONE && KINDS[facts.get(fact, KIND)] === "address";
    return isSimple && copier.copy(this.pool, hosts.get(host, START), facts.get(fact, START));
  }

  private store(rows: Rows, row: number, text: Uint8Array, start: number, end: number): void {
    willAllocate(end - start);
    let at = this.poolSize;
    // Pages that are never written use no memory, so it grows in large steps.
    if (at + end - start >= this.pool.length) {
      willAllocate(at);
      this.pool = new Uint8Array(this.pool.buffer.transfer(Math.min(4 * (at + end - start), 2 ** 31)));
    }
    const { pool } = this;
    rows.set(row, START, at);
    for (let from = start; from < end; from++) pool[at++] = text[from];
    rows.set(row, END, at);
    pool[at] = LF;
    this.poolSize = at + 1;
  }

  private textOf(rows: Rows, row: number): string {
    const start = rows.get(row, START);
    return Buffer.from(this.pool.buffer, start, rows.get(row, END) - start).toString("latin1");
  }

  private slotOf(name: Uint8Array, length: number, hash: number): number {
    const { slots, hosts } = this;
    for (let slot = hash & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const host = slots[slot];
      if (host === NONE || (hosts.get(host, HASH) === hash && this.hasName(host, name, length))) return slot;
    }
  }

  private hasName(host: number, name: Uint8Array, length: number): boolean {
    const start = this.hosts.get(host, START);
    return this.hosts.get(host, END) - start === length && equalIgnoringCase(this.pool, start, name, 0, length);
  }

  private growSlots(): void {
    willAllocate(4 * this.slots.byteLength);
    const slots = new Int32Array(4 * this.slots.length);
    for (let host = 1; host <= this.count; host++) {
      let slot = this.hosts.get(host, HASH) & (slots.length - 1);
      while (slots[slot] !== NONE) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = host;
    }
    this.slots = slots;
  }
}

/** Writes simple hosts straight into canonical text. */
export class HostCopier extends FastReader {
  copy(pool: Uint8Array, name: number, address: number): boolean {
    this.begin(pool, address);
    if (!(this.write("HOST : ") && this.address() && this.skip(LF) && this.write(" : "))) return false;
    this.at = name;
    return this.name() && this.skip(LF) && this.write(" ::::") && this.keep() !== NOT_SIMPLE;
  }
}
