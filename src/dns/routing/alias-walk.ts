// Answers a question that may lead from name to name, between nicd's own data and the upstreams.

import { ipv4Number } from "../../base/ip/syntax";
import { encodeName } from "../../table/records/names";
import { type DnsRecord, recordOf } from "../../table/records/record";
import { TYPE } from "../../table/records/types";
import { type LocalAnswer, type Node, only, positive } from "../authority";
import { AA, RCODE } from "../constants";
import { type Answer, failure } from "../forward/answer";
import type { UpstreamQuestion } from "../forward/question";
import { isSameName, questionOf } from "../message";
import { type Content, isError, type Packed, unpack } from "../packed";
import { type Query, questionFor } from "../query";
import { OUTSIDE } from "../zones";
import { aliasChain, withEvidence } from "./aliases";
import { type Decision, forwardedDecision } from "./decision";
import type { Route, UpstreamRoute } from "./route";
import { type Router, soaOwnerOf } from "./router";

/** This many AAAA records fit in a TCP reply, with room for the aliases. */
const MAX_RECORDS = 2000;

export interface Outcome {
  decision: Decision;
  /** An upstream's answer stays packed if nothing in it changes. It must then be used before the next lookup. */
  content: Content | Packed;
}

/** What stays the same at each name of a chain. */
export interface Asker extends Omit<UpstreamQuestion, "name"> {
  isHubClient: boolean;
  loopMarks?: Uint8Array;
}

/** One name of a chain, and who answers it. */
interface Step<To extends Route = Route> {
  name: string;
  node: Node;
  route: To;
}

export class AliasWalk {
  /** The records that have led to the present name. */
  private readonly aliases: DnsRecord[] = [];
  /** Who gave the first of them. */
  private firstAlias: "alias" | "alias of table name" | undefined;

  constructor(
    private readonly router: Router,
    private readonly asker: Asker,
  ) {}

  resolve(name: string): Outcome | Promise<Outcome> {
    return this.follow(this.stepAt(name));
  }

  /** Goes on from what the forwarder has for a name. */
  take(step: Step<UpstreamRoute>, found: Answer | Promise<Answer>): Outcome | Promise<Outcome> {
    if (found instanceof Promise) return found.then((answer) => this.receive(step, answer, false));
    return this.receive(step, found, true);
  }

  private receive(step: Step<UpstreamRoute>, answer: Answer, isCached: boolean): Outcome | Promise<Outcome> {
    const { router, aliases } = this;
    const decision = forwardedDecision(this.firstAlias ?? step.route.reason, answer, isCached);
    if (isError(answer)) {
      return step.route.hides === "denials and failures"
        ? this.endEmpty(step, decision)
        : { decision, content: answer };
    }
    if (aliases.length === 0 && router.isApproved(answer)) return { decision, content: answer };
    const content = unpack(answer, questionOf(step.name, this.asker.type));
    const revised = this.revise(step, content, decision);
    if (revised) return revised;
    router.approve(answer);
    if (aliases.length === 0) return { decision, content: answer };
    return { decision, content: { ...content, trust: this.trust, answers: [...aliases, ...content.answers] } };
  }

  /** Walks along an upstream's chain. Returns undefined if nicd has nothing to say about any name in it. */
  private revise(
    first: Step<UpstreamRoute>,
    content: Content,
    decision: Decision,
  ): Outcome | Promise<Outcome> | undefined {
    const chain = aliasChain(content.answers, first.name);
    // For these types the alias is the whole answer, and says nothing about its target.
    const isAliasAlone = !this.followsAliases && content.answers.every(({ name }) => isSameName(name, first.name));
    const last = isAliasAlone && content.rcode === RCODE.NOERROR ? 0 : chain.length;
    for (let at = 0; at <= last; at++) {
      const step = at === 0 ? first : this.stepAt(chain[at - 1].target);
      const { route } = step;
      const isOurs = endsChain(step, first.route);
      const isDenied = at === chain.length && content.rcode === RCODE.NXDOMAIN;
      const isHidden = route.to === "upstream" && route.hides !== "nothing" && (isDenied || at < chain.length);
      if (!isOurs && !isHidden && !(isDenied && this.exists(step))) continue;
      this.aliases.push(...withEvidence(chain.slice(0, at), content.answers));
      if (at > 0) this.firstAlias ??= "alias of table name";
      return isOurs ? this.follow(step) : this.endEmpty(step, isHidden ? decision : { reason: "parent" });
    }
    return undefined;
  }

  private get followsAliases(): boolean {
    return this.asker.type !== TYPE.CNAME && this.asker.type !== TYPE.ANY;
  }

