// Who answered a query, and why. The log, the list of requests and the page all show this one value.
import type { SiteReply, TableSource } from "../../table/answerers";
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

/** What was found at a name. Only the log and the page need it, so it is gathered only for them. */
export interface Finding {
  /** With "unknown", nicd has no say about the name. */
  has: "records" | "other types" | "only a zone" | "names below" | "nothing" | "unknown";
  /** The type that was asked for. */
  type: number;
  /** The name of the wild card that matched. */
  wildcard?: string;
  sources: TableSource[];
}

export interface Decision {
  reason: Reason;
  /** At the last name of a chain of aliases. */
  finding?: Finding;
  /** Where the aliases led, and what was found at the first of them if it is the table's. */
  alias?: { target: string; finding?: Finding };
  /** The other site that was asked for the last name. */
  asked?: SiteReply;
  /** For an answer that was asked of the upstreams: how it went. */
  result?: "answered" | "cached" | "failed";
  /** The address and port of the upstream that answered, or what went wrong. */
  source?: string;
}

export function isBlocking({ reason }: Decision): boolean {
  return reason === "blocked" || reason === "alias of blocked name";
}

export function forwardedDecision(reason: Reason, answer: Answer, isCached: boolean): Decision {
  return { reason, result: isFailure(answer) ? "failed" : isCached ? "cached" : "answered", source: answer.source };
}
