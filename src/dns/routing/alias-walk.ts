// Answers a question that may lead from name to name, between nicd's own data and the upstreams.

import { ipv4Number } from "../../base/ip/syntax";
import { MAX_CHAIN_NAMES } from "../../lookup/aliases";
import type { SiteReply } from "../../table/answerers";
import type { Delegated } from "../../table/bridge";
import { encodeName } from "../../table/records/names";
import { type DnsRecord, recordOf } from "../../table/records/record";
import { TYPE } from "../../table/records/types";
import { type LocalAnswer, type Node, only, positive } from "../authority";
import { AA, RCODE } from "../constants";
import { type Answer, failure } from "../forward/answer";
import { TIMEOUT_MS } from "../forward/lookup";
import type { UpstreamQuestion } from "../forward/question";
import type { UpstreamGroup } from "../forward/upstream";
import { isSameName, questionOf } from "../message";
import { type Content, isError, type Packed, unpack } from "../packed";
import { type Query, questionFor } from "../query";
import { OUTSIDE } from "../zones";
import { aliasChain, withEvidence } from "./aliases";
import { type Decision, type Finding, forwardedDecision, type Reason } from "./decision";
import { findingAt } from "./finding";
import type { Route, UpstreamRoute } from "./route";
import { type Router, soaOwnerOf } from "./router";

/** This many AAAA records fit in a TCP reply, with room for the aliases. */
const MAX_RECORDS = 2000;
const TOO_LONG: Outcome = { decision: { reason: "alias loop" }, content: failure("a loop") };
const TOO_SLOW = failure("nobody: the chain of aliases took too long");

export interface Outcome {
  decision: Decision;
  /** An upstream's answer stays packed if nothing in it changes. It must then be used before the next lookup. */
  content: Content | Packed;
}

/** What stays the same at each name of a chain. */
export interface Asker extends Omit<UpstreamQuestion, "name"> {
  isTrustedClient: boolean;
  loopMarks?: Uint8Array;
  /** Whether the decision should have its findings. */
  wantsFindings?: boolean;
}

/** One name of a chain, and who answers it. */
interface Step<To extends Route = Route> {
  name: string;
  node: Node;
  route: To;
}

/** What all the parts of one walk share. */
interface Progress {
  /** On the clock of `performance.now`. */
  deadline: number;
  /** The aliases that have been followed, also those that the reply leaves out. */
  aliasCount: number;
  /** Once a chain has passed through a `--dns-unblock` domain, no later name in it is blocked. */
  isUnblocked: boolean;
  /** The data at the end of the chain will be given as the asked name's own. */
  isFlattening?: boolean;
}

export class AliasWalk {
  /** The records that have led to the present name. */
  private readonly aliases: DnsRecord[] = [];
  /** Who gave the first of them. */
  private firstAlias: "the table" | "an upstream" | undefined;
  /** What the decision will say about the way to the present name. */
  private trail: Pick<Decision, "alias" | "asked"> = {};

  constructor(
    private readonly router: Router,
    private readonly asker: Asker,
    private readonly progress: Progress = {
      deadline: performance.now() + TIMEOUT_MS,
      aliasCount: 0,
      isUnblocked: false,
    },
  ) {}

  resolve(name: string): Outcome | Promise<Outcome> {
    return this.follow(this.stepAt(name));
  }

  /** Goes on from what the forwarder has for a name. */
  take(step: Step<UpstreamRoute>, found: Answer | Promise<Answer>): Outcome | Promise<Outcome> {
    if (!(found instanceof Promise)) return this.receive(step, found, true);
    return this.inTime(found, TOO_SLOW).then((answer) => this.receive(step, answer, false));
  }

