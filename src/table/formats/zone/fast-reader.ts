// Reads `NAME [TTL] [IN] A ADDRESS` and the same with AAAA, which make up most of a large zone, without a string.
import { BLANK, byteClass, CR, DOT, isDigit, LF, TAB } from "../../../base/ascii";
import { equalIgnoringCase } from "../../../base/bytes";
import { endOfCanonicalIpv4, endOfCanonicalIpv6, NOT_CANONICAL } from "../../../base/ip/syntax";
import { type FastLineReader, NOT_SIMPLE } from "../../input/lines";
import { MAX_LABEL_BYTES, MAX_NAME_BYTES } from "../../records/names";
import type { GatheredHosts } from "./gathered-hosts";
import { isReverseZone } from "./origin";

const IN_LABEL = byteClass(/[\w-]/);
const [A, I, N] = Buffer.from("AIN");
const MAX_NAME_LENGTH = MAX_NAME_BYTES - 2;

/** It declines every line that the full reader would report, or that would change more than the owner. */
export class FastZoneReader implements FastLineReader {
  /** The last name that was taken, and the one that is being read. */
  private taken = Buffer.alloc(2 * MAX_NAME_BYTES);
  private name = Buffer.alloc(2 * MAX_NAME_BYTES);
  private takenLength = 0;
  /** Absent if the full reader must complete the names. */
  private readonly origin: Buffer | undefined;
  private readonly top: Buffer;

  constructor(
    private readonly hosts: GatheredHosts,
    readonly context: { origin: string | undefined; top: string },
    private readonly lineNumber: () => number,
  ) {
    const { origin, top } = context;
    this.origin = origin && !isReverseZone(origin) ? Buffer.from(origin) : undefined;
    this.top = Buffer.from(top);
  }

  get lastName(): string {
    return this.taken.toString("latin1", 0, this.takenLength);
  }

  line(bytes: Uint8Array, start: number): number {
    const { name } = this;
    let at = start;
    let length = 0;
    for (let label = at; length <= MAX_NAME_LENGTH; name[length++] = bytes[at++]) {
      if (bytes[at] === DOT && at > label) label = at + 1;
      else if (IN_LABEL[bytes[at]] !== 1 || at - label >= MAX_LABEL_BYTES) break;
    }
    if (length === 0 || !isBlank(bytes[at])) return NOT_SIMPLE;
    at = afterBlanks(bytes, at);
    let ttlEnd = at;
    while (isDigit(bytes[ttlEnd])) ttlEnd++;
    if (isBlank(bytes[ttlEnd])) at = afterBlanks(bytes, ttlEnd);
    if (bytes[at] === I && bytes[at + 1] === N && isBlank(bytes[at + 2])) at = afterBlanks(bytes, at + 2);
    const typeStart = at;
    while (bytes[at] === A) at++;
    const isIpv6 = at - typeStart === "AAAA".length;
    if (!isBlank(bytes[at]) || !(isIpv6 || at - typeStart === 1)) return NOT_SIMPLE;
    const address = afterBlanks(bytes, at);
    const end = isIpv6 ? endOfCanonicalIpv6(bytes, address) : endOfCanonicalIpv4(bytes, address);
    if (end === NOT_CANONICAL) return NOT_SIMPLE;
    at = afterBlanks(bytes, end);
    if (bytes[at] === CR) at++;
    if (bytes[at] !== LF) return NOT_SIMPLE;

    length = name[length - 1] === DOT ? length - 1 : this.addOrigin(length);
    if (length === NOT_SIMPLE || length > MAX_NAME_LENGTH || !endsIn(name, length, this.top)) return NOT_SIMPLE;
    this.hosts.addBytes(this.lineNumber(), name, length, "address", bytes, address, end);
    this.name = this.taken;
    this.taken = name;
    this.takenLength = length;
    return at + 1;
  }

  /** Returns the new length of the name. */
  private addOrigin(length: number): number {
    const { name, origin } = this;
    if (!origin || endsIn(name, length, origin)) return NOT_SIMPLE;
    name[length] = DOT;
    for (let at = 0; at < origin.length; at++) name[length + 1 + at] = origin[at];
    return length + 1 + origin.length;
  }
}

/** Whether the name is the domain or lies below it. */
function endsIn(name: Uint8Array, length: number, domain: Uint8Array): boolean {
  const start = length - domain.length;
  if (domain.length === 0) return true;
  if (start < 0 || (start > 0 && name[start - 1] !== DOT)) return false;
  return equalIgnoringCase(name, start, domain, 0, domain.length);
}

function isBlank(byte: number): boolean {
  return byte === BLANK || byte === TAB;
}

function afterBlanks(bytes: Uint8Array, start: number): number {
  let at = start;
  while (isBlank(bytes[at])) at++;
  return at;
}
