// Inverse queries (RFC 1035 6.4), which have a record in the answer section and ask for its owner.

import type { ByteWriter } from "../../base/byte-writer";
import { ipv4Text } from "../../base/ip/syntax";
import { fieldsOf } from "../../table/records/record";
import { CLASS, TYPE } from "../../table/records/types";
import type { Authority } from "../authority";
import { IQUERY, OPCODE, RCODE } from "../constants";
import { encode, type Message, parse, questionOf } from "../message";
import type { Query } from "../query";
import type { Reply } from "../reply";
import { nameAt, type OwnName } from "./own-name";

export function isInverse({ flags }: Query): boolean {
  return (flags & OPCODE) === IQUERY;
}

/** The query must have just read these bytes, and the reply must have been begun in `out`. */
export function answerInverse(
  query: Query,
  bytes: Uint8Array,
  reply: Reply,
  out: ByteWriter,
  authority: Authority,
  own: OwnName,
): void {
  const message = query.isWellFormed ? parse(bytes) : undefined;
  reply.rcode = faultIn(message);
  if (!message || reply.rcode !== RCODE.NOERROR) return;
  // The owner and the TTL of the record mean nothing.
  const [address] = fieldsOf(message.answers[0]) as number[];
  const name = nameAt(ipv4Text(address), authority, own);
  if (name === undefined) {
    // An inverse query is answered with the names that this server knows, which may be none.
    if (authority.index.isPartial) reply.rcode = RCODE.SERVFAIL;
    return;
  }
  // The reply has the name as its question, and the address as its answer.
  const asQuery = encode({ id: message.id, flags: message.flags, questions: [questionOf(name, TYPE.A)] });
  reply.discard();
  query.read(asQuery);
  reply.begin(out, asQuery, false).addIpv4(address);
}

function faultIn(message: Message | undefined): number {
  if (message?.questions.length !== 0 || message.answers.length !== 1) return RCODE.FORMERR;
  const [record] = message.answers;
  if (record.type !== TYPE.A || record.class !== CLASS.IN) return RCODE.NOTIMP;
  return fieldsOf(record).length > 0 ? RCODE.NOERROR : RCODE.FORMERR;
}
