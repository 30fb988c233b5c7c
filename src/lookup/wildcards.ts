import { DOT, STAR } from "../base/ascii";
import { isTableName } from "../table/name";
import type { DnsRecord } from "../table/records/record";
import type { HostIndex } from "./host-index";
import { type KeyTable, MAX_KEY_LENGTH, NOT_FOUND } from "./key-table";

const key = Buffer.alloc(MAX_KEY_LENGTH + 1);

/**
 * Where the domain starts whose wild card answers for a name, if it has one, or else NOT_FOUND. As in RFC 4592 the name
 * must not exist, not even as a parent, and only its closest existing ancestor counts. A partial table cannot tell.
 * `exists` judges the name from a position on, for a protocol that knows more names than the index does.
 */
export function closestEncloser(
  index: HostIndex,
  bytes: Uint8Array,
  start: number,
  end: number,
  exists?: (at: number) => boolean,
): number {
  const { names, records, data } = index;
  if (!data.hasWildcards || end - start > MAX_KEY_LENGTH || index.isPartialAt(bytes, start, end)) return NOT_FOUND;
  for (let at = start; at < end; at++) {
    if (at > start && bytes[at - 1] !== DOT) continue;
    const isEncloser = exists
      ? exists(at)
      : names.flags(names.find(bytes, at, end)) !== 0 || records.implies(bytes, at, end);
    if (isEncloser) return at === start ? NOT_FOUND : at;
  }
  return NOT_FOUND;
}

/** The slot in `names` of the wild card that answers for a name, or NOT_FOUND. */
export function wildcardFor(index: HostIndex, bytes: Uint8Array, start: number, end: number): number {
  const domain = closestEncloser(index, bytes, start, end);
  return domain === NOT_FOUND ? NOT_FOUND : wildcardUnder(index.names, bytes, domain, end);
}

/** The records of the wild card that answers for a name. */
export function wildcardRecords(index: HostIndex, name: string): DnsRecord[] {
  const { records } = index;
  if (!records.data.hasWildcards) return [];
  const bytes = Buffer.from(name);
  const domain = closestEncloser(index, bytes, 0, bytes.length);
  return domain === NOT_FOUND ? [] : records.at(wildcardUnder(records.owners, bytes, domain, bytes.length));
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
