// Makes several sites one network: sends names in live domains to the hub, and reports on those domains.

import { sharedTicker } from "../base/clocks";
import type { Logger } from "../base/logger";
import { runInSteps } from "../base/scheduler";
import { troublesOf } from "../base/troubles";
import { canonicalName } from "../lookup/aliases";
import { Delegations } from "../lookup/delegations";
import { wildcardForText } from "../lookup/wildcards";
import { findDelegated } from "../sins/delegated";
import type { DomainHealth } from "../sins/hub/domain-health";
import type { SinsServer } from "../sins/server";
import type { CopyOrigin } from "../store/copies/copy-origin";
import type { TableStore } from "../store/table-store";
import { canonicalAddress } from "../table/address";
import { ANSWERED_BY_BRIDGE, answeredBySite, answeredByTables, type TableSource } from "../table/answerers";
import type { Bridge, Delegated } from "../table/bridge";
import { MACHINE } from "../table/canonical-fields";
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
    health.isDelegated = async (domain) =>
      !this.sins?.database || this.sins.hub.isDelegated(this.sins.database, domain);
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
    const site = this.delegations.above(Buffer.from(name), 0, name.length)?.name ?? name;
    if (!sins?.database) return Promise.resolve({ found: "failed", reply: { site, said: "failed" } });
    return findDelegated(sins.hub, sins.database, name, site);
  }

  /** For the old protocols: asks the hub, and then the DNS bridge if there is one. */
  bridgeBefore(dns: Bridge | undefined, lookUp = (name: string) => this.lookUp(name)): Bridge {
    const bridge: Bridge = {
      answeredBy: ANSWERED_BY_BRIDGE,
      byName: (name, withIpv6) => {
        const target = this.targetOf(name);
        if (!this.delegations.isLive(Buffer.from(target))) return dns?.byName(name, withIpv6);
        return lookUp(target).then(async ({ found, reply }) => {
          const bridged = found === "absent" ? await dns?.byName(name, withIpv6) : undefined;
          if (bridged && bridged !== "absent") return bridged;
          bridge.answeredBy = answeredBySite(reply);
          return found === "no host" ? "absent" : found;
        });
      },
      byAddress: (address) => dns?.byAddress(address),
    };
    return bridge;
  }

  /** Where some entries and records come from, each source once. Both are given by their positions in the index. */
  sourcesOf(entries: number[], records: number[] = []): TableSource[] {
    const { store } = this;
    const names = [
      ...records.map((position) => store.index.records.placeOf(position).file),
      ...entries.flatMap((entry) => store.originOf(entry)?.name ?? []),
    ];
    return [...new Set(names)].map((name) => {
      const copy = store.copies.find((each) => each.name === name);
      if (!copy) return { kind: "own", name };
      return { kind: "copy", name, ageSeconds: ageOf(copy), isUp: this.health.domains.get(name)?.isUp };
    });
  }

  /** For the old protocols: the tables that have a name or an address, in words. */
  tablesWith(key: string): string {
    const { index, copies } = this.store;
    if (copies.length === 0) return answeredByTables();
    const [address, name] = [canonicalAddress(key), this.targetOf(key)];
    const listed = address ? [...index.machinesAt(address)] : index.select(index.names.findText(name), MACHINE);
    return answeredByTables(
      this.sourcesOf(listed.length > 0 ? listed : index.select(wildcardForText(index, name), MACHINE)),
    );
  }

  private targetOf(typed: string): string {
    const name = typed.replace(/\.$/, "");
    return canonicalName(this.delegations.index, name) ?? name;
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
        return {
          name,
          servers,
          standing,
          isUp: standing === "live" ? domains.get(name)?.isUp : undefined,
          copy: copy && { state: copy.state, reason: copy.reason, entries: copy.entriesHeld, ageSeconds: ageOf(copy) },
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

function ageOf({ confirmedAt }: CopyOrigin): number | undefined {
  return confirmedAt && Math.max(Date.now() - confirmedAt, 0) / 1000;
}
