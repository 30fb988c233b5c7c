import { PERIOD_HEADER } from "../table/period";

const BEGIN = Buffer.from("BEGIN:\r\n");
const END = Buffer.from("END:\r\n");
const HEADER = Buffer.from(PERIOD_HEADER.map((line) => `${line}\r\n`).join(""));
/** TOPS-20 strips BEGIN: and END: only from a reply that fills a page of its memory. */
const PAGE_BYTES = 2560;
const PADDING = Buffer.from("; This line pads a short table to the length that TOPS-20 expects.\r\n");

type Parts = Iterable<Uint8Array>[];

export function* framed(parts: Parts): Iterable<Uint8Array> {
  yield BEGIN;
  for (const part of parts) yield* part;
  yield END;
}

export function framedForPeriod(parts: Parts): Iterable<Uint8Array> {
  return framed([padded([[HEADER], ...parts])]);
}

function* padded(parts: Parts): Iterable<Uint8Array> {
  let size = 0;
  for (const part of parts) {
    for (const chunk of part) {
      size += chunk.length;
      yield chunk;
    }
  }
  for (; size < PAGE_BYTES; size += PADDING.length) yield PADDING;
}
