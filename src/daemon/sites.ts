// Makes several sites one network: sends names in live domains to the hub, and reports on those domains.

import { sharedTicker } from "../base/clocks";
import type { Logger } from "../base/logger";
import { runInSteps } from "../base/scheduler";
import { troublesOf } from "../base/troubles";
import { canonicalName } from "../lookup/aliases";
import { Delegations } from "../lookup/delegations";
import { findDelegated } from "../sins/delegated";
import type { DomainHealth } from "../sins/hub/domain-health";
import type { SinsServer } from "../sins/server";
import type { TableStore } from "../store/table-store";
import { ANSWERED_BY_BRIDGE, ANSWERED_BY_HUB, type Bridge, type Delegated } from "../table/bridge";
import { isTableName } from "../table/name";
import type { DomainStatus } from "../web/shapes";
import { ownPartWarnings } from "./own-part";

const MAX_ASKED = 16;

export class Sites {
  delegations: Delegations;
  /** The domains that other servers have asked this one for. */
  private readonly asked = new Set<string>();
  private searches = 0;
  private sins: SinsServer | undefined;

  constructor(
    private readonly store: TableStore,
    private readonly health: DomainHealth,
    private readonly log: Logger,
  ) {
    this.delegations = new Delegations(store.index, store.scope);
  }

  /** Takes the store's new index. `ruled` are the domains that have a `--dns-forward` rule. */
  update(sins: SinsServer, ruled: string[]): void {
    const before = this.delegations;
    this.sins = sins;
    this.delegations = new Delegations(this.store.index, this.store.scope, ruled);
    // What was learned about a domain, and those below it, no longer holds if its entry has gone or changed.
    const now = new Set(this.delegations.all.map((each) => JSON.stringify(each)));
    for (const each of before.all) if (!now.has(JSON.stringify(each))) this.health.forget(each.name);
    this.warnOfOwnPart();
  }

  noteAsked(domain: string): void {
    if (this.asked.has(domain) || this.asked.size >= MAX_ASKED || !isTableName(domain)) return;
    this.asked.add(domain);
    this.warnOfOwnPart();
  }

  recordPoll(domain: string, fault: string | undefined): void {
    this.health.recordPoll(domain, fault, sharedTicker.now());
  }

  /** The name must be in a live domain. */
  lookUp(name: string): Promise<Delegated> {
    const { sins } = this;
    return sins?.database ? findDelegated(sins.hub, sins.database, name) : Promise.resolve("failed");
  }

  /** For the old protocols: asks the hub, and then the DNS bridge if there is one. */
  bridgeBefore(dns: Bridge | undefined, lookUp = (name: string) => this.lookUp(name)): Bridge {
    const bare = (name: string) => name.replace(/\.$/, "");
    const isLive = (name: string) => this.delegations.isLive(Buffer.from(bare(name)));
    return {
      byName: (name, withIpv6) => {
        const target = canonicalName(this.delegations.index, bare(name)) ?? bare(name);
        if (!isLive(target)) return dns?.byName(name, withIpv6);
        return lookUp(target).then((found) => {
          if (found === "absent") return dns?.byName(name, withIpv6) ?? found;
          return found === "no host" ? "absent" : found;
        });
      },
      byAddress: (address) => dns?.byAddress(address),
      sourceOf: (key) => (isLive(key) ? ANSWERED_BY_HUB : ANSWERED_BY_BRIDGE),
    };
  }

  /** The own and live domains of the table, and those that the hub has met through referrals. */
  statuses(): DomainStatus[] {
    const { domains } = this.health;
    const copies = new Map(this.store.copies.map((copy) => [copy.name, copy]));
    const listed = new Map(this.delegations.all.map((each) => [each.name, each]));
    const met = [...domains].map(([name, { servers }]) => ({ name, servers, standing: "live" as const }));
    return [...listed.values(), ...met.filter(({ name }) => !listed.has(name))].flatMap(
      ({ name, servers, standing }) => {
        if (standing === "data") return [];
        const copy = copies.get(name);
        const ageSeconds = copy?.confirmedAt && Math.max(Date.now() - copy.confirmedAt, 0) / 1000;
        return {
          name,
          servers,
          standing,
          isUp: standing === "live" ? domains.get(name)?.isUp : undefined,
          copy: copy && { state: copy.state, reason: copy.reason, entries: copy.entriesHeld, ageSeconds },
        };
      },
    );
  }

  private async warnOfOwnPart(): Promise<void> {
    const search = ++this.searches;
    const warnings = await runInSteps(ownPartWarnings(this.store, this.delegations, [...this.asked]));
    if (search !== this.searches) return;
    const troubles = [...warnings].map(([subject, message]) => ({ subject, message }));
    troublesOf(this.log).set("own part", troubles);
  }
}
