// Domain names in wire form (RFC 1035 3.1). As text, a name has no final dot, and the root is the empty string.
import { byteClass, DOT } from "../../base/ascii";
import { ByteWriter } from "../../base/byte-writer";
import { readU16 } from "../../base/bytes";

export const MAX_LABEL_BYTES = 63;
/** In wire form. */
export const MAX_NAME_BYTES = 255;
/** As text, if every octet is escaped as `\DDD`. */
export const MAX_ESCAPED_NAME_LENGTH = 4 * MAX_NAME_BYTES;
/** The top bits of a compression pointer (RFC 1035 4.1.4). */
export const POINTER = 0xc000;
export const MALFORMED = -1;
/** A message starts with this many bytes of header, so no name lies before. */
export const HEADER_BYTES = 12;

const BACKSLASH = 0x5c;
const PLAIN_OCTETS = byteClass(/[\w*/-]/);

/** Where in its message the name from `start` on already stands, if a pointer should lead there. */
export type Compressor = (name: string, start: number) => number | undefined;

export function writeName(out: ByteWriter, name: string, compress?: Compressor): void {
  const { bytes } = out;
  for (let at = 0; at < name.length; at++) {
    const earlier = compress?.(name, at);
    if (earlier !== undefined) {
      out.u16(POINTER | earlier);
      return;
    }
    let end = out.at + 1;
    for (; at < name.length && name.charCodeAt(at) !== DOT; at++) {
      let octet = name.charCodeAt(at);
      if (octet === BACKSLASH) {
        octet = Number(name.slice(at + 1, at + 4));
        at += "DDD".length;
      }
      bytes[end++] = octet;
    }
    bytes[out.at] = end - out.at - 1;
    out.at = end;
  }
  out.u8(0);
}

export function encodeName(name: string): Uint8Array {
  const out = new ByteWriter(name.length + 2);
  writeName(out, name);
  return out.bytes.subarray(0, out.at);
}

/** Writes an octet as `\DDD` (RFC 1035 5.1). */
export function escapeOctet(character: string): string {
  return `\\${String(character.charCodeAt(0)).padStart(3, "0")}`;
}

const text = Buffer.alloc(MAX_ESCAPED_NAME_LENGTH);

/**
 * A name and where it ends, or undefined if it is malformed. Octets that no host name has are escaped, so that they
 * cannot look like dots. A pointer must lead before the labels that led to it, which rules out loops.
 */
export function readName(bytes: Uint8Array, start: number): { text: string; end: number } | undefined {
  let characters = 0;
  let end: number | undefined;
  let size = 1;
  for (let at = start, floor = start, steps = 0; at < bytes.length && steps < MAX_NAME_BYTES; steps++) {
    const length = bytes[at];
    if (length === 0) return { text: characters > 0 ? text.toString("latin1", 0, characters) : "", end: end ?? at + 1 };
    if (length <= MAX_LABEL_BYTES) {
      size += 1 + length;
      if (size > MAX_NAME_BYTES) return undefined;
      if (characters > 0) text[characters++] = DOT;
      for (const last = at++ + length; at <= last; at++) {
        if (PLAIN_OCTETS[bytes[at]]) text[characters++] = bytes[at];
        else characters += text.write(escapeOctet(String.fromCharCode(bytes[at])), characters);
      }
      continue;
    }
    const target = readU16(bytes, at) - POINTER;
    if (target < HEADER_BYTES || target >= floor || at + 2 > bytes.length) return undefined;
    end ??= at + 2;
    floor = target;
    at = target;
  }
  return undefined;
}

/** Where a name ends, or MALFORMED. For the fast paths: it follows no pointer, and allocates nothing. */
export function skipName(bytes: Uint8Array, start: number): number {
  for (let at = start; at < bytes.length; at += 1 + bytes[at]) {
    if (bytes[at] === 0) return at + 1;
    if (bytes[at] > MAX_LABEL_BYTES) return bytes[at] >= POINTER >> 8 ? at + 2 : MALFORMED;
  }
  return MALFORMED;
}
