// Makes a reply fit a client's size limit (RFC 2181 9).

import { encodeName, HEADER_BYTES } from "../table/records/names";
import { type DnsRecord, dataSize } from "../table/records/record";
import { TYPE } from "../table/records/types";
import { RECORD_HEAD } from "./constants";
import { COMPRESSED_TYPES, encode, type Question, type Sections, signedType, TYPE_AND_CLASS_BYTES } from "./message";

const POINTER_BYTES = 2;

/**
 * Drops the additional records, and then the authority records that the client can do without. Undefined if the rest
 * takes more than `room` bytes.
 */
export function fit(whole: Sections, question: Question, room: number, dnssecOk: boolean): Sections | undefined {
  const { answers, authorities } = whole;
  const needed = authorities.filter((record) => isNeeded(record, dnssecOk));
  const choices = [whole, { answers, authorities, additionals: [] }, { answers, authorities: needed, additionals: [] }];
  return choices.find((each) => fitsIn([...each.answers, ...each.authorities, ...each.additionals], question, room));
}

/** Whether the records take at most `room` bytes once compressed. Bounds on their size mostly spare the encoding. */
export function fitsIn(records: DnsRecord[], question: Question, room: number): boolean {
  let [least, most] = [0, 0];
  for (const record of records) {
    const { name, type } = record;
    const data = dataSize(record);
    least += (name === "" ? 1 : POINTER_BYTES) + RECORD_HEAD.bytes + (COMPRESSED_TYPES.includes(type) ? 0 : data);
    most += (name === question.name ? POINTER_BYTES : name.length + 2) + RECORD_HEAD.bytes + data;
    if (least > room) return false;
  }
  if (most <= room) return true;
  const questionEnd = HEADER_BYTES + encodeName(question.name).length + TYPE_AND_CLASS_BYTES;
  return encode({ questions: [question], answers: records }).length - questionEnd <= room;
}

/** A denial needs its SOA (RFC 2308 3). A validator needs the proofs of a denial or a wild card (RFC 4035 3.1.3). */
function isNeeded(record: DnsRecord, dnssecOk: boolean): boolean {
  if (!dnssecOk) return record.type === TYPE.SOA;
  const covered = record.type === TYPE.RRSIG ? signedType(record) : record.type;
  return covered === TYPE.SOA || covered === TYPE.NSEC || covered === TYPE.NSEC3;
}
