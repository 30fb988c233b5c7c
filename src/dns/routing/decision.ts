// Who answered a query, and why. The log, the list of requests and the page all show this one value.
import { ANSWERED_BY_HUB } from "../../table/bridge";
import { type Answer, isFailure } from "../forward/answer";
import type { Route } from "./route";

/** A route's reason, or why the query got no route or left it. */
export type Reason =
  | Route["reason"]
  | "alias of table name"
  | "alias of blocked name"
  | "alias loop"
  | "parent"
  | "transfer"
  | "notice"
  | "period client";

export interface Decision {
  reason: Reason;
  /** For an answer that was asked of the upstreams: how it went. */
  result?: "answered" | "cached" | "failed";
  /** The address and port of the upstream that answered, or what went wrong. */
  source?: string;
}

const UPSTREAM = "an upstream";
const BUILT_IN = "nicd: a reserved name";

const ANSWERED_BY: Record<Reason, string> = {
  table: "the table",
  zone: "the table",
  blocked: "the table: blocked",
  "below wild card": "the table: no wild card matches",
  loading: "the table: still loading",
  localhost: BUILT_IN,
  "loopback reverse": BUILT_IN,
  nonexistent: BUILT_IN,
  resolver: BUILT_IN,
  private: "nicd: a private name, not forwarded",
  "no upstream": "nobody: no upstream for this domain",
  "forwarding off": "nobody: not in the table, and forwarding is off",
  "client not admitted": "nobody: the client is outside --hub-clients",
  "unsupported query": "nobody: a malformed or unsupported query",
  transfer: "nicd: a zone transfer",
  notice: "nicd: a NOTIFY for an axfr:// table",
  "period client": "nicd: for a period client",
  delegated: ANSWERED_BY_HUB,
  "delegated elsewhere": "nobody: delegated to a server that nicd may not ask",
  alias: "the table: an alias",
  "alias of table name": "the table: an upstream's alias leads there",
  "alias of blocked name": "the table: an alias of a blocked name",
  forwarded: UPSTREAM,
  "domain rule": UPSTREAM,
  "home network": UPSTREAM,
  "parent zone": UPSTREAM,
  "type not in table": UPSTREAM,
  "alias loop": "nobody: the aliases make a loop, or are too many",
  parent: "nicd: names below it exist",
};

export function answeredBy({ reason, result, source }: Decision): string {
  if (result === "answered") return `the upstream ${source}`;
  return result === "cached" ? `the cache, from ${source}` : (source ?? ANSWERED_BY[reason]);
}

export function isBlocking({ reason }: Decision): boolean {
  return reason === "blocked" || reason === "alias of blocked name";
}

export function forwardedDecision(reason: Reason, answer: Answer, isCached: boolean): Decision {
  return { reason, result: isFailure(answer) ? "failed" : isCached ? "cached" : "answered", source: answer.source };
}
