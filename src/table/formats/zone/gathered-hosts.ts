// A zone may give the records of one name anywhere, so its hosts are complete only at its end.
import { BLANK, LF } from "../../../base/ascii";
import { NOT_SIMPLE } from "../../input/lines";
import { FastReader } from "../fast-reader";

/** A fact is what one record says about a host, as ASCII text of one of these kinds. */
const KINDS = ["address", "description", "protocol"] as const;
type Kind = (typeof KINDS)[number];

const NONE = 0;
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
    const { hosts, facts } = this;
    const hash = hashOf(name);
    const slot = this.slotOf(name, hash);
    const fact = facts.add();
    let host = this.slots[slot];
    if (host === NONE) {
      host = hosts.add();
      this.slots[slot] = host;
      this.store(hosts, host, name);
      hosts.set(host, HASH, hash);
      hosts.set(host, LINE, line);
      hosts.set(host, FIRST, fact);
      if (2 * host > this.slots.length) this.growSlots();
    } else facts.set(hosts.get(host, LAST), NEXT, fact);
    hosts.set(host, LAST, fact);
    this.store(facts, fact, text);
    facts.set(fact, KIND, KINDS.indexOf(kind));
  }

  /** A name that has no facts gives a host that has none. */
  find(name: string): number {
    return this.slots[this.slotOf(name, hashOf(name))];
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

  private store(rows: Rows, row: number, text: string): void {
    let at = this.poolSize;
    // Pages that are never written use no memory, so it grows in large steps.
    if (at + text.length >= this.pool.length)
      this.pool = new Uint8Array(this.pool.buffer.transfer(Math.min(4 * (at + text.length), 2 ** 31)));
    const { pool } = this;
    rows.set(row, START, at);
    for (let n = 0; n < text.length; n++) pool[at++] = text.charCodeAt(n);
    rows.set(row, END, at);
    pool[at] = LF;
    this.poolSize = at + 1;
  }

  private textOf(rows: Rows, row: number): string {
    const start = rows.get(row, START);
    return Buffer.from(this.pool.buffer, start, rows.get(row, END) - start).toString("latin1");
  }

  private slotOf(name: string, hash: number): number {
    const { slots, hosts } = this;
    for (let slot = hash & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const host = slots[slot];
      if (host === NONE || (hosts.get(host, HASH) === hash && this.hasName(host, name))) return slot;
    }
  }

  private hasName(host: number, name: string): boolean {
    return this.nameOf(host).toLowerCase() === name.toLowerCase();
  }

  private growSlots(): void {
    const slots = new Int32Array(2 * this.slots.length);
    for (let host = 1; host <= this.count; host++) {
      let slot = this.hosts.get(host, HASH) & (slots.length - 1);
      while (slots[slot] !== NONE) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = host;
    }
    this.slots = slots;
  }
}

/** The same for either letter case. */
function hashOf(name: string): number {
  let hash = SEED;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ (name.charCodeAt(at) | BLANK), 0x01000193);
  return hash ^ (hash >>> 15);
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
