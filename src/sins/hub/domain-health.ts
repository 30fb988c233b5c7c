import { sharedTicker } from "../../base/clocks";
import type { Logger } from "../../base/logger";
import { type Attempt, asAttempt } from "../../net/client/attempt";
import { Prober } from "../../net/client/prober";
import { isWithin } from "../../table/name";

/** Referrals can name any number of domains. */
const MAX_DOMAINS = 1024;
/** A lookup in a silent domain waits this long, except for one in each interval, in case the domain is only slow. */
const SHORT_WAIT_MS = 1000;
const FULL_WAIT_INTERVAL_MS = 30_000;

/** Resolves to whether a server of the domain replied. */
type Probe = () => Promise<boolean>;

class DomainProber extends Prober {
  constructor(
    public ask: Probe,
    private readonly onReturn: () => void,
  ) {
    super(sharedTicker);
    this.record("probe lost");
  }

  protected sendProbe(): Attempt {
    const onError = () => this.record("probe lost");
    return asAttempt(this.ask, { onResult: (hasReplied) => (hasReplied ? this.onReturn() : onError()), onError });
  }
}

/** Whether the servers of each domain answered when they were last asked, by the hub or for a copy. */
export class DomainHealth {
  /** By the domain's name in upper case. */
  readonly domains = new Map<string, { isUp: boolean; servers: string[]; fullWaitAt: number }>();

  /** A site may serve its table but not SINS, or the reverse. So where there are polls for a copy, they decide. */
  private readonly polled = new Set<string>();
  /** For the silent domains that have no such polls. */
  private readonly probers = new Map<string, DomainProber>();

  /** Whether a DOMAIN entry, here or at another server, still names the domain. */
  isDelegated = async (_domain: string) => true;

  constructor(private readonly log: Logger) {}

  recordPoll(domain: string, fault: string | undefined, now: number): void {
    this.polled.delete(domain);
    this.record(domain, fault, () => [], now);
    if (this.domains.has(domain)) this.polled.add(domain);
  }

  /** Forgets a domain and those below it. */
  forget(domain: string): void {
    for (const known of this.domains.keys().filter((each) => isWithin(each, domain))) {
      this.domains.delete(known);
      this.polled.delete(known);
      this.stopProbing(known);
    }
  }

  /** `fault` says why no server answered. `servers` are worked out only if they are needed. */
  record(domain: string, fault: string | undefined, servers: () => string[], now: number, probe?: Probe): void {
    const name = domain.toUpperCase();
    const known = this.domains.get(name);
    const isUp = fault === undefined;
    if (this.polled.has(name) || (!known && this.domains.size >= MAX_DOMAINS)) return;
    if (probe) this.keepProbing(name, probe, servers);
    else this.stopProbing(name);
    if (known?.isUp === isUp) return;
    this.domains.set(name, { isUp, servers: servers(), fullWaitAt: now + FULL_WAIT_INTERVAL_MS });
    if (!isUp) this.log.warn(`the domain ${name} does not answer: ${fault}`);
    else if (known) this.log.info(`the domain ${name} answers again`);
  }

  /** When to give up on a poll of this domain, if the lookup as a whole ends at `deadline`. */
  deadlineFor(domain: string, deadline: number, now: number): number {
    const known = this.domains.get(domain.toUpperCase());
    if (!known || known.isUp) return deadline;
    if (now < known.fullWaitAt) return Math.min(deadline, now + SHORT_WAIT_MS);
    known.fullWaitAt = now + FULL_WAIT_INTERVAL_MS;
    return deadline;
  }

  private keepProbing(name: string, probe: Probe, servers: () => string[]): void {
    const prober = this.probers.get(name);
    const onReturn = () => this.record(name, undefined, servers, sharedTicker.now());
    const ask = async () => {
      if (await probe()) return true;
      if (!(await this.isDelegated(name))) this.forget(name);
      return false;
    };
    // A new referral may have named other servers.
    if (prober) prober.ask = ask;
    else this.probers.set(name, new DomainProber(ask, onReturn));
  }

  private stopProbing(name: string): void {
    this.probers.get(name)?.stop();
    this.probers.delete(name);
  }
}
