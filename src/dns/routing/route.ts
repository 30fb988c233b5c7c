// Decides who answers a query.

import { TYPE } from "../../table/records/types";
import type { Node } from "../authority";
import type { UpstreamGroup } from "../forward/upstream";
import type { Query } from "../query";
import { OUTSIDE } from "../zones";
import { SPECIAL_DOMAINS, type SpecialDomain } from "./special-domains";

export type Route = LocalRoute | UpstreamRoute | { to: "alias"; reason: "alias" } | { to: "hub"; reason: "delegated" };

export type LocalRoute =
  | { to: "table"; reason: "loading" | "zone" | "table" | "blocked" | "below wild card" }
  | { to: "nobody"; reason: "no upstream" | "delegated elsewhere" | Unforwarded }
  | BuiltInRoute;

/** Why a query cannot be forwarded, whatever its name. */
type Unforwarded = "forwarding off" | "client not admitted" | "unsupported query";

export interface BuiltInRoute {
  to: "built-in";
  reason: "localhost" | "loopback reverse" | "nonexistent" | "resolver" | "private";
  /** Where the domain that owns the reply's SOA starts in the name. */
  apex: number;
}

export interface UpstreamRoute {
  to: "upstream";
  reason: "parent zone" | "type not in table" | "domain rule" | "home network" | "forwarded";
  upstreams: UpstreamGroup;
  /** Which results become an empty answer, because the name exists here. An alias counts as a denial. */
  hides: "nothing" | "denials" | "denials and failures";
}

/** The routes that `--dns-forward` gives. Each is undefined if it would have no upstream. */
export interface ForwardRoutes {
  /** For the longest domain that holds the query's name, and starts at `from` or later. */
  forDomain(query: Query, from: number): (UpstreamRoute & { domain: string }) | undefined;
  /** To the upstreams that have no domain. */
  general: UpstreamRoute | undefined;
  /** To those among them that have a nearby address. */
  nearby: UpstreamRoute | undefined;
  forwardsPrivate: boolean;
}

export const LOADING: Route = { to: "table", reason: "loading" };
const ALIAS: Route = { to: "alias", reason: "alias" };
const ZONE: Route = { to: "table", reason: "zone" };
export const TABLE: Route = { to: "table", reason: "table" };
export const BLOCKED: Route = { to: "table", reason: "blocked" };
const BELOW_WILDCARD: Route = { to: "table", reason: "below wild card" };
const NO_UPSTREAM: Route = { to: "nobody", reason: "no upstream" };
export const UNSUPPORTED: Route = { to: "nobody", reason: "unsupported query" };

/** For a query that cannot be forwarded. `node` is what the table has at its name. */
export function routeLocally(node: Node, reason: Unforwarded): Route {
  if (node.alias !== undefined) return ALIAS;
  if (node.status === "loading") return LOADING;
  if (node.status === "blocked") return BLOCKED;
  if (node.apex !== OUTSIDE) return ZONE;
  return node.status === "absent" ? { to: "nobody", reason } : TABLE;
}

/** For a query of class IN from a client that may use forwarding. The first rule that matches decides. */
export function route(query: Query, node: Node, routes: ForwardRoutes): Route {
  if (node.alias !== undefined) return (node.isListed ? undefined : ruleFor(query, node, routes)) ?? ALIAS;
  // Any name may be among the entries that are still to come.
  if (node.status === "loading") return LOADING;

  if (query.type === TYPE.DS && query.dnssecOk && (node.apex === 0 || SPECIAL_DOMAINS.get(query)?.isDelegated)) {
    // The parent zone holds this record (RFC 8375 4), so a rule for the name itself does not count.
    const parent = routes.forDomain(query, 1) ?? routes.general;
    if (parent) return { ...parent, reason: "parent zone", hides: "denials" };
  }
  const rule = node.isListed ? undefined : ruleFor(query, node, routes);
  if (rule) return rule;
  if (node.apex !== OUTSIDE) return node.status === "blocked" ? BLOCKED : ZONE;

  if (node.status === "present" || node.status === "blocked") {
    const otherwise = belongsUpstream(query, node)
      ? (routes.forDomain(query, 0) ?? routeByKind(query, routes))
      : undefined;
    if (otherwise?.to === "built-in" && otherwise.apex === 0 && query.type === TYPE.SOA) return otherwise;
    if (otherwise?.to !== "upstream") return node.status === "blocked" ? BLOCKED : TABLE;
    // An empty answer in place of a failure would look like an attack to a validating client.
    const hides = isForValidation(query.type) ? "denials" : "denials and failures";
    return { ...otherwise, reason: "type not in table", hides };
  }
  return node.wildcardDomain === OUTSIDE ? routeByKind(query, routes) : BELOW_WILDCARD;
}

/** The `--dns-forward` rule for a name that is not listed, unless a zone or a wild card is closer to the name. */
function ruleFor(query: Query, { apex, wildcardDomain }: Node, routes: ForwardRoutes): Route | undefined {
  const rule = routes.forDomain(query, 0);
  if (!rule) return undefined;
  const start = query.nameLength - rule.domain.length;
  if ((apex !== OUTSIDE && apex < start) || (wildcardDomain !== OUTSIDE && wildcardDomain <= start)) return undefined;
  if (apex !== 0) return rule;
  // The zone keeps its own SOA and NS.
  return isAboutZone(query.type) || query.type === TYPE.ANY ? undefined : { ...rule, hides: "denials" };
}

/** For a name about which neither the table nor a rule says anything. */
function routeByKind(query: Query, routes: ForwardRoutes): Route {
  const special = SPECIAL_DOMAINS.closest(query);
  if (special && special.kind !== "private reverse" && special.kind !== "home network") {
    return { to: "built-in", reason: special.kind, apex: apexOf(query, special) };
  }
  // A validating client asks about the zone of every top-level domain, which is a dotless name too.
  const isLocal = special?.kind === "private reverse" || (query.labels === 1 && !isAboutZone(query.type));
  if (isLocal && !routes.forwardsPrivate) return denyPrivate(query, special);

  if (special?.kind === "home network") {
    if (routes.nearby) return routes.nearby;
    if (!routes.forwardsPrivate) return denyPrivate(query, special);
  }
  return routes.general ?? NO_UPSTREAM;
}

/** MX and SRV do not: mail for a historical name must not go to today's owner of that name. */
function belongsUpstream({ type, labels }: Query, node: Node): boolean {
  if (isAboutZone(type)) return true;
  if (type !== TYPE.TXT && type !== TYPE.CAA) return false;
  return labels > 1 && node.status !== "blocked" && !node.records.some((record) => record.type === type);
}

function isAboutZone(type: number): boolean {
  return type === TYPE.NS || type === TYPE.SOA || isForValidation(type);
}

function isForValidation(type: number): boolean {
  return type === TYPE.DS || type === TYPE.DNSKEY;
}

function denyPrivate(query: Query, special: SpecialDomain | undefined): Route {
  return { to: "built-in", reason: "private", apex: special ? apexOf(query, special) : 0 };
}

function apexOf(query: Query, special: SpecialDomain): number {
  return query.nameLength - special.name.length;
}