  /** AA speaks of the first name (RFC 1035 4.1.1). */
  private get trust(): number {
    return this.firstAlias === "alias of table name" ? 0 : AA;
  }

  private exists({ name, node }: Step): boolean {
    return node.isListed || this.router.isParent(this.queryFor(name));
  }

  private queryFor(name: string): Query {
    return questionFor(name, this.asker.type, this.asker.dnssecOk);
  }

  private stepAt(name: string): Step {
    const { router } = this;
    const query = this.queryFor(name);
    const node = router.authority.nodeAt(query, MAX_RECORDS);
    return { name, node, route: router.routeOf(query, node, this.asker.isHubClient) };
  }

  private follow({ name, node, route }: Step): Outcome | Promise<Outcome> {
    // An upstream's alias can lead back to a name that was followed before.
    const isLoop = this.aliases.some((each) => each.type === TYPE.CNAME && isSameName(each.name, name));
    if (isLoop) return { decision: { reason: "alias loop" }, content: failure("a loop") };
    if (route.to === "upstream") return this.ask({ name, node, route });
    if (route.to === "hub") return this.askHub(name, node);
    if (route.to === "alias") return this.followAlias(name, node);
    const answer = this.router.answer(this.queryFor(name), node, route, this.asker.isHubClient, MAX_RECORDS);
    if (!this.firstAlias) return this.end(name, answer, { reason: route.reason });
    const reason = route.reason === "blocked" ? "alias of blocked name" : this.firstAlias;
    // The client can ask another server for a target that nicd knows nothing about.
    return this.end(name, answer.rcode === RCODE.REFUSED ? only(RCODE.NOERROR) : answer, { reason });
  }

  private followAlias(name: string, { alias = "", records: [record] }: Node): Outcome | Promise<Outcome> {
    this.firstAlias ??= "alias";
    const decision = { reason: this.firstAlias };
    this.aliases.push(this.own(name, record));
    return this.followsAliases ? this.resolve(alias) : this.end(name, only(RCODE.NOERROR), decision);
  }

  private async askHub(name: string, node: Node): Promise<Outcome> {
    const { router, asker } = this;
    const found = await router.sites.lookUp(name);
    const query = this.queryFor(name);
    // A site's own zone must go on denying names while the top of the tree is away.
    if (found === "absent" || (found === "failed" && router.isZoneBelowDelegation(query, node))) {
      return this.follow({ name, node, route: router.routeWithoutHub(query, node, true) });
    }
    const decision: Decision = { reason: "delegated" };
    if (found === "failed") return { decision, content: failure("no SINS server answered") };
    const hasAnswer = found !== "no host" && (asker.type === TYPE.A || asker.type === TYPE.ANY);
    if (!hasAnswer) return this.end(name, only(RCODE.NOERROR, soaOwnerOf(node)), decision);
    const records = found.addresses.map((address) => recordOf(name, TYPE.A, [ipv4Number(address)]));
    return this.end(name, positive(records), decision);
  }

  private ask(step: Step<UpstreamRoute>): Outcome | Promise<Outcome> {
    const { type, dnssecOk, checkingDisabled, loopMarks } = this.asker;
    const question = { name: encodeName(step.name), type, dnssecOk, checkingDisabled };
    return this.take(step, this.router.forward(step.route, question, loopMarks));
  }

  private endEmpty({ name, node }: Step, decision: Decision): Outcome {
    return this.end(name, only(RCODE.NOERROR, soaOwnerOf(node)), decision);
  }

  /** Ends the chain with nicd's own answer. */
  private end(name: string, { rcode, records, soaAt }: LocalAnswer, decision: Decision): Outcome {
    const answers = [...this.aliases, ...records.slice(0, MAX_RECORDS).map((record) => this.own(name, record))];
    const authorities = soaAt === OUTSIDE ? [] : [this.own(name.slice(soaAt), this.router.authority.soa)];
    return { decision, content: { rcode, trust: this.trust, answers, authorities, additionals: [] } };
  }

  private own(name: string, record: DnsRecord): DnsRecord {
    return { ...record, name, ttl: this.router.authority.settings.ttl };
  }
}

/** Whether a target in the chain that came by the route `asked` is for nicd to answer, or to ask elsewhere. */
function endsChain({ node, route }: Step, asked: UpstreamRoute): boolean {
  // Only the upstreams of its own rule may speak for a name in a zone.
  if (route.to === "upstream") return node.apex !== OUTSIDE && route.upstreams !== asked.upstreams;
  // A private name is kept from the upstreams, but one of them may know it.
  return route.reason !== "no upstream" && route.reason !== "private";
}
