// Zone serial numbers: how they compare, and which one a secondary holds.

import { type DnsRecord, fieldsOf } from "../../table/records/record";
import { TYPE } from "../../table/records/types";
import { AA } from "../constants";
import { encode, optRecord, parse, questionOf } from "../message";
import { randomId } from "../wire";

/** Serials wrap around, so only one that is less than half the circle ahead is newer (RFC 1982 3.2). */
export function isNewer(serial: number, than: number): boolean {
  return ((serial - than) | 0) > 0;
}

/** Undefined if the record is malformed. */
export function serialOf(soa: DnsRecord): number | undefined {
  const [, , serial] = fieldsOf(soa);
  return serial as number | undefined;
}

/** The serial that the client has (RFC 1995 3), if it says so. */
export function serialInIxfr(request: Uint8Array): number | undefined {
  return serialAmong(parse(request)?.authorities ?? []);
}

/** Asks for signatures too, to learn whether the server signs the zone. */
export function serialQuery(zone: string): Buffer {
  return encode({ id: randomId(), questions: [questionOf(zone, TYPE.SOA)], additionals: [optRecord(true)] });
}

/** The serial of a secondary's copy. Undefined if it has none, or if it signs the zone and so has serials of its own. */
export function serialInReply(reply: Buffer): number | undefined {
  const { flags = 0, answers = [] } = parse(reply) ?? {};
  return flags & AA && !answers.some(({ type }) => type === TYPE.RRSIG) ? serialAmong(answers) : undefined;
}

function serialAmong(records: DnsRecord[]): number | undefined {
  const soa = records.find(({ type }) => type === TYPE.SOA);
  return soa && serialOf(soa);
}
