import { decode, encode, hasComment, request, SERVER_FAILURE } from "./codec";

/** A health check: a poll that asks no other server, and fails temporarily unless the table is whole. */
export const SINS_PROBE = encode(request({ name: "health.nicd.invalid", domain: "" }));

export function saysWholeOverSins(reply: Uint8Array): boolean {
  const response = decode(reply);
  return response !== undefined && !hasComment(response.items, SERVER_FAILURE);
}
