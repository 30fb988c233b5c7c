import { sharedTicker } from "../../base/clocks";
import type { ExpiringCache } from "../../base/expiring-cache";
import { ipv4Text } from "../../base/ip/syntax";
import { PROBE_TIMEOUT_MS } from "../../net/client/prober";
import type { Endpoint } from "../../net/endpoint";
import { ARPANET } from "../../table/name";
import { type Command, MAX_CONTENT, REFUSED, request } from "../codec";
import { fault, isUnknownName, type Outcome, type Referral, type SinsResolution } from "../resolution";
import type { Catalogue } from "../services";
import type { DomainHealth } from "./domain-health";
import { readNegotiation, readPollResponse } from "./peer-response";
import { NO_ROOM, type Peers } from "./peers";

const LEAST_FAIR_WAIT_MS = 500;

/** Looks a name up in the source endpoint's own table. */
export type FirstStep = (name: string) => SinsResolution | Promise<SinsResolution>;

/** Referrals cached by earlier walks, keyed by domain in upper case. */
export interface ReferralCache {
  cache: ExpiringCache<Outcome>;
  lifetimeMs: number;
}

/** One resolution across servers (RFC 830 2.2), which ends by its deadline, a time on the clock of `sharedTicker`. */
export class Walk {
  constructor(
    private readonly peers: Peers,
    private readonly catalogue: Catalogue,
    private readonly deadline: number,
    private readonly referrals?: ReferralCache,
    private readonly health?: DomainHealth,
  ) {}

  /** Polls as the hub until there is no referral left. */
  async resolve(name: string, firstStep: FirstStep): Promise<SinsResolution> {
    const underArpanet = `${name}.${ARPANET}`;
    if (/^[\w-]+$/.test(name) && underArpanet.length <= MAX_CONTENT) {
      const resolution = await this.follow(underArpanet, await firstStep(underArpanet));
      if (resolution === NO_ROOM) return resolution;
      if (resolution.kind === "fault" && !isUnknownName(resolution)) return fault(resolution.comment);
      if (resolution.kind !== "fault") return resolution;
    }
    return this.follow(name, await firstStep(name));
  }

  /** Asks an endpoint's AIP to negotiate (RFC 830 4.2.2). Returns any other resolution unchanged. */
  async negotiate(resolution: Outcome, service: string | undefined): Promise<Outcome> {
    if (resolution.kind !== "endpoint" || resolution.implied || service === undefined) return resolution;
    return this.peers.ask(resolution.servers, request({ service }), readNegotiation, this.deadline);
  }

  /** Polls one domain. */
  async poll(name: string, { domain, servers, partial }: Referral): Promise<SinsResolution> {
    const { health } = this;
    const askedAt = sharedTicker.now();
    const deadline = health?.deadlineFor(domain, this.deadline, askedAt) ?? this.deadline;
    let hasReplied = false;
    const read = (response: Command, from: Endpoint) => {
      hasReplied = true;
      const said = readPollResponse(name, domain, response, this.catalogue);
      if (said?.kind !== "endpoint") return said;
      const isResponder = said.servers.every(({ ip, port }) => ipv4Text(ip) === from.host && port === from.port);
      return { ...said, isResponder };
    };
    const next = await this.peers.ask(servers, request({ name, domain }), read, deadline);
    if (next === NO_ROOM) return next;
    const addresses = () => servers.map(({ ip }) => ipv4Text(ip));
    // A domain that was not asked, or was given almost no time, has not failed.
    const wasTried = !(next.kind === "fault" && next.comment === REFUSED) && deadline - askedAt >= LEAST_FAIR_WAIT_MS;
    if (hasReplied) health?.record(domain, undefined, addresses, askedAt);
    else if (wasTried) {
      const silence = `no SINS reply from ${addresses().join(" or ")}; check that server and the path to it`;
      health?.record(domain, silence, addresses, askedAt, () => this.probe(domain, servers));
    }
    if (next.kind !== "referral") return { ...next, site: domain, isSilent: wasTried && !hasReplied };
    // A referral that was reached through a partial referral is partial too.
    return partial ? { ...next, partial } : next;
  }

  /** Whether a server of the domain replies at all. */
  private async probe(domain: string, servers: Referral["servers"]): Promise<boolean> {
    const deadline = sharedTicker.now() + PROBE_TIMEOUT_MS;
    return (await this.peers.ask(servers, request({ name: domain, domain }), () => true, deadline)) === true;
  }

  private async follow(name: string, first: SinsResolution): Promise<SinsResolution> {
    if (first.kind !== "referral") return first;
    const cached = this.deepestCachedReferral(name, first);
    if (cached) {
      const resolution = await this.descend(name, cached);
      if (resolution.kind !== "fault" || isUnknownName(resolution) || resolution === NO_ROOM) return resolution;
      // The domain may have moved to other servers.
      this.referrals?.cache.delete(referralKey(cached.domain));
    }
    // The hub checks its own table first for every name, so this referral need not count as partial.
    return this.descend(name, { ...first, partial: false });
  }

  private async descend(name: string, from: Referral): Promise<SinsResolution> {
    let step = await this.poll(name, from);
    while (step.kind === "referral") {
      if (!step.partial) this.referrals?.cache.set(referralKey(step.domain), step, this.referrals.lifetimeMs);
      step = await this.poll(name, step);
    }
    return step;
  }

  /** Only domains above the name count: its parent's server decides what the name itself is. */
  private deepestCachedReferral(name: string, { domain }: Referral): Referral | undefined {
    const end = name.length - domain.length - 1;
    for (let dot = name.indexOf("."); dot >= 0 && dot < end; dot = name.indexOf(".", dot + 1)) {
      const cached = this.referrals?.cache.get(referralKey(name.slice(dot + 1)));
      if (cached?.kind === "referral") return cached;
    }
    return undefined;
  }
}

function referralKey(domain: string): string {
  return `.${domain.toUpperCase()}`;
}
