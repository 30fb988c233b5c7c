import type { HostIndex } from "../lookup/host-index";
import { AddressSet } from "../net/address-set";
import { ByteWriter } from "../net/byte-writer";
import { unmapped } from "../net/endpoint";
import { localAddresses, type PortProtocols } from "../net/port";
import { type Observer, REPLY_ROOM } from "../net/protocol";
import { ipv4Number } from "../table/address";
import * as sins from "./codec";
import { Database } from "./database";
import { Hub, type HubSettings } from "./hub/hub";
import { Peers } from "./hub/peers";
import { domainOf, parseQuestion, polledAsStart, type Question, serviceOf } from "./question";
import { fault, type Outcome, type Referral } from "./resolution";
import { type Identity, writeResponse } from "./response";
import { Catalogue, type Service } from "./services";

export const SINS_OUTCOMES = ["affirmative", "incompatible", "negative", "server_failure", "refused", "ignored"];
const [AFFIRMATIVE, INCOMPATIBLE, NEGATIVE, SERVER_FAILURE, REFUSED, IGNORED] = SINS_OUTCOMES.keys();

export interface SinsSettings extends HubSettings {
  self?: string;
  advertise?: string;
  mode: "refer" | "forward";
  peerPort?: number;
  peers: string[];
  hubClients: string[];
  services: Service[];
}

/** An endpoint and an intermediate DNS in one: answers from the table, and turns to the hub for the rest. */
export class SinsServer implements Identity {
  readonly catalogue: Catalogue;
  readonly hub: Hub;
  readonly hasSelf: boolean;
  private port = sins.SINS_PORT;
  private database: Database | undefined;
  private readonly hubClients: AddressSet;
  private readonly scratch = new ByteWriter(REPLY_ROOM);
  private fallbackAddress: string | undefined;

  constructor(
    private readonly settings: SinsSettings,
    private readonly observer: Observer,
  ) {
    this.catalogue = new Catalogue(settings.services);
    this.hub = new Hub(new Peers(new AddressSet(settings.peers)), this.catalogue, settings);
    this.hubClients = new AddressSet(settings.hubClients);
    this.hasSelf = settings.self !== undefined;
  }

  readonly protocols: PortProtocols = {
    datagram: {
      prepare: (requests) => this.prefetch(requests),
      respond: (request, out, client, local) => {
        const question = this.admit(request);
        if (!question) return undefined;
        const outcome = this.outcomeOf(question, client);
        if (outcome instanceof Promise) return this.renderLater(sins.MAX_UDP_BYTES, question, outcome, client, local);
        this.write(out, sins.MAX_UDP_BYTES, question, outcome, client, local);
        return undefined;
      },
    },
    stream: {
      oneRequest: false,
      requestLength: sins.commandLength,
      respond: (request, client, { localAddress }) => {
        const question = this.admit(request);
        return (
          question && this.renderLater(REPLY_ROOM, question, this.outcomeOf(question, client), client, localAddress)
        );
      },
    },
  };

  /** Serves this table from now on, as the server on this port. */
  use(index: HostIndex, port: number): void {
    this.port = port;
    this.database = new Database(index, this.catalogue, this.settings.peerPort ?? port, this.settings.self);
    this.hub.forget();
  }

  addressFor(local: string): sins.Address {
    let address = this.settings.advertise ?? unmapped(local);
    if (address.includes(":")) {
      // An Address item cannot hold the IPv6 address that the client used.
      this.fallbackAddress ??= localAddresses().find((candidate) => !/:|^127\./.test(candidate));
      address = (address !== "::1" && this.fallbackAddress) || "127.0.0.1";
    }
    return { ip: ipv4Number(address), protocol: sins.IP_PROTOCOLS.UDP, port: this.port };
  }

  private prefetch(requests: Buffer[]): void {
    const prefetcher = this.database?.index.prefetcher;
    for (const request of requests) {
      const question = parseQuestion(request);
      if (question) prefetcher?.expect(request, question.domainStart, question.nameEnd);
    }
    prefetcher?.fetch();
  }

  private admit(request: Buffer): Question | undefined {
    const question = parseQuestion(request);
    if (!question) this.observer.counts[IGNORED]++;
    return question;
  }

  private outcomeOf(question: Question, client: string): Outcome | Promise<Outcome> {
    const { database } = this;
    if (!database) return fault(sins.SERVER_FAILURE);
    const own = database.resolve(question);
    if (question.shape === "poll") return own.kind === "referral" ? this.referOrForward(question, own, client) : own;
    if (own.kind !== "referral" && (own.kind !== "endpoint" || question.shape === "name")) return own;
    if (!this.hubClients.has(client)) return fault(sins.REFUSED);
    return this.hub.resolve(database, domainOf(question), serviceOf(question));
  }

  /** Where it may not forward, a server can still refer. A poll of the universe asks only for its own view. */
  private referOrForward(question: Question, referral: Referral, client: string): Outcome | Promise<Outcome> {
    const ofUniverse = polledAsStart(question) === question.bytes.length;
    if (this.settings.mode === "refer" || ofUniverse || !this.hubClients.has(client)) return referral;
    return Promise.resolve(this.hub.forward(domainOf(question), referral)).then((outcome) =>
      outcome.kind === "fault" && outcome.comment === sins.REFUSED ? referral : outcome,
    );
  }

  private async renderLater(
    maxBytes: number,
    question: Question,
    pending: Outcome | Promise<Outcome>,
    client: string,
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
    client: string,
    local: string,
  ) {
    const counted = classify(writeResponse(out, maxBytes, question, outcome, this, local), outcome);
    this.observer.counts[counted]++;
    this.observer.log?.(client, describe(question), counted);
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
