import { readU16 } from "../../base/bytes";
import { PAUSE } from "../../net/protocol";
import { HEADER_BYTES } from "../../table/records/names";
import type { DnsRecord } from "../../table/records/record";
import type { Authority } from "../authority";
import { AA, QR, RD } from "../constants";
import { encode, optRecord, questionOf } from "../message";
import type { Query } from "../query";
import { nameServerRecords } from "../zone/apex";
import { childrenOf, delegations } from "../zone/name-servers";
import { walkZone } from "../zone/walk";
import { TransferWriter } from "./writer";

const STEPS_PER_PAUSE = 512;

/** The messages of a zone transfer (RFC 5936), with length prefixes, in chunks that are built on demand. */
export function zoneMessages(
  authority: Authority,
  query: Query,
  request: Uint8Array,
  isPeriod: boolean,
): Iterable<Uint8Array> {
  // The query and its bytes are reused, so they are read now and not while the chunks are built.
  const flags = QR | AA | (query.flags & RD);
  const head = encode({ id: readU16(request, 0), flags, questions: [questionOf(query.text, query.type)] });
  const opt = query.edns ? encode({ additionals: [optRecord(query.dnssecOk)] }).subarray(HEADER_BYTES) : undefined;
  const { ttl } = authority.settings;
  return fillMessages(new TransferWriter(head, opt, query.text, ttl), authority, query.text, isPeriod);
}

function* fillMessages(writer: TransferWriter, authority: Authority, zone: string, isPeriod: boolean) {
  let steps = 0;
  for (const records of zoneBetweenSoas(authority, zone)) {
    for (const record of records) {
      writer.add(record);
      // BIND 4.8 reads only the first record of each message.
      if (isPeriod) writer.endMessage();
      if (writer.isFull) yield writer.take();
    }
    if (++steps % STEPS_PER_PAUSE === 0) yield PAUSE;
  }
  yield writer.take();
}

function* zoneBetweenSoas(authority: Authority, zone: string): Generator<DnsRecord[]> {
  const { settings } = authority;
  const soa = { ...authority.soa, name: zone };
  const children = childrenOf(zone, settings.zones);
  yield [soa, ...nameServerRecords(zone, settings), ...delegations(authority, children)];
  yield* walkZone(authority, { zone, children });
  yield [soa];
}
