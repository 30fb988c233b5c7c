/** Bytes that can be read a part at a time, so that a large file need never be in memory. Any `Uint8Array` is one. */
export interface Content {
  readonly length: number;
  /** Valid only until the next call. */
  subarray(start: number, end: number): Uint8Array;
}

/** How much a reader looks at in one go: little enough to stay in the processor's cache. */
export const WINDOW_BYTES = 1 << 18;

export function partOf(content: Content, start = 0, end = content.length): Buffer {
  const bytes = content.subarray(start, end);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
