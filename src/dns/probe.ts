import { HEADER_BYTES } from "../table/records/names";
import { CLASS, TYPE } from "../table/records/types";
import { RCODE } from "./constants";
import { encode } from "./message";
import { framedLength, LENGTH_BYTES, withLength } from "./wire";

/** A health check over TCP: a query that is never forwarded, and gets SERVFAIL unless the table is complete. */
export const DNS_PROBE = withLength(
  encode({ questions: [{ name: "health.nicd.invalid", type: TYPE.A, class: CLASS.CH }] }),
);

export function isHealthyDnsReply(reply: Uint8Array): boolean {
  return framedLength(reply) > HEADER_BYTES && (reply[LENGTH_BYTES + 3] & 15) !== RCODE.SERVFAIL;
}
