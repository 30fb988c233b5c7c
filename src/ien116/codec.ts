// The items of IEN 116: a code, a length and the data.
import { BLANK, NUL } from "../base/ascii";

const [NAME, ADDRESS, ERROR] = [1, 2, 3];
const HEADER_BYTES = 2;
const MAX_REPLY_BYTES = 512;

export const FAILURES = {
  unsupported: [0, "Wild cards and services are not supported"],
  temporary_failure: [0, "Temporary failure"],
  not_found: [1, "Name not found"],
  bad_syntax: [2, "Improper name syntax"],
} as const;
export type Failure = keyof typeof FAILURES;

/** IPv4 addresses as signed 32-bit integers, or why there are none. */
export type LookupResult = number[] | Failure;

export interface NameRequest {
  name: string;
  /** The request without its padding. The reply repeats it. */
  item: Buffer;
  /** The memo's example counts an item's two header octets in its length, and Sun's server does not. */
  countsHeader: boolean;
}

/** Undefined unless the datagram is one NAME item. No name has a control character, and every reply has some. */
export function parseNameRequest(datagram: Buffer): NameRequest | undefined {
  if (datagram[0] !== NAME) return undefined;
  const end = datagram.findLastIndex((byte) => byte !== NUL) + 1;
  const length = datagram[1];
  // In both conventions, the length may include one NUL after the name.
  const countsHeader = length >= end;
  const itemEnd = countsHeader ? length : length + HEADER_BYTES;
  if (end <= HEADER_BYTES || itemEnd < end || itemEnd > Math.min(end + 1, datagram.length)) return undefined;
  if (datagram.subarray(HEADER_BYTES, end).some((byte) => byte < BLANK)) return undefined;
  return {
    name: datagram.toString("latin1", HEADER_BYTES, end),
    item: Buffer.from(datagram.subarray(0, itemEnd)),
    countsHeader,
  };
}

/** The length excludes the two header octets, so that the longest name fits. */
export function encodeNameRequest(name: string): Buffer {
  return Buffer.of(NAME, name.length, ...Buffer.from(name));
}

/** Each item of the reply to such a request, in the memo's notation. */
export function itemLines(reply: Buffer): string[] {
  const lines: string[] = [];
  for (let at = 0; at + HEADER_BYTES <= reply.length; at += HEADER_BYTES + reply[at + 1]) {
    const [code, length] = reply.subarray(at);
    const data = reply.subarray(at + HEADER_BYTES, at + HEADER_BYTES + length);
    if (code === NAME) lines.push(`NAME    ${code} ${length} ${data}`);
    else if (code === ADDRESS) lines.push(`ADDRESS ${code} ${length} ${data.join(" ")}`);
    else lines.push(`ERROR   ${code} ${length} ${data[0]} ${data.subarray(1)}`);
  }
  return lines;
}

/** Item lengths follow the same convention as the request. */
export function encodeNameReply({ item, countsHeader }: NameRequest, result: LookupResult): Buffer {
  const itemOf = (code: number, data: number[]) =>
    Buffer.of(code, data.length + (countsHeader ? HEADER_BYTES : 0), ...data);
  if (typeof result === "string") {
    const [code, words] = FAILURES[result];
    return Buffer.concat([item, itemOf(ERROR, [code, ...Buffer.from(words)])]);
  }
  const fitting = result.slice(0, Math.floor((MAX_REPLY_BYTES - item.length) / (HEADER_BYTES + 4)));
  return Buffer.concat([item, ...fitting.map((ip) => itemOf(ADDRESS, [ip >> 24, ip >> 16, ip >> 8, ip]))]);
}
