import type { ByteWriter } from "../base/byte-writer";
import type { IpAddress } from "../base/ip/address";
import { AddressSet } from "../base/ip/ranges";
import type { LinuxIo } from "./linux/linux-io";
import type { DatagramClass, DatagramProtocol } from "./protocol";
import { RateLimiter } from "./rate-limiter";
import { Transfers } from "./transfers";

export interface Limits {
  /** Everyone, when absent. */
  allow?: string[];
  maxRequestBytes: number;
  requestMs: number;
  stallMs: number;
  transferMs: number;
  udpRate: number;
  udpRateExempt: string[];
}

/** One throttled request in so many is sent to TCP, so that a forger cannot silence a network's real clients. */
const SLIP = 3;

/** Decides who is served. All ports share one gate, so its limits are for the whole process. */
export class Gate {
  readonly drops = {
    not_allowed: 0,
    rate_limit: 0,
    slipped: 0,
    connection_limit: 0,
    request_too_long: 0,
    request_timeout: 0,
    stalled: 0,
    outdated: 0,
    send_failed: 0,
  };
  onRateLimited: ((client: IpAddress) => void) | undefined;
  readonly transfers = new Transfers();
  private allowed: AddressSet | undefined;
  private udpRateExempt = new AddressSet([]);
  /** Errors have tokens of their own, so that they cannot spend those of real requests. */
  private rates: Record<Exclude<DatagramClass, "junk">, RateLimiter>;
  private throttled = 0;

  constructor(
    public limits: Limits,
    /** Absent on the portable path. */
    readonly linux?: LinuxIo,
  ) {
    this.rates = ratesOf(limits);
    this.setLimits(limits);
  }

  setLimits(limits: Limits): void {
    if (limits.udpRate !== this.limits.udpRate) this.rates = ratesOf(limits);
    this.limits = limits;
    this.allowed = limits.allow && new AddressSet(limits.allow);
    this.udpRateExempt = new AddressSet(limits.udpRateExempt);
  }

  allows(client: IpAddress): boolean {
    return this.allowed === undefined || this.allowed.has(client);
  }

  /** Like the protocol's `respond`, but within the access list and the rate limit. */
  handleDatagram(protocol: DatagramProtocol, request: Buffer, out: ByteWriter, client: IpAddress, local: string) {
    const start = out.at;
    try {
      if (!this.allows(client)) this.drops.not_allowed++;
      else if (this.udpRateExempt.has(client)) return protocol.respond(request, out, client, local);
      else if (this.isWithinRate(protocol, request, out, client)) {
        return protocol.respond(request, out, client, local, true);
      }
    } catch (error) {
      // One request's bug must not cost the rest of a batch their replies.
      out.at = start;
      reportError(error);
    }
    return undefined;
  }

  private isWithinRate(protocol: DatagramProtocol, request: Buffer, out: ByteWriter, client: IpAddress): boolean {
    const kind = protocol.classify(request);
    if (kind === "junk" || this.rates[kind].take(client, performance.now())) return true;
    const slips = kind === "request" && protocol.slip && ++this.throttled % SLIP === 0;
    if (slips) protocol.slip?.(request, out);
    this.onRateLimited?.(client);
    this.drops[slips ? "slipped" : "rate_limit"]++;
    return false;
  }
}

function ratesOf({ udpRate }: Limits): Gate["rates"] {
  return { request: new RateLimiter(udpRate), malformed: new RateLimiter(udpRate) };
}
