// Makes a reply fit a client's size limit (RFC 2181 9).

import type { DnsRecord } from "../table/records/record";
import { TYPE } from "../table/records/types";
import { type Sections, signedType, sizeOf } from "./message";

/**
 * Drops the additional records, and then the authority records that the client can do without. Undefined if the rest
 * takes more than `room` bytes.
 */
export function fit(whole: Sections, room: number, dnssecOk: boolean): Sections | undefined {
  const { answers, authorities } = whole;
  const needed = authorities.filter((record) => isNeeded(record, dnssecOk));
  const choices = [whole, { answers, authorities, additionals: [] }, { answers, authorities: needed, additionals: [] }];
  return choices.find((each) => totalSize([...each.answers, ...each.authorities, ...each.additionals]) <= room);
}

export function totalSize(records: DnsRecord[]): number {
  return records.reduce((total, record) => total + sizeOf(record), 0);
}

/** A denial needs its SOA (RFC 2308 3). A validator needs the proofs of a denial or a wild card (RFC 4035 3.1.3). */
function isNeeded(record: DnsRecord, dnssecOk: boolean): boolean {
  if (!dnssecOk) return record.type === TYPE.SOA;
  const covered = record.type === TYPE.RRSIG ? signedType(record) : record.type;
  return covered === TYPE.SOA || covered === TYPE.NSEC || covered === TYPE.NSEC3;
}
