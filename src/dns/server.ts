import type { HostIndex } from "../lookup/host-index";
import { ByteWriter } from "../net/byte-writer";
import type { IpAddress } from "../net/ip-address";
import type { PortProtocols } from "../net/port";
import { type Observer, REPLY_ROOM } from "../net/protocol";
import { Authority, type DnsSettings } from "./authority";
import { CLASSIC_UDP_BYTES, MAX_TCP_BYTES, RCODE, TYPE } from "./constants";
import { DNS_PROBE } from "./probe";
import { isQuery, Query } from "./query";
import { Reply } from "./reply";
import { framedLength, LENGTH_BYTES } from "./wire";

/** The first six stand at their codes. */
export const DNS_OUTCOMES = [...Object.keys(RCODE).map((name) => name.toLowerCase()), "ignored"];
const BADVERS = DNS_OUTCOMES.indexOf("badvers");
const IGNORED = DNS_OUTCOMES.indexOf("ignored");
const TYPE_NAMES = new Map(Object.entries(TYPE).map(([name, type]) => [type, name]));

export class DnsServer {
  private authority: Authority | undefined;
  private readonly query = new Query();
  private readonly scratch = new ByteWriter(REPLY_ROOM);

  constructor(
    private readonly settings: DnsSettings,
    private readonly observer: Observer,
  ) {}

  readonly protocols: PortProtocols = {
    datagram: {
      worth: (message) =>
        !isQuery(message) ? "junk" : this.query.read(message) === RCODE.NOERROR ? "request" : "malformed",
      slip: (message, out) => {
        this.query.read(message);
        const reply = new Reply(out, message, this.query, CLASSIC_UDP_BYTES, 0);
        reply.truncated = true;
        reply.finish(RCODE.NOERROR);
      },
      respond: (message, out, client) => void this.respond(message, out, client, false),
    },
    stream: {
      oneRequest: false,
      isProbe: (request) => request.equals(DNS_PROBE),
      requestLength: framedLength,
      respond: (request, client) => {
        const { scratch } = this;
        scratch.at = LENGTH_BYTES;
        if (!this.respond(request.subarray(LENGTH_BYTES), scratch, client, true)) return undefined;
        scratch.setU16(0, scratch.at - LENGTH_BYTES);
        return scratch.bytes.slice(0, scratch.at);
      },
    },
  };

  use(index: HostIndex): void {
    this.authority = new Authority(index, this.settings);
  }

  /** Returns whether there is a reply. */
  private respond(message: Uint8Array, out: ByteWriter, client: IpAddress, overTcp: boolean): boolean {
    const { query, observer } = this;
    if (!isQuery(message)) {
      observer.counts[IGNORED]++;
      return false;
    }
    let rcode = query.read(message);
    const reply = new Reply(out, message, query, overTcp ? MAX_TCP_BYTES : query.udpBytes, this.settings.ttl);
    if (rcode === RCODE.NOERROR) rcode = this.authority?.answer(query, reply) ?? RCODE.SERVFAIL;
    reply.finish(rcode);
    const outcome = rcode === RCODE.BADVERS ? BADVERS : rcode;
    observer.counts[outcome]++;
    observer.log?.(client.text, describe(query), outcome);
    return true;
  }
}

function describe({ name, nameLength, type }: Query): string {
  return `${name.toString("latin1", 0, nameLength)}. ${TYPE_NAMES.get(type) ?? `TYPE${type}`}`;
}
