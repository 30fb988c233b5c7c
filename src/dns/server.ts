import { ByteWriter } from "../base/byte-writer";
import type { IpAddress } from "../base/ip/address";
import type { PortProtocols } from "../net/listen/port";
import { type Observer, REPLY_ROOM, type StreamProtocol } from "../net/protocol";
import type { Bridge } from "../table/bridge";
import { recordType } from "../table/records/types";
import { Authority, type DnsSettings } from "./authority";
import { DnsBridge } from "./bridge";
import { MAX_TCP_BYTES, RCODE } from "./constants";
import type { Forwarder } from "./forward/forwarder";
import { DNS_PROBE } from "./probe";
import { isQuery } from "./query";
import { Responder, type ResponderParts } from "./responder";
import type { Outcome } from "./routing/alias-walk";
import { type Decision, isBlocking } from "./routing/decision";
import { type Forwarding, forwardingFor, type OtherSites, Router } from "./routing/router";
import { answeredBy, verdictOf } from "./routing/words";
import { framedLength, LENGTH_BYTES, withLength } from "./wire";

export const DNS_OUTCOMES = [...Object.keys(RCODE).map((name) => name.toLowerCase()), "ignored"];
const IGNORED = DNS_OUTCOMES.indexOf("ignored");
const OUTCOME_BY_CODE = Array.from({ length: RCODE.BADVERS + 1 }, (_, code) => Object.values(RCODE).indexOf(code));
/** How many forwarded queries one TCP connection may have pending. Replies can be out of order (RFC 7766 6.2.1.1). */
const MAX_PIPELINED = 128;

export interface DnsParts extends ResponderParts {
  forwarder?: Forwarder;
  /** `blocked` is the number of queries that got a blocked name's answer. */
  counts: { blocked: number };
  /** Called when a client outside `trustedClients` is refused a name that others could look up. */
  onRefused(client: IpAddress): void;
}

/** Connects the responder to UDP and TCP, and counts and logs what it decides. */
export class DnsServer {
  private readonly responder: Responder;
  private readonly forwarding: Forwarding | undefined;
  private readonly scratch = new ByteWriter(REPLY_ROOM);

  constructor(
    private readonly settings: DnsSettings,
    private readonly observer: Observer,
    private readonly parts: DnsParts,
  ) {
    this.responder = new Responder(settings.ttl, parts);
    this.forwarding = parts.forwarder && forwardingFor(settings, parts.forwarder);
  }

  readonly protocols: PortProtocols = {
    datagram: {
      classify: (message) => {
        const { query } = this.responder;
        if (!isQuery(message)) return "junk";
        query.read(message);
        return query.rcode === RCODE.NOERROR ? "request" : "malformed";
      },
      slip: (message, out) => {
        const reply = this.responder.reply.begin(out, message, false);
        reply.truncate();
        reply.finish();
      },
      respond: (message, out, client, local, isClassified) =>
        this.accept(message, isClassified) ? this.respond(message, out, client, local, false) : undefined,
    },
    stream: {
      oneRequest: false,
      concurrency: MAX_PIPELINED,
      // A query that is answered over UDP must be answered over TCP too.
      maxRequestBytes: LENGTH_BYTES + MAX_TCP_BYTES,
      isProbe: (request) => request.equals(DNS_PROBE),
      requestLength: framedLength,
      respond: (request, client, local) => this.respondOverTcp(request.subarray(LENGTH_BYTES), client, local),
    },
  };

  get authority(): Authority | undefined {
    return this.responder.router?.authority;
  }

  get router(): Router | undefined {
    return this.responder.router;
  }

  use(sites: OtherSites, serial: number): void {
    const authority = new Authority(sites.delegations.index, this.settings, serial);
    this.responder.router = new Router(authority, this.forwarding, sites);
  }

  /** A server with the same settings that answers through another router. */
  withRouter(router: Router): DnsServer {
    const server = new DnsServer(this.settings, this.observer, this.parts);
    server.responder.router = router;
    return server;
  }

