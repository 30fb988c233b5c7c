// The flat form of the index: what `compile` writes and `HostIndex` reads.
import type { RecordText } from "../table/records/builder";
import type { KeyTableData } from "./key-table";

export interface RecordData {
  text: RecordText;
  /** Where each record starts in the text, and where the last one ends. */
  starts: Int32Array;
  owners: KeyTableData;
  hasWildcards: boolean;
  /** Whether an owner may have an octet that is written as `\DDD`. */
  hasEscapes: boolean;
}

export interface IndexData {
  /** Every entry in canonical text, in table order. An entry is known by where it starts here. */
  text: Uint8Array;
  names: KeyTableData;
  /** The pairs of an `Ipv4Table`. */
  ipv4: Uint32Array;
  /** All other addresses, in canonical form. */
  otherAddresses: KeyTableData;
  /** The IPv6 addresses of machines, sorted, 32 hexadecimal digits each. */
  ipv6Digits: Uint8Array;
  /** The entries that `ALL` without options omits or rewrites, in table order. */
  exceptions: Int32Array;
  records: RecordData;
  entries: number;
  hasDotlessMachines: boolean;
  hasWildcards: boolean;
  version: string;
}
/** A flag of a name: some HOST, GATEWAY or DOMAIN is below it. */
export const PARENT = 4;
/** The same, without the entries that only block their names. */
export const REAL_PARENT = 8;

/** Every array of the index. */
export function arraysOf(data: IndexData): ArrayBufferView[] {
  const tables = [data.names, data.otherAddresses, data.records.owners].flatMap(({ slots, lists }) => [slots, lists]);
  return [
    data.text,
    data.ipv4,
    data.ipv6Digits,
    data.exceptions,
    data.records.text.bytes,
    data.records.text.lines,
    data.records.starts,
    ...tables,
  ];
}
