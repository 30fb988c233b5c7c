import type { IpAddress } from "../base/ip/address";
import { NEARBY } from "../base/ip/ranges";
import type { Logger } from "../base/logger";
import { spelling } from "../base/spelling";
import { type Trouble, type Troubles, troublesOf } from "../base/troubles";

/** Source addresses can be forged, so only this many clients of each kind are logged in a period. */
const MAX_CLIENTS = 32;
const PERIOD_MS = 24 * 3_600_000;

/** Tells the operator, once for each client, why it gets no answer and which flag would admit it. */
export class ClientNotices {
  private readonly refused: NamedClients;
  private readonly limited: NamedClients;
  private readonly transferring: NamedClients;

  constructor(
    log: Logger,
    public admitted: { trustedClients: string[]; udpRateExempt: string[] },
  ) {
    this.refused = new NamedClients(troublesOf(log));
    this.limited = new NamedClients(troublesOf(log));
    this.transferring = new NamedClients(troublesOf(log));
  }

  refusedForwarding(client: IpAddress): void {
    this.refused.note(client.ownerKey, () => {
      const flag = `${spelling.trustedClients} ${listWith(this.admitted.trustedClients, client)}`;
      return `${client.text} is refused forwarding; if it is yours, admit it with ${flag}`;
    });
  }

  refusedTransfer(client: IpAddress): void {
    // A secondary's addresses often share a /64, and the flag needs the exact one.
    this.transferring.note(
      client.text,
      () =>
        `${client.text} is refused a zone transfer; if it is your secondary, add this address to --dns-secondaries, or make it connect from an address that is listed there`,
    );
  }

  rateLimited(client: IpAddress): void {
    this.limited.note(client.ownerKey, () => {
      const flag = `--udp-rate-exempt ${listWith(this.admitted.udpRateExempt, client)}`;
      return `${client.text} is over --udp-rate, so some of its requests are dropped; if it is yours, exempt it with ${flag}`;
    });
  }
}

/** The clients that have had one kind of trouble. */
class NamedClients {
  private readonly clients = new Map<number | string, Trouble>();
  private periodEnd = 0;

  constructor(private readonly troubles: Troubles) {}

  note(key: number | string, describe: () => string): void {
    const { clients, troubles } = this;
    const now = performance.now();
    if (clients.size === MAX_CLIENTS && now >= this.periodEnd) clients.clear();
    const known = clients.get(key);
    if (known) troubles.happenedAgain(known, now);
    if (known || clients.size === MAX_CLIENTS) return;
    const suffix = clients.size === MAX_CLIENTS - 1 ? "; no more such clients are logged for a day" : "";
    const trouble = { message: describe() + suffix, namesClient: true };
    clients.set(key, trouble);
    this.periodEnd = now + PERIOD_MS;
    troubles.happened(trouble, now);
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
