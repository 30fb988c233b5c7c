// The small pieces of RFC 1035's wire format: message IDs, and framing on TCP.
import { readU16 } from "../base/bytes";

/** On TCP, each message follows its length (RFC 1035 4.2.2). */
export const LENGTH_BYTES = 2;

export function withLength(message: Uint8Array): Buffer {
  return Buffer.concat([words(message.length), message]);
}

/** The length of the first message, including its length prefix, or 0 while it is incomplete. */
export function framedLength(received: Uint8Array): number {
  const length = LENGTH_BYTES + readU16(received, 0);
  return received.length >= length ? length : 0;
}

export function words(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [(value >> 8) & 255, value & 255]));
}

/** Filled in batches, since a call for each ID is slow. */
const randomIds = new Uint16Array(256);
let idsLeft = 0;

/** A message ID that a forger cannot predict. */
export function randomId(): number {
  if (idsLeft === 0) idsLeft = crypto.getRandomValues(randomIds).length;
  return randomIds[--idsLeft];
}
