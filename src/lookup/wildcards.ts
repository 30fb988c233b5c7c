import { DOT, STAR } from "../base/ascii";
import { isTableName } from "../table/name";
import type { HostIndex } from "./host-index";
import { type KeyTable, MAX_KEY_LENGTH, NOT_FOUND } from "./key-table";

const key = Buffer.alloc(MAX_KEY_LENGTH + 1);

/**
 * The slot of the wild card that answers for a name, or NOT_FOUND. As in RFC 4592 the name must not exist, not even
 * as a parent, and only the wild card under its closest existing ancestor counts. A partial table cannot tell.
 * `exists` judges the name from a position on, for a protocol that knows more names than the index does.
 */
export function wildcardFor(
  index: HostIndex,
  bytes: Uint8Array,
  start: number,
  end: number,
  exists?: (at: number) => boolean,
): number {
  const { names, data } = index;
  if (!data.hasWildcards || end - start > MAX_KEY_LENGTH || index.isPartialAt(bytes, start, end)) return NOT_FOUND;
  for (let at = start; at < end; at++) {
    if (at > start && bytes[at - 1] !== DOT) continue;
    if (!(exists ? exists(at) : names.flags(names.find(bytes, at, end)) !== 0)) continue;
    return at === start ? NOT_FOUND : wildcardUnder(names, bytes, at, end);
  }
  return NOT_FOUND;
}

/** The slot of `*.` and the domain that starts here in a longer name. */
export function wildcardUnder(names: KeyTable, bytes: Uint8Array, domain: number, end: number): number {
  let length = 0;
  key[length++] = STAR;
  for (let at = domain - 1; at < end; at++) key[length++] = bytes[at];
  return names.find(key, 0, length);
}

/** Like `wildcardFor`, but only for a valid name, because the reply will repeat it. */
export function wildcardForText(index: HostIndex, name: string): number {
  return index.data.hasWildcards && isTableName(name)
    ? wildcardFor(index, Buffer.from(name), 0, name.length)
    : NOT_FOUND;
}
