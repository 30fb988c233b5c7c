import type { IpAddress } from "../base/ip/address";
import { AddressSet } from "../base/ip/ranges";
import type { Router } from "../dns/routing/router";
import { DNS_OUTCOMES, DnsServer } from "../dns/server";
import { HOSTNAMES_OUTCOMES, type HostnamesParts, hostnamesProtocol } from "../hostnames/server";
import { IEN116_OUTCOMES, ien116Protocol } from "../ien116/server";
import type { NcpService } from "../ncp/session";
import type { SocketBudget } from "../net/descriptors";
import type { Observer, StreamProtocol } from "../net/protocol";
import type { Settings } from "../settings/schema";
import { isCommand, SINS_PORT } from "../sins/codec";
import { type Reach, SINS_OUTCOMES, SinsServer } from "../sins/server";
import type { TableStore } from "../store/table-store";
import type { Bridge } from "../table/bridge";
import { DryRouter, type DryRun, stopAtSite, unobserved } from "../web/previews/dry-run";
import type { LastingParts } from "./lasting-parts";
import type { Log } from "./log";
import { dnsSettings, ownName, sinsSettings } from "./wiring";

/** All protocols under one set of settings, connected where they need each other. New settings get new services. */
export class Services {
  readonly hostnames: StreamProtocol;
  readonly sins: SinsServer;
  readonly dns: DnsServer;
  private readonly hostnamesParts: HostnamesParts;
  private readonly forTrustedClients: (bridge: Bridge | undefined) => HostnamesParts["bridgeFor"];

  constructor(
    private readonly store: TableStore,
    private readonly settings: Settings,
    private readonly lasting: LastingParts,
    budget: SocketBudget,
    log: Log,
  ) {
    const { requests, sites } = lasting;
    const hostnamesObserver = requests.observer("hostnames", HOSTNAMES_OUTCOMES);
    const sinsObserver = requests.observer("sins", SINS_OUTCOMES);
    const ien116Observer = requests.observer("ien116", IEN116_OUTCOMES);
    const dnsObserver = requests.observer("dns", DNS_OUTCOMES);
    // Its counters show from the start.
    if (settings.imp) requests.observer("ncp", HOSTNAMES_OUTCOMES);
    const clients = new AddressSet(settings["trusted-clients"]);
    const periodClients = new AddressSet(settings["period-clients"]);
    const peers = new AddressSet(settings.peers);

    this.dns = new DnsServer(dnsSettings(settings), dnsObserver, {
      trustedClients: clients,
      forwarder: lasting.forwarder,
      secondaries: lasting.secondaries,
      counts: lasting.dnsCounts,
      onRefused: (client) => lasting.clientNotices.refusedForwarding(client),
      takeNotice: (zone, sender) => store.remotes.takeNotice(zone, sender),
      period:
        settings["period-clients"].length > 0 ? { clients: periodClients, ownName: ownName(settings) } : undefined,
    });
    const dnsBridge = settings["dns-bridge"] ? this.dns.createBridge() : undefined;
    const unlogged = sites.bridgeBefore(dnsBridge);
    const bridge = () => (hostnamesObserver.log ? sites.bridgeBefore(dnsBridge) : unlogged);
    this.forTrustedClients = (given) => (client) => (clients.has(client) ? given : undefined);
    const shared = {
      index: () => store.index,
      bridgeFor: (client: IpAddress) => (clients.has(client) ? bridge() : undefined),
      tablesWith: (key: string) => sites.tablesWith(key),
    };
    this.hostnamesParts = {
      ...shared,
      isPeriod: (client) => periodClients.has(client),
      publisher: lasting.publisher,
      onDomainAsked: (domain, client) => peers.has(client) && sites.noteAsked(domain),
    };
    this.hostnames = hostnamesProtocol({ ...this.hostnamesParts, waiting: lasting.waiting }, hostnamesObserver);
    const ien116 = ien116Protocol({ ...shared, isSinsCommand: isCommand, observer: ien116Observer });
    this.sins = new SinsServer(
      sinsSettings(settings, budget),
      sinsObserver,
      { ien116, tablesWith: shared.tablesWith, bridgeFor: this.forTrustedClients(dnsBridge) },
      lasting.hub,
      log,
    );
  }

  /** For the present table. */
  dryRun(): DryRun {
    const { sins, settings } = this;
    const { sites } = this.lasting;
    const stop = (name: string) => stopAtSite(sites.delegations, name);
    const dns = this.dns.withRouter(new DryRouter(this.dns.router as Router));
    const dnsBridge = settings["dns-bridge"] ? dns.createBridge() : undefined;
    const bridgeFor = this.forTrustedClients(sites.bridgeBefore(dnsBridge, stop));
    const parts = { ...this.hostnamesParts, bridgeFor };
    const reach: Reach = {
      bridgeFor: this.forTrustedClients(dnsBridge),
      resolve: async (database, name, service) =>
        (await sins.hub.trace(database, name, service, () => stop(name))).outcome,
    };
    return {
      hostnames: hostnamesProtocol(parts, unobserved(HOSTNAMES_OUTCOMES)),
      ien116: ien116Protocol({ ...parts, isSinsCommand: isCommand, observer: unobserved(IEN116_OUTCOMES) }),
      sins: async (request, client, local) => (await sins.explain(request, client, local, reach)).response,
      dns,
    };
  }

  respondOverNcp(request: Buffer, host: number, imp: IpAddress): ReturnType<NcpService["respond"]> {
    const { counts, log } = this.lasting.requests.observer("ncp", HOSTNAMES_OUTCOMES);
    const observer: Observer = { counts, log: log && ((_, ...rest) => log(`host-${host}`, ...rest)) };
    return hostnamesProtocol(this.hostnamesParts, observer).respond(request, imp, { localAddress: "" });
  }

  /** Switches all protocols to the store's index at once. SINS replies name `sinsPort`, where that is open. */
  useIndex(sinsPort: number | undefined): void {
    const { settings } = this;
    const { sites, zoneVersion } = this.lasting;
    const ruled = settings["dns-forward"].flatMap(({ domain }) => domain ?? []);
    const named = settings["sins-port"] === "off" ? SINS_PORT : settings["sins-port"];
    sites.update(this.sins, ruled);
    this.sins.use(sites.delegations, sinsPort ?? named);
    this.dns.use(
      {
        delegations: sites.delegations,
        lookUp: (name) => sites.lookUp(name),
        sourcesOf: (entries, records) => sites.sourcesOf(entries, records),
      },
      zoneVersion.serialOf(this.store.index, settings),
    );
  }
}

/** The Hostnames server for the hosts of an ARPANET. They have no IP address, so they count as their IMP. */
export function overNcp(current: () => Services, imp: IpAddress): NcpService {
  return { ...current().hostnames, respond: (request, host) => current().respondOverNcp(request, host, imp) };
}
