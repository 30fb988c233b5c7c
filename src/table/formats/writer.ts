import { type Entry, withoutBlocking } from "../entry";
import type { DnsRecord } from "../records/record";
import type { OutputBuffer } from "./output-buffer";

/** Called for each thing that a format cannot hold, with a description and the name of its entry. */
export type OnOmission = (what: string, name: string) => void;

/** For formats that old machines load. All the blocked names of a table are reported as one kind of omission. */
export function withoutBlockedNames(entry: Entry, omit: OnOmission): Entry | undefined {
  return withoutBlocking(entry, (name) => omit("blocked names (those with the address 0.0.0.0 or ::)", name));
}

/** Writes one file, an entry at a time. */
export interface Writer {
  /** `canonical` is the entry as the table's text holds it at `position`, without its last CRLF. */
  entry(entry: Entry, canonical: string, position: number): void;
  /** Only for a format that holds records. It is called at most once, after the last entry. */
  records?(records: DnsRecord[]): void;
  finish?(): void;
}

export type StartWriter = (out: OutputBuffer, omit: OnOmission) => Writer;