  private receive(step: Step<UpstreamRoute>, answer: Answer, isCached: boolean): Outcome | Promise<Outcome> {
    const { router, aliases } = this;
    const reason = this.firstAlias === "the table" ? "alias" : step.route.reason;
    const decision = Object.assign(forwardedDecision(reason, answer, isCached), this.trail);
    if (decision.alias && answer.rcode === RCODE.NXDOMAIN && !answer.hasAlias && step.route.hides === "nothing")
      decision.finding = { has: "nothing", type: this.asker.type, sources: [] };
    if (isError(answer)) {
      return step.route.hides === "denials and failures"
        ? this.endEmpty(step, decision)
        : { decision, content: answer };
    }
    const isFirst = this.progress.aliasCount === 0;
    if (isFirst && router.isApproved(answer)) return { decision, content: answer };
    const content = unpack(answer, questionOf(step.name, this.asker.type));
    const revised = this.revise(step, content, decision);
    if (revised) return revised;
    if (!isFirst)
      return { decision, content: { ...content, trust: this.trust, answers: [...aliases, ...content.answers] } };
    // An earlier name may have lifted a block, so only an answer that stands alone can be approved for all.
    router.approve(answer);
    return { decision, content: answer };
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
      if (at > 0) this.pass(chain[at - 1].record.name);
      const step = at === 0 ? first : this.stepAt(chain[at - 1].target);
      const { route } = step;
      const isOurs = endsChain(route, first.route);
      const isDenied = at === chain.length && content.rcode === RCODE.NXDOMAIN;
      const isHidden = route.to === "upstream" && route.hides !== "nothing" && (isDenied || at < chain.length);
      if (!isOurs && !isHidden && !(isDenied && this.exists(step))) continue;
      this.aliases.push(...withEvidence(chain.slice(0, at), content.answers));
      if (at > 0) {
        this.firstAlias ??= "an upstream";
        this.trail = { alias: { ...this.trail.alias, target: step.name } };
      }
      if (isOurs) return this.follow(step);
      if (!isHidden) return this.endEmpty(step, { reason: "parent" });
      const isForAskedName = this.progress.aliasCount === 0 || this.progress.isFlattening;
      return isDenied || !isForAskedName
        ? this.endEmpty(step, decision)
        : this.flatten({ ...step, route }, content, decision);
    }
    return undefined;
  }

  /**
   * For an asked name that exists here, but is an alias upstream. A cache that saw the alias would apply it to every type, so
   * the data at the end of the chain is given as the name's own.
   */
  private flatten(step: Step<UpstreamRoute>, content: Content, decision: Decision): Outcome | Promise<Outcome> {
    const { type } = this.asker;
    if (type !== TYPE.TXT && type !== TYPE.CAA) return this.endEmpty(step, decision);
    if (this.isTooLong) return TOO_LONG;
    this.progress.isFlattening = true;
    const renamed = (rest: Outcome): Outcome => {
      const { answers } = "bytes" in rest.content ? content : rest.content;
      const target = aliasChain(answers, step.name).at(-1)?.target ?? "";
      const found = answers.filter((record) => record.type === type && isSameName(record.name, target));
      if (isError(rest.content) || found.length === 0) return this.endEmpty(step, decision);
      const ttl = Math.min(...answers.map((record) => record.ttl));
      const own = found.map((record) => ({ ...record, name: step.name, ttl }));
      const chain = [...this.aliases, ...own];
      return {
        decision,
        content: { rcode: RCODE.NOERROR, trust: 0, answers: chain, authorities: [], additionals: [] },
      };
    };
    const unhidden: Step<UpstreamRoute> = { ...step, route: { ...step.route, hides: "nothing" } };
    const rest = new AliasWalk(this.router, this.asker, this.progress).revise(unhidden, content, decision);
    return rest instanceof Promise ? rest.then(renamed) : renamed(rest ?? { decision, content });
  }

  /** Counts an alias, as the walk leaves its name. */
  private pass(name: string): void {
    const { progress, router } = this;
    progress.aliasCount++;
    progress.isUnblocked ||= router.authority.names.exemptionAt(questionFor(name)) === "unblocked";
  }

  private get isTooLong(): boolean {
    return this.progress.aliasCount >= MAX_CHAIN_NAMES;
  }

  /** The first lookup keeps the deadline by itself. A later one has only the time that is left. */
  private inTime<Result>(lookup: Promise<Result>, late: Result): Promise<Result> {
    if (this.progress.aliasCount === 0) return lookup;
    const { promise, resolve } = Promise.withResolvers<Result>();
    const timer = setTimeout(resolve, Math.max(this.progress.deadline - performance.now(), 0), late);
    return Promise.race([lookup, promise]).finally(() => clearTimeout(timer));
  }

  private get followsAliases(): boolean {
    return this.asker.type !== TYPE.CNAME && this.asker.type !== TYPE.ANY;
  }

  /** Why the table ends a chain. */
  private get aliasReason(): Reason {
    return this.firstAlias === "the table" ? "alias" : "alias of table name";
  }

  /** AA speaks of the first name (RFC 1035 4.1.1). */
  private get trust(): number {
    return this.firstAlias === "an upstream" ? 0 : AA;
  }

  private exists({ name, node }: Step): boolean {
    return node.isListed || this.router.isParent(this.queryFor(name));
  }

  private queryFor(name: string): Query {
    const query = questionFor(name, this.asker.type, this.asker.dnssecOk);
    query.isUnblocked = this.progress.isUnblocked;
    return query;
  }

  private stepAt(name: string): Step {
    const { router } = this;
    const query = this.queryFor(name);
    const node = router.authority.nodeAt(query, MAX_RECORDS);
    return { name, node, route: router.routeOf(query, node, this.asker.isTrustedClient) };
  }

  private follow({ name, node, route }: Step): Outcome | Promise<Outcome> {
    // An upstream's alias can lead back to a name that was followed before.
    const isLoop = this.aliases.some((each) => each.type === TYPE.CNAME && isSameName(each.name, name));
    if (isLoop || this.isTooLong) return TOO_LONG;
    if (route.to === "upstream") return this.ask({ name, node, route });
    if (route.to === "hub") return this.askHub(name, node);
    if (route.to === "alias") return this.followAlias(name, node);
    const answer = this.router.answer(this.queryFor(name), node, route, this.asker.isTrustedClient, MAX_RECORDS);
    const found = { ...this.trail, finding: this.findingAt(name, node, answer) };
    if (!this.firstAlias) return this.end(name, answer, { reason: route.reason, ...found });
    const reason = route.reason === "blocked" ? "alias of blocked name" : this.aliasReason;
    // The client can ask another server for a target that nicd knows nothing about.
    return this.end(name, answer.rcode === RCODE.REFUSED ? only(RCODE.NOERROR) : answer, { reason, ...found });
  }

  private followAlias(name: string, node: Node): Outcome | Promise<Outcome> {
    const { alias: target = "", records } = node;
    this.firstAlias ??= "the table";
    this.trail = {
      alias: { target, finding: this.trail.alias?.finding ?? this.findingAt(name, node, positive(records)) },
    };
    this.pass(name);
    this.aliases.push(this.own(name, records[0]));
    if (this.followsAliases) return this.resolve(target);
    return this.end(name, only(RCODE.NOERROR), { reason: this.aliasReason, ...this.trail });
  }

  private async askHub(name: string, node: Node): Promise<Outcome> {
    const { router, asker } = this;
    const query = () => this.queryFor(name);
    const late: Delegated = { found: "failed", reply: { site: router.domainAbove(query()), said: "no reply" } };
    const { found, reply } = await this.inTime(router.sites.lookUp(name), late);
    const isOwnZone = router.isZoneBelowDelegation(query(), node);
    // A site's own zone must go on denying names while the top of the tree is away.
    if (found === "absent" || (found === "failed" && isOwnZone)) {
      if (!isOwnZone) this.trail.asked = reply;
      return this.follow({ name, node, route: router.routeWithoutHub(query(), node, true) });
    }
    const decided = (said: SiteReply["said"]): Decision => ({
      reason: this.firstAlias === "the table" ? "alias" : "delegated",
      ...this.trail,
      asked: { ...reply, said },
    });
    if (found === "failed") return { decision: decided(reply.said), content: failure("no SINS server answered") };
    const empty = only(RCODE.NOERROR, soaOwnerOf(node));
    if (asker.type !== TYPE.A && asker.type !== TYPE.ANY) return this.end(name, empty, decided("only IPv4"));
    if (found === "no host") return this.end(name, empty, decided("no address"));
    const records = found.addresses.map((address) => recordOf(name, TYPE.A, [ipv4Number(address)]));
    return this.end(name, positive(records), decided("found"));
  }

  private findingAt(name: string, node: Node, answer: LocalAnswer): Finding | undefined {
    return this.asker.wantsFindings ? findingAt(this.router, this.queryFor(name), node, answer) : undefined;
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
function endsChain(route: Route, asked: UpstreamRoute): boolean {
  // Only a name's own upstreams may speak for it.
  if (route.to === "upstream") return !isSameGroup(route.upstreams, asked.upstreams);
  // A private name is kept from the upstreams, but one of them may know it.
  return route.reason !== "no upstream" && route.reason !== "private";
}

function isSameGroup(one: UpstreamGroup, other: UpstreamGroup): boolean {
  return one.length === other.length && one.every((upstream) => other.includes(upstream));
}