  /** Lets the other protocols look up names that are not in the table. Undefined without forwarding. */
  createBridge(): Bridge | undefined {
    return this.forwarding && new DnsBridge(() => this.responder.router);
  }

  /**
   * Answers a query as for this client over TCP, and says why. It may ask an upstream, but it is not counted or logged
   * as a request.
   */
  async explain(message: Uint8Array, client: IpAddress): Promise<{ decision: Decision; reply: Uint8Array }> {
    const { responder, scratch } = this;
    scratch.at = 0;
    responder.query.read(message);
    responder.wantsFindings = true;
    const decision = responder.respond(message, scratch, client, "", true);
    if (!(decision instanceof Promise)) return { decision: { ...decision }, reply: scratch.bytes.slice(0, scratch.at) };
    const result = await decision;
    return { decision: result.decision, reply: this.replyLater(message, client, true, result) };
  }

  private respondOverTcp(
    message: Uint8Array,
    client: IpAddress,
    local: { localAddress: string },
  ): ReturnType<StreamProtocol["respond"]> {
    const { scratch, responder, authority } = this;
    const { secondaries } = this.parts;
    if (!this.accept(message)) return undefined;
    scratch.at = 0;
    const isPeriod = responder.isPeriod(client);
    // Reading the local address costs a system call, and only a period client's answer can depend on it.
    const later = this.respond(message, scratch, client, isPeriod ? local.localAddress : "", true);
    if (later) return later.then(withLength);
    const reply = withLength(scratch.bytes.subarray(0, scratch.at));
    const opensTransfer = responder.query.isTransfer && responder.reply.answers > 0;
    if (!opensTransfer || !secondaries || !authority) return reply;
    return secondaries.transfer(authority, responder.query, message, reply, client, isPeriod);
  }

  /** Parses a query, unless `classify` just did. Returns false for a message that gets no reply. */
  private accept(message: Uint8Array, isClassified = false): boolean {
    if (!isQuery(message)) {
      this.observer.counts[IGNORED]++;
      return false;
    }
    if (!isClassified) this.responder.query.read(message);
    return true;
  }

  /** Appends the reply to `out`, or else promises it. */
  private respond(message: Uint8Array, out: ByteWriter, client: IpAddress, local: string, overTcp: boolean) {
    this.responder.wantsFindings = this.observer.log !== undefined;
    const decision = this.responder.respond(message, out, client, local, overTcp);
    if (decision instanceof Promise)
      return this.respondAfter(decision, new Uint8Array(message), client.copy(), overTcp);
    this.record(decision, client);
    return undefined;
  }

  private respondAfter(wait: Promise<Outcome>, message: Uint8Array, client: IpAddress, overTcp: boolean) {
    return wait.then((result) => {
      const reply = this.replyLater(message, client, overTcp, result);
      this.record(result.decision, client);
      return reply;
    });
  }

  private replyLater(message: Uint8Array, client: IpAddress, overTcp: boolean, result: Outcome): Uint8Array {
    const { scratch } = this;
    scratch.at = 0;
    this.responder.respondLater(message, scratch, client, overTcp, result);
    return scratch.bytes.slice(0, scratch.at);
  }

  /** Counts and logs the query that was just answered. */
  private record(decision: Decision, client: IpAddress): void {
    const { observer } = this;
    const { query, reply, router } = this.responder;
    const outcome = OUTCOME_BY_CODE[reply.rcode];
    const isBlocked = isBlocking(decision);
    observer.counts[outcome]++;
    if (isBlocked) this.parts.counts.blocked++;
    observer.log?.(
      client.text,
      `${query.text}. ${recordType(query.type).name}`,
      outcome,
      answeredBy(decision),
      isBlocked ? "blocked" : reply.isEmpty ? "empty" : undefined,
      verdictOf(decision),
    );
    if (decision.reason !== "client not admitted") return;
    const { to } = router?.routeOf(query, router.authority.nodeAt(query), true) ?? {};
    if (to === "upstream" || to === "hub") this.parts.onRefused(client);
  }
}
