import type { ByteWriter } from "../base/byte-writer";
import type { IpAddress } from "../base/ip/address";
import type { AddressSet } from "../base/ip/ranges";
import { HEADER_BYTES, readName } from "../table/records/names";
import { recordOf } from "../table/records/record";
import { CLASS, TYPE } from "../table/records/types";
import { type Node, only, positive } from "./authority";
import { RCODE } from "./constants";
import { answerInverse, isInverse } from "./period/inverse-query";
import { type OwnName, ownReverseNode } from "./period/own-name";
import { Query } from "./query";
import { Reply } from "./reply";
import { AliasWalk, type Asker, type Outcome } from "./routing/alias-walk";
import type { Decision } from "./routing/decision";
import { findingAt } from "./routing/finding";
import { QuestionBuffer } from "./routing/question-buffer";
import { BLOCKED, LOADING, TABLE, UNSUPPORTED, type UpstreamRoute } from "./routing/route";
import type { Router } from "./routing/router";
import type { Secondaries } from "./transfer/secondaries";

const CLASSES = Object.values(CLASS);
const TRANSFER: Decision = { reason: "transfer" };
const NOTICE: Decision = { reason: "notice" };
const PERIOD_CLIENT: Decision = { reason: "period client" };

export interface ResponderParts {
  /** The clients for which nicd may ask other servers. */
  trustedClients: AddressSet;
  secondaries?: Secondaries;
  /** Gets each NOTIFY, and returns whether it comes from a server whose zone nicd follows. */
  takeNotice?(zone: string, sender: IpAddress): boolean;
  period?: {
    clients: AddressSet;
    /** The name of the server's own addresses, where the table has none. */
    ownName: string;
  };
}

/** Writes the reply to one query at a time, and says who answered it. */
export class Responder {
  router: Router | undefined;
  /** Whether decisions get their findings, which costs time and memory. */
  wantsFindings = false;
  readonly query = new Query();
  readonly reply: Reply;
  private readonly questions = new QuestionBuffer();
  /** Reused, so that a cache hit allocates nothing. */
  private readonly cacheHit: Decision = { reason: "forwarded", result: "cached", source: "" };

  constructor(
    ttl: number,
    private readonly parts: ResponderParts,
  ) {
    this.reply = new Reply(this.query, ttl);
  }

  /**
   * Answers the query that was just read from this message. The decision is valid until the next call. If it has to
   * wait, it writes nothing, and `respondLater` takes the result. `local` is the address that the query came to.
   */
  respond(message: Uint8Array, out: ByteWriter, client: IpAddress, local: string, overTcp: boolean) {
    const { reply } = this;
    const isPeriod = this.isPeriod(client);
    const isTrustedClient = this.parts.trustedClients.has(client);
    reply.begin(out, message, overTcp, isPeriod);
    const decision =
      isPeriod && this.answerForPeriod(message, out, local)
        ? PERIOD_CLIENT
        : this.answer(message, client, isTrustedClient, overTcp);
    if (decision instanceof Promise) reply.discard();
    else reply.finish(isTrustedClient && this.isForwarding);
    return decision;
  }

  respondLater(message: Uint8Array, out: ByteWriter, client: IpAddress, overTcp: boolean, result: Outcome): void {
    this.query.read(message);
    const reply = this.reply.begin(out, message, overTcp, this.isPeriod(client));
    reply.add(result.content);
    reply.finish(this.isForwarding);
  }

  /** Whether the query that was just read comes from old software. A period client may run newer software too. */
  isPeriod(client: IpAddress): boolean {
    const { period } = this.parts;
    return period !== undefined && !this.query.edns && period.clients.has(client);
  }

  private get isForwarding(): boolean {
    return this.router?.forwarding !== undefined;
  }

