import { kindOf, parseEntryAt } from "../table/canonical-fields";
import type { Differences } from "../table/diff";

/** Makes a changed entry of each removed and added entry of one kind that share a name. */
export function withRenames(found: Differences, oldText: Buffer, newText: Buffer): Differences {
  const keysOf = (text: Buffer, entry: number) =>
    parseEntryAt(text, entry).names.map((name) => `${kindOf(text, entry)} ${name.toUpperCase()}`);
  const [removed, added] = [new Set(found.removed), new Set(found.added)];
  const pairs: number[] = [];
  // An official name says more than a nickname, which may have moved to another host.
  for (const [oldNames, newNames] of [
    [1, Infinity],
    [Infinity, 1],
    [Infinity, Infinity],
  ]) {
    const owners = new Map<string, number[]>();
    for (const entry of [...removed].reverse()) {
      for (const key of keysOf(oldText, entry).slice(0, oldNames)) owners.getOrInsert(key, []).push(entry);
    }
    for (const entry of added) {
      for (const key of keysOf(newText, entry).slice(0, newNames)) {
        const waiting = owners.get(key) ?? [];
        let old = waiting.pop();
        while (old !== undefined && !removed.delete(old)) old = waiting.pop();
        if (old === undefined) continue;
        added.delete(entry);
        pairs.push(old, entry);
        break;
      }
    }
  }
  const changed = new Int32Array([...found.changed, ...pairs]);
  return { ...found, removed: Int32Array.from(removed), added: Int32Array.from(added), changed };
}
