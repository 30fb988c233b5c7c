// Says what has happened to each name of an origin. A name may have several entries, and records too.
import { willAllocate } from "../../base/allocation";
import { endOfEntry, namesAt, parseEntryAt } from "../../table/canonical-fields";
import { differencesBetween } from "../../table/diff";
import { bufferOf } from "../../table/input/content";
import type { TableText } from "../../table/text-builder";
import { CHANGES_KEPT, type Counts, type Difference, type Kind, type NameChange, type Values } from "./change";
import { differingRecords, ownerOf, recordBytes, recordLines, typeAndDataOf } from "./records";

/** The history holds this many addresses of a name, and as many records. */
const VALUES_KEPT = 16;

/** All that an origin says of a name. */
interface Facts {
  name: string;
  addresses: Set<string>;
  records: Set<string>;
  /** The other fields of its entries. A nickname is a name of its own, and so is not among them. */
  fields: Set<string>;
}

export function nameChanges(old: TableText, now: TableText): Difference | undefined {
  const keys = touchedNames(old, now);
  const [before, after] = [factsOf(keys, old), factsOf(keys, now)];
  const counts: Counts = { added: 0, changed: 0, removed: 0 };
  const names: NameChange[] = [];
  for (const key of keys) {
    const [was, is] = [before.get(key), after.get(key)];
    const facts = is ?? was;
    if (!facts || Bun.deepEquals(was, is)) continue;
    const kind = was && is ? "changed" : is ? "added" : "removed";
    if (++counts[kind] > CHANGES_KEPT) continue;
    names.push(changeOf(kind, facts.name, was, is));
  }
  return names.length > 0 ? { kind: "named", counts, names } : undefined;
}

/** For an origin that has come or gone, which needs no comparison. Counts all its names, and describes the `first`. */
export function allNames(kind: "added" | "removed", table: TableText, first: number): Difference {
  const text = bufferOf(table.bytes);
  const keys = new Set<string>();
  for (let entry = 0; entry < text.length; entry = endOfEntry(text, entry)) {
    willAllocate(endOfEntry(text, entry) - entry);
    for (const name of namesAt(text, entry)) keys.add(name.toUpperCase());
  }
  for (const line of recordLines(recordBytes(table))) keys.add(ownerOf(line).toUpperCase());
  const described = factsOf(new Set(keys.values().take(first)), table);
  const names = Array.from(described.values(), (facts) =>
    kind === "added" ? changeOf(kind, facts.name, undefined, facts) : changeOf(kind, facts.name, facts, undefined),
  );
  return { kind: "named", counts: { added: 0, changed: 0, removed: 0, [kind]: keys.size }, names };
}

function changeOf(kind: Kind, name: string, was: Facts | undefined, is: Facts | undefined): NameChange {
  return { kind, name, old: valuesOf(was, is), new: valuesOf(is, was) };
}

/** The names of the entries and records that differ, in upper case. */
function touchedNames(old: TableText, now: TableText): Set<string> {
  const [oldText, newText] = [bufferOf(old.bytes), bufferOf(now.bytes)];
  const { added, changed, removed } = differencesBetween(oldText, newText);
  const records = differingRecords(recordBytes(old), recordBytes(now));
  const names = [
    ...[...added].flatMap((entry) => namesAt(newText, entry)),
    ...[...changed].flatMap((entry, at) => namesAt(at % 2 === 0 ? oldText : newText, entry)),
    ...[...removed].flatMap((entry) => namesAt(oldText, entry)),
    ...[...records.added, ...records.removed].map(ownerOf),
  ];
  return new Set(names.map((name) => name.toUpperCase()));
}

function factsOf(keys: Set<string>, table: TableText): Map<string, Facts> {
  const found = new Map<string, Facts>();
  const isWanted = (name: string) => keys.has(name.toUpperCase());
  const about = (name: string): Facts => {
    const key = name.toUpperCase();
    const facts = found.get(key) ?? { name, addresses: new Set(), records: new Set(), fields: new Set() };
    found.set(key, facts);
    return facts;
  };
  const text = bufferOf(table.bytes);
  for (let entry = 0; entry < text.length; entry = endOfEntry(text, entry)) {
    willAllocate(endOfEntry(text, entry) - entry);
    const wanted = namesAt(text, entry).filter(isWanted);
    if (wanted.length === 0) continue;
    const { kind, addresses, names, machine, system, protocols } = parseEntryAt(text, entry);
    const fields = [kind, names[0], machine, system, protocols.sort()].join(":");
    for (const facts of wanted.map(about)) {
      facts.fields.add(fields);
      for (const address of addresses) facts.addresses.add(address);
    }
  }
  for (const line of recordLines(recordBytes(table))) {
    if (isWanted(ownerOf(line))) about(ownerOf(line)).records.add(typeAndDataOf(line));
  }
  return found;
}

function valuesOf(facts: Facts | undefined, other: Facts | undefined): Values {
  return { addresses: fewOf(facts?.addresses, other?.addresses), records: fewOf(facts?.records, other?.records) };
}

/** Of too many values, those that differ come first. */
function fewOf(values = new Set<string>(), others = new Set<string>()): string[] {
  if (values.size <= VALUES_KEPT) return [...values];
  return [...values.difference(others).union(values)].slice(0, VALUES_KEPT);
}
