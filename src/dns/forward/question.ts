import { ByteWriter } from "../../base/byte-writer";
import { CLASS, TYPE } from "../../table/records/types";
import { AD, CD, DO, LOOP_OPTION, MAX_UDP_BYTES, RD } from "../constants";
import { writeRecordHead } from "../message";
import { words } from "../wire";

/** The parts of a query that decide an upstream server's answer. */
export interface UpstreamQuestion {
  /** In wire form. */
  name: Uint8Array;
  type: number;
  dnssecOk: boolean;
  checkingDisabled: boolean;
}

/** A question that is not in the cache, and so is sent. */
export interface Asked extends UpstreamQuestion {
  /** The name as text. */
  text: string;
  /** The EDNS option with the marks of the forwarders that it has passed, this one included. */
  loopOption: Buffer;
}

/** How many groups of upstreams `variantOf` tells apart. */
export const GROUP_IDS = 1 << 13;

/** Everything except the name, and which group of upstreams is asked, as one number. */
export function variantOf({ type, dnssecOk, checkingDisabled }: UpstreamQuestion, groupId: number): number {
  return (groupId << 18) | (type << 2) | (dnssecOk ? 2 : 0) | (checkingDisabled ? 1 : 0);
}

export function loopOption(marks: Buffer): Buffer {
  return Buffer.concat([words(LOOP_OPTION, marks.length), marks]);
}

/** With EDNS and the loop marks, with EDNS alone, or as simple as the probe: without EDNS, AD and CD. */
export type QueryFormat = "marked" | "unmarked" | "plain";

const out = new ByteWriter(MAX_UDP_BYTES);
const viewsByLength: Uint8Array[] = [];

/** Valid until the next call. It is written directly, because `encode` would add a tenth to the cost of a miss. */
export function upstreamQuery(id: number, asked: Asked, format: QueryFormat): Uint8Array {
  const { name, loopOption } = asked;
  out.at = 0;
  // AD asks for the validation status.
  const flags = format === "plain" ? RD : RD | AD | (asked.checkingDisabled ? CD : 0);
  out.u16(id);
  out.u16(flags);
  // The counts: one question, no answer or authority, and perhaps OPT.
  out.u16(1);
  out.u32(0);
  out.u16(format === "plain" ? 0 : 1);
  out.copy(name, 0, name.length);
  out.u16(asked.type);
  out.u16(CLASS.IN);
  if (format !== "plain") {
    const optionBytes = format === "marked" ? loopOption.length : 0;
    out.u8(0);
    writeRecordHead(out, TYPE.OPT, MAX_UDP_BYTES, asked.dnssecOk ? DO : 0, optionBytes);
    out.copy(loopOption, 0, optionBytes);
  }
  viewsByLength[out.at] ??= out.bytes.subarray(0, out.at);
  return viewsByLength[out.at];
}
