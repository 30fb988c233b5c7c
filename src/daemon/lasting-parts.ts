import { spelling } from "../base/spelling";
import { Forwarder } from "../dns/forward/forwarder";
import { Secondaries } from "../dns/transfer/secondaries";
import { Publisher } from "../hostnames/publisher";
import { Waiting } from "../hostnames/waiting";
import type { SocketBudget } from "../net/descriptors";
import type { Settings } from "../settings/schema";
import { DomainHealth } from "../sins/hub/domain-health";
import { HubMemory } from "../sins/hub/hub";
import type { TableStore } from "../store/table-store";
import { RecentRequests } from "../web/status/recent-requests";
import { ClientNotices } from "./client-notices";
import type { Log } from "./log";
import { RequestCounters } from "./requests";
import { Sites } from "./sites";
import { forwardSettings, gateLimits, secondaryServers } from "./wiring";
import { ZoneVersion } from "./zone-version";

/** What the services count, cache and know about other servers. It outlives a change of the settings. */
export class LastingParts {
  readonly requests = new RequestCounters();
  readonly dnsCounts = { blocked: 0 };
  readonly waiting = new Waiting();
  readonly publisher: Publisher;
  readonly hub: HubMemory;
  readonly sites: Sites;
  readonly zoneVersion: ZoneVersion;
  readonly clientNotices: ClientNotices;
  private readonly knownSecondaries: Secondaries;
  /** Made when it is first needed, since its cache takes memory. */
  private knownForwarder: Forwarder | undefined;

  constructor(
    store: TableStore,
    private readonly log: Log,
  ) {
    this.publisher = new Publisher(store.serverId.disclose);
    this.hub = new HubMemory(new DomainHealth(log));
    this.sites = new Sites(store, this.hub.health, log);
    this.zoneVersion = new ZoneVersion(store.stateFolder, log);
    this.clientNotices = new ClientNotices(log, { trustedClients: [], udpRateExempt: [] });
    this.knownSecondaries = new Secondaries(
      [],
      (message) => log.warn(message),
      (client) => this.clientNotices.refusedTransfer(client),
    );
  }

  /** Undefined while the settings name no upstream. */
  get forwarder(): Forwarder | undefined {
    return this.knownForwarder?.upstreams.size ? this.knownForwarder : undefined;
  }

  /** Undefined while the settings name none. */
  get secondaries(): Secondaries | undefined {
    return this.knownSecondaries.all.length > 0 ? this.knownSecondaries : undefined;
  }

  configure(settings: Settings, budget: SocketBudget): void {
    const { requests, log } = this;
    spelling.trustedClients = settings["hub-clients"] ? "--hub-clients" : "--trusted-clients";
    requests.queryLog = settings["log-queries"] ? log : undefined;
    requests.recent = settings["log-queries"] && settings.web ? (requests.recent ?? new RecentRequests()) : undefined;
    this.clientNotices.admitted = {
      trustedClients: settings["trusted-clients"],
      udpRateExempt: gateLimits(settings).udpRateExempt,
    };
    this.knownSecondaries.setServers(secondaryServers(settings));
    const forwarding = forwardSettings(settings, budget);
    if (this.knownForwarder) this.knownForwarder.configure(forwarding);
    else if (forwarding.upstreams.length > 0) this.knownForwarder = new Forwarder(forwarding, log);
  }
}
