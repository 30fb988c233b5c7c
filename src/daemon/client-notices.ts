import type { IpAddress } from "../base/ip/address";
import { NEARBY } from "../base/ip/ranges";
import type { Logger } from "../base/logger";

/** Source addresses can be forged, so only this many clients of each kind are logged in a period. */
const MAX_CLIENTS = 32;
const PERIOD_MS = 24 * 3_600_000;

/** Tells the operator, once for each client, why it gets no answer and which flag would admit it. */
export class ClientNotices {
  private readonly refused = new LoggedClients();
  private readonly limited = new LoggedClients();
  private readonly transferring = new LoggedClients();

  constructor(
    private readonly log: Logger,
    public admitted: { hubClients: string[]; udpRateExempt: string[] },
  ) {}

  refusedForwarding(client: IpAddress): void {
    if (!this.refused.add(client)) return;
    const flag = `--hub-clients ${listWith(this.admitted.hubClients, client)}`;
    this.log.warn(`${client.text} is refused forwarding; if it is yours, admit it with ${flag}${this.refused.suffix}`);
  }

  refusedTransfer(client: IpAddress): void {
    // A secondary's addresses often share a /64, and the flag needs the exact one.
    if (!this.transferring.add(client, client.text)) return;
    this.log.warn(
      `${client.text} is refused a zone transfer; if it is your secondary, add this address to --dns-secondaries, or make it connect from an address that is listed there${this.transferring.suffix}`,
    );
  }

  rateLimited(client: IpAddress): void {
    if (!this.limited.add(client)) return;
    const flag = `--udp-rate-exempt ${listWith(this.admitted.udpRateExempt, client)}`;
    this.log.warn(
      `${client.text} is over --udp-rate, so some of its requests are dropped; if it is yours, exempt it with ${flag}${this.limited.suffix}`,
    );
  }
}

class LoggedClients {
  private readonly clients = new Set<number | string>();
  private periodEnd = 0;

  /** Returns whether to log this client. By default, all addresses of an IPv6 /64 count as one. */
  add(client: IpAddress, key = client.ownerKey): boolean {
    const { clients } = this;
    if (clients.size === MAX_CLIENTS) {
      if (performance.now() < this.periodEnd) return false;
      clients.clear();
    }
    if (clients.has(key)) return false;
    clients.add(key);
    this.periodEnd = performance.now() + PERIOD_MS;
    return true;
  }

  get suffix(): string {
    return this.clients.size === MAX_CLIENTS ? "; no more such clients are logged for a day" : "";
  }
}

/** A flag replaces its default, so the advice repeats the ranges that are admitted now. */
function listWith(ranges: string[], client: IpAddress): string {
  const hasNearby = NEARBY.every((range) => ranges.includes(range));
  const items = hasNearby ? ["nearby", ...ranges.filter((range) => !NEARBY.includes(range))] : ranges;
  return [...items, rangeOf(client)].join(",");
}

/** A machine's IPv6 address changes, but its /64 does not. */
function rangeOf(client: IpAddress): string {
  if (!client.isIpv6) return `${client.text}/32`;
  return `${client.copy().setIpv6(client.words[0], client.words[1], 0, 0).text}/64`;
}
