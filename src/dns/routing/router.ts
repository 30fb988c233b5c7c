import type { Delegations } from "../../lookup/delegations";
import type { TableSource } from "../../table/answerers";
import type { Delegated } from "../../table/bridge";
import { CLASS } from "../../table/records/types";
import { type Authority, type DnsSettings, type LocalAnswer, type Node, only } from "../authority";
import { RCODE } from "../constants";
import { type DomainMap, withParents } from "../domain-map";
import type { Answer } from "../forward/answer";
import type { Forwarder } from "../forward/forwarder";
import type { UpstreamQuestion } from "../forward/question";
import type { Query } from "../query";
import { OUTSIDE } from "../zones";
import { answerBuiltIn } from "./built-in";
import { forwardRoutes } from "./forward-routes";
import { type ForwardRoutes, type LocalRoute, type Route, route, routeLocally, type UpstreamRoute } from "./route";
import { SPECIAL_DOMAINS_AND_PARENTS } from "./special-domains";

/** What `--dns-forward` gives. It outlives each version of the table. */
export interface Forwarding {
  forwarder: Forwarder;
  routes: ForwardRoutes;
  /** The domains that settings name, and their parents. NXDOMAIN for one would hide the names below (RFC 8020). */
  knownDomains: DomainMap<true>;
}

export function forwardingFor({ zones, suffix = "" }: DnsSettings, forwarder: Forwarder): Forwarding {
  const ruled = forwarder.settings.upstreams.map(({ domain = "" }) => domain);
  return {
    forwarder,
    routes: forwardRoutes(forwarder.settings, (servers) => forwarder.groupOf(servers)),
    knownDomains: withParents([...zones, suffix, ...ruled]),
  };
}

/** The domains that SINS servers hold, and which parts of the table are copies of them. */
export interface OtherSites {
  delegations: Delegations;
  lookUp(name: string): Promise<Delegated>;
  sourcesOf(entries: number[], records: number[]): TableSource[];
}

const DELEGATED: Route = { to: "hub", reason: "delegated" };
const DELEGATED_ELSEWHERE: Route = { to: "nobody", reason: "delegated elsewhere" };

let routersMade = 0;

/** Finds routes for one version of the table, and gives the answers of those that stay here. */
export class Router {
  private readonly id = ++routersMade;

  constructor(
    readonly authority: Authority,
    readonly forwarding: Forwarding | undefined,
    readonly sites: OtherSites,
  ) {}

  /** `isTrustedClient` says whether nicd may ask other servers for this client. */
  routeOf(query: Query, node: Node, isTrustedClient: boolean): Route {
    const found = this.routeWithoutHub(query, node, isTrustedClient);
    if (node.status !== "absent") return found;
    const { delegations } = this.sites;
    const isLive = query.class === CLASS.IN && delegations.isLive(query.name, query.nameLength);
    if (isLive && isTrustedClient) return DELEGATED;
    if (found.to !== "table") return isLive ? { to: "nobody", reason: "client not admitted" } : found;
    // nicd cannot deny a name that a DOMAIN entry within the zone gives to other servers.
    const { name = "", standing = "own" } = delegations.above(query.name, 0, query.nameLength) ?? {};
    const isWithinZone = query.nameLength - name.length <= (found.reason === "zone" ? node.apex : node.wildcardDomain);
    return standing !== "own" && isWithinZone ? DELEGATED_ELSEWHERE : found;
  }

  /** The name of the closest DOMAIN entry. */
  domainAbove({ name, nameLength }: Query): string {
    return this.sites.delegations.above(name, 0, nameLength)?.name ?? "";
  }

  isZoneBelowDelegation(query: Query, { apex }: Node): boolean {
    return apex !== OUTSIDE && apex < query.nameLength - this.domainAbove(query).length;
  }

  /** The route of a name that no other site has. */
  routeWithoutHub(query: Query, node: Node, isTrustedClient: boolean): Route {
    const { forwarding } = this;
    if (query.class !== CLASS.IN) return routeLocally(node, "unsupported query");
    if (forwarding && isTrustedClient) return route(query, node, forwarding.routes);
    return routeLocally(node, forwarding ? "client not admitted" : "forwarding off");
  }

  /** The answer has little more than `limit` records. */
  answer(query: Query, node: Node, local: LocalRoute, isTrustedClient: boolean, limit: number): LocalAnswer {
    const { authority } = this;
    if (local.to === "nobody") return only(RCODE.REFUSED);
    if (local.to === "built-in") return answerBuiltIn(query, local, this.isParent(query), authority.soa);
    if (!isTrustedClient || !this.forwarding || query.class !== CLASS.IN) return authority.answer(query, node, limit);
    const apex = local.reason === "below wild card" ? node.wildcardDomain : soaOwnerOf(node);
    const answer = authority.answer(query, node, limit, apex);
    // A rule may serve names below this one.
    return answer.rcode === RCODE.NXDOMAIN && this.forwarding.knownDomains.get(query)
      ? only(RCODE.NOERROR, apex)
      : answer;
  }

  forward({ upstreams }: UpstreamRoute, question: UpstreamQuestion, loopMarks?: Uint8Array): Answer | Promise<Answer> {
    // Only forwarding gives a route to an upstream.
    return (this.forwarding as Forwarding).forwarder.resolve(upstreams, question, loopMarks);
  }

  /** Whether an upstream's answer can be relayed without a look inside. Every cache hit comes here. */
  isApproved(answer: Answer): boolean {
    return answer.hasAlias || answer.rcode !== RCODE.NOERROR ? answer.approvedBy === this.id : true;
  }

  /** Notes that this table has nothing to change in an answer's aliases, or in its denial. */
  approve(answer: Answer): void {
    answer.approvedBy = this.id;
  }

  /** Whether there are names below this one, in the table or elsewhere. */
  isParent(query: Query): boolean {
    const isKnown = this.forwarding?.knownDomains.get(query) ?? SPECIAL_DOMAINS_AND_PARENTS.get(query);
    return isKnown ?? this.authority.isParent(query);
  }
}

/** Outside a zone the name itself owns the SOA of an empty answer, which then claims nothing about the domains above. */
export function soaOwnerOf({ apex }: Node): number {
  return apex === OUTSIDE ? 0 : apex;
}