  private answer(
    message: Uint8Array,
    client: IpAddress,
    isTrustedClient: boolean,
    overTcp: boolean,
  ): Decision | Promise<Outcome> {
    const { query, reply, router } = this;
    if (query.rcode !== RCODE.NOERROR) {
      if (!query.isNotice || !this.parts.takeNotice?.(query.text, client)) return this.fail(query.rcode, UNSUPPORTED);
      reply.rcode = RCODE.NOERROR;
      return NOTICE;
    }
    if (!router) return this.fail(RCODE.SERVFAIL, LOADING);
    const { authority } = router;
    // The address of a table name always comes from the table, so it needs no route.
    const address = authority.soleAddress(query);
    if (address !== undefined) {
      reply.addIpv4(address);
      const route = address === 0 ? BLOCKED : TABLE;
      if (!this.wantsFindings) return route;
      const answer = positive([recordOf(query.text, TYPE.A, [address])]);
      return { reason: route.reason, finding: findingAt(router, query, authority.nodeAt(query), answer) };
    }
    if (query.isTransfer) {
      const opening = this.parts.secondaries?.open(authority, query, client, overTcp);
      reply.addLocal(opening ?? only(RCODE.NOTIMP), authority);
      return TRANSFER;
    }
    if (!CLASSES.includes(query.class)) return this.fail(RCODE.REFUSED, UNSUPPORTED);

    const limit = reply.maxRecords + 1;
    const node = authority.nodeAt(query, limit);
    const route = router.routeOf(query, node, isTrustedClient);
    if (route.to === "upstream") return this.forward(router, message, node, route);
    if (route.to === "alias" || route.to === "hub") {
      const asker = askerOf(query, isTrustedClient && query.class === CLASS.IN, this.wantsFindings);
      return this.settle(new AliasWalk(router, asker).resolve(nameIn(message)));
    }
    const answer = router.answer(query, node, route, isTrustedClient, limit);
    reply.addLocal(answer, authority);
    return this.wantsFindings ? { reason: route.reason, finding: findingAt(router, query, node, answer) } : route;
  }

  private forward(router: Router, message: Uint8Array, node: Node, route: UpstreamRoute): Decision | Promise<Outcome> {
    const { query, cacheHit } = this;
    const found = router.forward(route, this.questions.read(message, query), query.loopMarks);
    if (found instanceof Promise || !router.isApproved(found)) {
      const walk = new AliasWalk(router, askerOf(query, true, this.wantsFindings));
      return this.settle(walk.take({ name: nameIn(message), node, route }, found));
    }
    this.reply.add(found);
    cacheHit.reason = route.reason;
    cacheHit.source = found.source;
    return cacheHit;
  }

  /** Writes an outcome that is known now. */
  private settle(outcome: Outcome | Promise<Outcome>): Decision | Promise<Outcome> {
    if (outcome instanceof Promise) return outcome;
    this.reply.add(outcome.content);
    return outcome.decision;
  }

  private fail(rcode: number, decision: Decision): Decision {
    this.reply.rcode = rcode;
    return decision;
  }

  /** Answers what only a period client gets: an inverse query, or the server's own PTR. Otherwise returns false. */
  private answerForPeriod(message: Uint8Array, out: ByteWriter, local: string): boolean {
    const { query, reply, router } = this;
    const { period } = this.parts;
    // A socket that the client has reset may no longer know its address.
    if (!router || !period || !local) return false;
    const { authority } = router;
    const own: OwnName = { name: period.ownName, address: local };
    if (isInverse(query)) {
      answerInverse(query, message, reply, out, authority, own);
      return true;
    }
    const node = query.rcode === RCODE.NOERROR && !query.isTransfer && ownReverseNode(query, authority, own);
    if (node) reply.addLocal(authority.answer(query, node, 1), authority);
    return Boolean(node);
  }
}

function nameIn(message: Uint8Array): string {
  return readName(message, HEADER_BYTES)?.text ?? "";
}

function askerOf(
  { type, dnssecOk, checkingDisabled, loopMarks }: Query,
  isTrustedClient: boolean,
  wantsFindings: boolean,
): Asker {
  // The marks lie in the request's buffer, which is reused.
  return {
    type,
    dnssecOk,
    checkingDisabled,
    isTrustedClient,
    wantsFindings,
    loopMarks: loopMarks && new Uint8Array(loopMarks),
  };
}
