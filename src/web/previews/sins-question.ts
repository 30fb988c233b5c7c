import { ByteWriter } from "../../base/byte-writer";
import type { IpAddress } from "../../base/ip/address";
import type { Endpoint } from "../../net/endpoint";
import { REPLY_ROOM } from "../../net/protocol";
import { askBridge } from "../../sins/bridged";
import * as sins from "../../sins/codec";
import type { Database } from "../../sins/database";
import { domainOf, parseQuestion, type Question } from "../../sins/question";
import { failIfAbsent, isUnknownName, needsHub, type Outcome, type SinsResolution } from "../../sins/resolution";
import { writeResponse } from "../../sins/response";
import type { Backend } from "../backend";

/** A request put to this server's SINS without a socket, so that it is neither counted nor logged. */
export class SinsQuestion {
  readonly request: sins.Command;
  readonly database: Database;
  readonly endpoint: Endpoint;
  /** What the table alone says. */
  readonly tableResult: SinsResolution;
  private readonly question: Question;

  constructor(
    private readonly backend: Backend,
    port: number,
    name: string,
    service?: string,
  ) {
    const octets = (text: string) => Buffer.from(text).toString("latin1");
    this.request = sins.request({ name: octets(name), service: service && octets(service) });
    this.question = parseQuestion(sins.encode(this.request)) as Question;
    this.endpoint = { host: backend.settings.localHost, port };
    this.database = backend.sins.database as Database;
    this.tableResult = this.database.resolve(this.question);
  }

  get domain(): string {
    return domainOf(this.question);
  }

  get needsOtherServers(): boolean {
    return needsHub(this.tableResult, this.question.shape);
  }

  /** The outcome for a name that needs no other SINS server: the table's, or the bridge's if this client may use it. */
  localOutcome(client: IpAddress): Outcome | Promise<Outcome> {
    const { tableResult } = this;
    if (!isUnknownName(tableResult) || this.database.index.isPartial) return tableResult;
    const { neighbours, catalogue } = this.backend.sins;
    return askBridge(neighbours.bridgeFor(client), this.question, tableResult, catalogue);
  }

  /** Builds the response for an outcome, without the echo of the request. `local` is the address that was asked. */
  response(outcome: Outcome, local = this.endpoint.host): sins.Command {
    const out = new ByteWriter(REPLY_ROOM);
    const final = this.database.index.isPartial ? failIfAbsent(outcome) : outcome;
    const type = writeResponse(out, REPLY_ROOM, this.question, final, this.backend.sins, local);
    return { type, items: sins.decode(out.bytes.subarray(0, out.at))?.items.slice(this.request.items.length) ?? [] };
  }
}
