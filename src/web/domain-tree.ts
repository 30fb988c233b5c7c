// The names of the index as a tree. The index keeps no links from a domain to its children, so this reads every key.
import { DOT } from "../base/ascii";
import { equalIgnoringCase } from "../base/bytes";
import type { HostIndex } from "../lookup/host-index";
import { KEY, MAX_KEY_LENGTH, SLOT_WORDS, TAG } from "../lookup/key-table";
import { PARENT } from "../lookup/layout";
import { DOMAIN, MACHINE } from "../table/canonical-fields";
import { bufferOf } from "../table/input/content";

const SLOTS_PER_STEP = 512;

export interface Child {
  /** The leftmost label, in the case of its first use in the table. */
  label: string;
  /** Its slot in the index's table of names. */
  slot: number;
  /** Sorts domains before hosts, and then by label, with PC2 before PC10. */
  sortKey: string;
  /** How many names of hosts, gateways and delegations lie below it. */
  below: number;
}

export interface Branch {
  below: number;
  children: Child[];
  /** How many more children follow those. */
  remaining: number;
}

/** Finds the first children of a domain that sort after `after`. The root's name is empty. Yields between steps. */
export function* branchOf(index: HostIndex, domain: string, after: string, limit: number): Generator<void, Branch> {
  const text = bufferOf(index.data.text);
  const isNamed = (slot: number) => (index.names.flags(slot) & (MACHINE | DOMAIN)) !== 0;
  const first = new FirstChildren(limit);
  let below = 0;
  yield* eachNameBelow(index, domain, (slot, start, labelStart, labelEnd) => {
    if (isNamed(slot)) below++;
    if (labelStart !== start) return;
    const label = text.toString("latin1", start, labelEnd);
    const padded = label.replace(/\d+/g, (digits) => digits.padStart(16, "0"));
    const sortKey = `${index.names.flags(slot) & (DOMAIN | PARENT) ? "d" : "h"}:${padded} ${label}`.toUpperCase();
    if (sortKey > after) first.offer({ label, slot, sortKey, below: 0 });
  });

  // Counting for every child at once would take memory in proportion to the table.
  const children = first.take();
  const parents = children.filter(({ slot }) => index.names.flags(slot) & PARENT);
  const byLabel = new Map(parents.map((child) => [child.label.toUpperCase(), child]));
  if (byLabel.size > 0) {
    yield* eachNameBelow(index, domain, (slot, start, labelStart, labelEnd) => {
      if (labelStart === start || !isNamed(slot)) return;
      const child = byLabel.get(text.toString("latin1", labelStart, labelEnd).toUpperCase());
      if (child) child.below++;
    });
  }
  return { below, children, remaining: first.offered - children.length };
}

/** Receives the offsets in the text of a name, and of its label directly below the domain. */
type Visitor = (slot: number, start: number, labelStart: number, labelEnd: number) => void;

function* eachNameBelow({ names, data }: HostIndex, domain: string, visit: Visitor): Generator<void> {
  const { text } = data;
  const { slots } = data.names;
  const suffix = Buffer.from(domain && `.${domain}`);
  const visitSlot = (slot: number) => {
    const start = slots[slot + KEY];
    const labelEnd = start + (slots[slot + TAG] & MAX_KEY_LENGTH) - suffix.length;
    if (labelEnd <= start || !equalIgnoringCase(text, labelEnd, suffix, 0, suffix.length)) return;
    let labelStart = labelEnd;
    while (labelStart > start && text[labelStart - 1] !== DOT) labelStart--;
    visit(slot, start, labelStart, labelEnd);
  };
  for (let slot = 0; slot < slots.length; yield) {
    const end = Math.min(slot + SLOTS_PER_STEP * SLOT_WORDS, slots.length);
    // An empty slot has no flags, and neither has the name of a NET.
    for (; slot < end; slot += SLOT_WORDS) if (names.flags(slot) !== 0) visitSlot(slot);
  }
}

/** Keeps the `limit` children that sort first, from any number offered in any order. */
class FirstChildren {
  offered = 0;
  private kept: Child[] = [];
  private last: Child | undefined;

  constructor(private readonly limit: number) {}

  offer(child: Child): void {
    this.offered++;
    if (this.last && child.sortKey > this.last.sortKey) return;
    if (this.kept.push(child) === 2 * this.limit) this.last = this.take().at(-1);
  }

  take(): Child[] {
    this.kept = this.kept.sort((a, b) => (a.sortKey < b.sortKey ? -1 : 1)).slice(0, this.limit);
    return this.kept;
  }
}
