import { ByteWriter } from "../base/byte-writer";
import { IpAddress } from "../base/ip/address";
import { AddressSet } from "../base/ip/ranges";
import { ipv4Number } from "../base/ip/syntax";
import type { Logger } from "../base/logger";
import { spelling } from "../base/spelling";
import { overloadWarner } from "../base/troubles";
import type { Delegations } from "../lookup/delegations";
import { sourceFor } from "../net/endpoint";
import { localAddresses } from "../net/listen/local-addresses";
import type { PortProtocols } from "../net/listen/port";
import { type DatagramProtocol, type Observer, REPLY_ROOM } from "../net/protocol";
import { ANSWERED_BY_BRIDGE, ANSWERED_BY_TABLE, answeredBySite } from "../table/answerers";
import type { Bridge } from "../table/bridge";
import { askBridge } from "./bridged";
import * as sins from "./codec";
import { Database } from "./database";
import { siteReplyOf } from "./delegated";
import { exchange, type StartSinsExchange } from "./exchange";
import { Hub, type HubMemory, type HubSettings } from "./hub/hub";
import { Peers } from "./hub/peers";
import { Places } from "./hub/places";
import { SINS_PROBE } from "./probe";
import { domainOf, parseQuestion, polledDomainStart, type Question, serviceOf } from "./question";
import { failIfAbsent, fault, isUnknownName, needsHub, type Outcome, type Referral } from "./resolution";
import { type Identity, writeResponse } from "./response";
import type { Catalogue, Service } from "./services";

export const SINS_OUTCOMES = ["affirmative", "incompatible", "negative", "server_failure", "refused", "ignored"];
const [AFFIRMATIVE, INCOMPATIBLE, NEGATIVE, SERVER_FAILURE, REFUSED, IGNORED] = SINS_OUTCOMES.keys();

export interface SinsSettings extends HubSettings {
  self?: string;
  advertise?: string;
  mode: "refer" | "forward";
  peerPort?: number;
  listen: string[];
  peers: string[];
  trustedClients: string[];
  services: Service[];
}

/** The other protocols that the SINS server calls. */
export interface SinsNeighbours {
  /** Handles IEN 116 requests, which arrive on the same port. */
  ien116: DatagramProtocol;
  bridgeFor(client: IpAddress): Bridge | undefined;
  /** Which tables have a name or an address, in words for the log. */
  tablesWith(key: string): string;
}

/** How an answer gets what the table does not have. */
export type Reach = Pick<SinsNeighbours, "bridgeFor"> & Pick<Hub, "resolve">;

/** Both an endpoint and an intermediate server. It answers from the table, and asks the hub for delegated names. */
export class SinsServer implements Identity {
  readonly catalogue: Catalogue;
  readonly hub: Hub;
  readonly hasSelf: boolean;
  readonly trustedClients: AddressSet;
  /** Undefined until the first call of `use`. */
  database: Database | undefined;
  private readonly reach: Reach;
  private port = sins.SINS_PORT;
  private readonly scratch = new ByteWriter(REPLY_ROOM);
  private fallbackAddress: string | undefined;

  constructor(
    private readonly settings: SinsSettings,
    private readonly observer: Observer,
    readonly neighbours: SinsNeighbours,
    memory: HubMemory,
    log: Logger,
  ) {
    const send: StartSinsExchange = (server, request, signal) =>
      exchange({ ...server, from: sourceFor(server.host, settings.listen) }, request, signal);
    this.catalogue = memory.catalogueFor(settings.services);
    const warn = overloadWarner(log);
    const places = new Places(settings.maxResolutions, (site) =>
      warn(
        `too many lookups wait for ${site}, so some of them fail; check that site, or raise --max-resolutions from ${settings.maxResolutions}`,
      ),
    );
    const peers = new Peers(new AddressSet(settings.peers), send, places, memory.exchanges);
    this.hub = new Hub(peers, this.catalogue, settings, memory, warn);
    this.reach = { bridgeFor: neighbours.bridgeFor, resolve: this.hub.resolve.bind(this.hub) };
    this.trustedClients = new AddressSet(settings.trustedClients);
    this.hasSelf = settings.self !== undefined;
  }

  readonly protocols: PortProtocols = {
    datagram: {
      classify: (datagram) => (parseQuestion(datagram) ? "request" : this.neighbours.ien116.classify(datagram)),
      respond: (request, out, client, local) => {
        const question = parseQuestion(request);
        if (!question) return this.respondAsIen116(request, out, client, local);
        const outcome = this.database?.resolveFast(question) ?? this.outcomeOf(question, client);
        if (outcome instanceof Promise) {
          const kept = { ...question, bytes: Buffer.from(request) };
          return this.respondLater(sins.MAX_UDP_BYTES, kept, outcome, client.copy(), local);
        }
        this.write(out, sins.MAX_UDP_BYTES, question, outcome, client, local);
        return undefined;
      },
    },
    stream: {
      oneRequest: false,
      requestLength: sins.commandLength,
      isProbe: (request) => request.equals(SINS_PROBE),
      respond: (request, client, { localAddress }) => {
        const question = parseQuestion(request);
        if (!question) this.observer.counts[IGNORED]++;
        return (
          question && this.respondLater(REPLY_ROOM, question, this.outcomeOf(question, client), client, localAddress)
        );
      },
    },
  };

  /** Serves this table from now on, as the server on this port. */
  use({ index, all }: Delegations, port: number): void {
    const peerPort = this.settings.peerPort ?? port;
    // On another port, the server at this machine's address is another program.
    const own = all.filter(({ standing }) => standing === "own" && peerPort === port).map(({ name }) => name);
    this.port = port;
    this.database = new Database(index, this.catalogue, peerPort, this.settings.self, own);
    this.hub.renewCache([index.data.version, own, peerPort, this.settings.peers, this.settings.services]);
  }

