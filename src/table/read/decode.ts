import { gunzipSync } from "node:zlib";
import { MAX_TABLE_BYTES, tableTooLarge } from "../limits";
import { TableError } from "../problem";
import { type Content, partOf } from "./content";

const UTF8_MARK = "\xef\xbb\xbf";

/** Undoes gzip, UTF-16 and a byte-order mark. What remains is ASCII, UTF-8 or Latin-1, which `Lines` tells apart. */
export function decode(file: string, input: Content): Content {
  if (input.length > MAX_TABLE_BYTES) throw tableTooLarge(file);
  const content = isGzip(input) ? gunzip(file, partOf(input)) : input;
  const start = partOf(content, 0, 8).toString("latin1");
  const utf16 = utf16Order(start);
  if (utf16) return Buffer.from(new TextDecoder(utf16 as Bun.Encoding).decode(partOf(content)));
  return start.startsWith(UTF8_MARK) ? withoutFirst(UTF8_MARK.length, content) : content;
}

function withoutFirst(count: number, content: Content): Content {
  return { length: content.length - count, subarray: (start, end) => content.subarray(start + count, end + count) };
}

export function isGzip(content: Content): boolean {
  return partOf(content, 0, 2).toString("latin1") === "\x1f\x8b";
}

function gunzip(file: string, bytes: Uint8Array): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_TABLE_BYTES, chunkSize: 1 << 20 });
  } catch (error) {
    if (error instanceof RangeError) throw tableTooLarge(file);
    throw new TableError(file, "its gzip data is damaged or cut short; get a whole copy");
  }
}

/** Without a mark, UTF-16 gives itself away by a NUL beside each ASCII character. */
function utf16Order(start: string): string | undefined {
  const shape = start.replace(/[^\0]/g, "x");
  if (start.startsWith("\xff\xfe") || shape === "x\0x\0x\0x\0") return "utf-16le";
  if (start.startsWith("\xfe\xff") || shape === "\0x\0x\0x\0x") return "utf-16be";
  return undefined;
}