  /**
   * Answers a request as for this client over TCP, but does not count or log it. The response lacks the echo of the
   * request. `own` is what the table alone says.
   */
  async explain(request: sins.Command, client: IpAddress, local: string, reach: Partial<Reach>) {
    const question = parseQuestion(sins.encode(request)) as Question;
    const own = (this.database as Database).resolve(question);
    const outcome = await this.outcomeOf(question, client, { ...this.reach, ...reach });
    const { scratch } = this;
    scratch.at = 0;
    const type = writeResponse(scratch, REPLY_ROOM, question, outcome, this, local);
    const items = sins.decode(scratch.bytes.subarray(0, scratch.at))?.items.slice(request.items.length) ?? [];
    return { response: { type, items }, own, answeredBy: this.answererOf(question, outcome, client) };
  }

  addressFor(local: string): sins.Address {
    let address = this.settings.advertise ?? IpAddress.parse(local).text;
    if (address.includes(":")) {
      // An Address item cannot hold the IPv6 address that the client used.
      this.fallbackAddress ??= localAddresses().find((candidate) => !/:|^127\./.test(candidate));
      address = (address !== "::1" && this.fallbackAddress) || "127.0.0.1";
    }
    return { ip: ipv4Number(address), protocol: sins.IP_PROTOCOLS.UDP, port: this.port };
  }

  private respondAsIen116(
    datagram: Buffer,
    out: ByteWriter,
    client: IpAddress,
    local: string,
  ): Promise<Uint8Array> | undefined {
    const { ien116 } = this.neighbours;
    if (ien116.classify(datagram) !== "junk") return ien116.respond(datagram, out, client, local);
    this.observer.counts[IGNORED]++;
    return undefined;
  }

  private outcomeOf(question: Question, client: IpAddress, reach = this.reach): Outcome | Promise<Outcome> {
    const { database } = this;
    if (!database) return fault(sins.SERVER_FAILURE);
    const outcome = this.resolve(database, question, client, reach);
    if (!database.isPartialFor(question)) return outcome;
    return outcome instanceof Promise ? outcome.then(failIfAbsent) : failIfAbsent(outcome);
  }

  private resolve(database: Database, question: Question, client: IpAddress, reach: Reach): Outcome | Promise<Outcome> {
    const own = database.resolve(question);
    if (question.shape === "poll") return own.kind === "referral" ? this.referOrForward(question, own, client) : own;
    if (isUnknownName(own) && !database.isPartialFor(question)) {
      return askBridge(reach.bridgeFor(client), question, own, this.catalogue);
    }
    if (!needsHub(own, question.shape)) return own;
    if (!this.trustedClients.has(client)) return fault(sins.REFUSED);
    return reach.resolve(database, domainOf(question), serviceOf(question));
  }

  /** Forwards a poll if that is allowed, and otherwise refers. A poll of the root is never forwarded. */
  private referOrForward(question: Question, referral: Referral, client: IpAddress): Outcome | Promise<Outcome> {
    const isRootPoll = polledDomainStart(question) === question.bytes.length;
    if (this.settings.mode === "refer" || isRootPoll || !this.trustedClients.has(client)) return referral;
    return Promise.resolve(this.hub.forward(domainOf(question), referral)).then((outcome) =>
      outcome.kind === "fault" && outcome.comment === sins.REFUSED ? referral : outcome,
    );
  }

  private async respondLater(
    maxBytes: number,
    question: Question,
    pending: Outcome | Promise<Outcome>,
    client: IpAddress,
    local: string,
  ): Promise<Uint8Array> {
    const outcome = await pending;
    const { scratch } = this;
    scratch.at = 0;
    this.write(scratch, maxBytes, question, outcome, client, local);
    return scratch.bytes.slice(0, scratch.at);
  }

  private write(
    out: ByteWriter,
    maxBytes: number,
    question: Question,
    outcome: Outcome,
    client: IpAddress,
    local: string,
  ) {
    const counter = classify(writeResponse(out, maxBytes, question, outcome, this, local), outcome);
    this.observer.counts[counter]++;
    this.observer.log?.(client.text, describe(question), counter, this.answererOf(question, outcome, client));
  }

  /** Looks up the question again, so that the usual answer does not pay for keeping its source. */
  private answererOf(question: Question, outcome: Outcome, client: IpAddress): string {
    const { database } = this;
    if (outcome.kind === "fault" && outcome.comment === sins.REFUSED)
      return `nobody: see ${spelling.trustedClients} and --peers`;
    if (!database || outcome.kind === "referral") return ANSWERED_BY_TABLE;
    const own = database.resolve(question);
    const isPoll = question.shape === "poll";
    if (isPoll ? own.kind === "referral" : needsHub(own, question.shape))
      return answeredBySite(siteReplyOf(outcome, own.kind === "referral" ? own.domain : domainOf(question)));
    const isBridged =
      !isPoll && isUnknownName(own) && !database.isPartialFor(question) && this.neighbours.bridgeFor(client);
    return isBridged ? ANSWERED_BY_BRIDGE : this.neighbours.tablesWith(domainOf(question));
  }
}

function classify(type: number, outcome: Outcome): number {
  if (outcome.kind !== "fault") return type === sins.AFFIRMATIVE ? AFFIRMATIVE : INCOMPATIBLE;
  if (outcome.comment === sins.SERVER_FAILURE) return SERVER_FAILURE;
  return outcome.comment === sins.REFUSED ? REFUSED : NEGATIVE;
}

function describe({ bytes, shape }: Question): string {
  return [shape, ...(sins.decode(bytes)?.items.map(({ content }) => content) ?? [])].join(" ");
}
