import type { IpAddress } from "../base/ip/address";
import { AddressSet } from "../base/ip/ranges";
import { Forwarder } from "../dns/forward/forwarder";
import { DNS_OUTCOMES, DnsServer } from "../dns/server";
import { Secondaries } from "../dns/transfer/secondaries";
import { Publisher } from "../hostnames/publisher";
import { HOSTNAMES_OUTCOMES, type HostnamesParts, hostnamesProtocol } from "../hostnames/server";
import { Waiting } from "../hostnames/waiting";
import { IEN116_OUTCOMES, ien116Protocol } from "../ien116/server";
import type { HostIndex } from "../lookup/host-index";
import type { NcpService } from "../ncp/session";
import type { SocketBudget } from "../net/descriptors";
import { sourceFor } from "../net/endpoint";
import type { StreamProtocol } from "../net/protocol";
import type { Settings } from "../settings/schema";
import { isCommand, SINS_PORT } from "../sins/codec";
import { SINS_OUTCOMES, SinsServer } from "../sins/server";
import type { TableStore } from "../store/table-store";
import type { Bridge } from "../table/bridge";
import { RecentRequests } from "../web/status/recent-requests";
import type { ClientNotices } from "./client-notices";
import type { Log } from "./log";
import { RequestCounters } from "./requests";
import { Serial } from "./serial";
import { Sites } from "./sites";
import { dnsSettings, forwardSettings, ownName, sinsSettings } from "./wiring";

/** Creates all protocols over one index, and connects those that need each other. */
export class Services {
  readonly requests: RequestCounters;
  readonly hostnames: StreamProtocol;
  readonly sins: SinsServer;
  readonly dns: DnsServer;
  readonly sites: Sites;
  readonly forwarder: Forwarder | undefined;
  readonly secondaries: Secondaries | undefined;
  private readonly bridge: Bridge;
  private readonly hostnamesParts: HostnamesParts;
  private readonly serial: Serial | undefined;
  private readonly waiting = new Waiting();
  private readonly startup = Promise.withResolvers<void>();
  private sinsPort: number;
  /** The version of the table that the serial stands for. */
  private publishedVersion: string | undefined;

  constructor(
    private readonly store: TableStore,
    private readonly settings: Settings,
    budget: SocketBudget,
    log: Log,
    clientNotices: ClientNotices,
  ) {
    const requests = new RequestCounters(
      settings["log-queries"] ? log : undefined,
      settings["log-queries"] && settings.web ? new RecentRequests() : undefined,
    );
    const hostnamesObserver = requests.observer("hostnames", HOSTNAMES_OUTCOMES);
    const sinsObserver = requests.observer("sins", SINS_OUTCOMES);
    const ien116Observer = requests.observer("ien116", IEN116_OUTCOMES);
    const dnsObserver = requests.observer("dns", DNS_OUTCOMES);
    const clients = new AddressSet(settings["hub-clients"]);
    const periodClients = new AddressSet(settings["period-clients"]);
    const forwarder =
      settings["dns-forward"].length > 0 ? new Forwarder(forwardSettings(settings, budget), log) : undefined;
    const secondaries = settings["dns-secondaries"].map((server) => ({
      ...server,
      from: sourceFor(server.host, settings.listen),
    }));
    const onRefusedTransfer = (client: IpAddress) => clientNotices.refusedTransfer(client);
    this.secondaries =
      secondaries.length > 0
        ? new Secondaries(secondaries, (message) => log.warn(message), onRefusedTransfer)
        : undefined;
    this.dns = new DnsServer(dnsSettings(settings), dnsObserver, {
      hubClients: clients,
      forwarder,
      onRefused: (client) => clientNotices.refusedForwarding(client),
      secondaries: this.secondaries,
      takeNotice: (zone, sender) => store.takeNotice(zone, sender),
      period:
        settings["period-clients"].length > 0 ? { clients: periodClients, ownName: ownName(settings) } : undefined,
    });
    const dnsBridge = settings["dns-bridge"] ? this.dns.createBridge() : undefined;
    const shared = {
      index: () => store.index,
      bridgeFor: (client: IpAddress) => (clients.has(client) ? this.bridge : undefined),
    };

    this.requests = requests;
    this.forwarder = forwarder;
    const askSecondaries = this.secondaries?.serialsHeld.bind(this.secondaries, settings.zone);
    this.serial = askSecondaries && new Serial(store.stateFolder, log, askSecondaries);
    this.sinsPort = settings["sins-port"] === "off" ? SINS_PORT : settings["sins-port"];
    const peers = new AddressSet(settings.peers);
    this.hostnamesParts = {
      ...shared,
      isPeriod: (client) => periodClients.has(client),
      publisher: new Publisher(store.serverId.disclose),
      onDomainAsked: (domain, client) => peers.has(client) && this.sites.noteAsked(domain),
    };
    this.hostnames = hostnamesProtocol({ ...this.hostnamesParts, waiting: this.waiting }, hostnamesObserver);
    const ien116 = ien116Protocol({
      ...shared,
      isSinsCommand: isCommand,
      observer: ien116Observer,
    });
    this.sins = new SinsServer(
      sinsSettings(settings, budget),
      sinsObserver,
      { ien116, bridgeFor: (client) => (clients.has(client) ? dnsBridge : undefined) },
      log,
    );
    this.sites = new Sites(
      store,
      this.sins,
      settings["dns-forward"].flatMap(({ domain }) => domain ?? []),
      log,
    );
    this.bridge = this.sites.bridgeBefore(dnsBridge);
  }

  /** Resolves once all ports are open. */
  get started(): Promise<void> {
    return this.startup.promise;
  }

  /** The Hostnames server for the hosts of an ARPANET. They have no IP address, so they count as their IMP. */
  overNcp(imp: IpAddress): NcpService {
    const { counts, log } = this.requests.observer("ncp", HOSTNAMES_OUTCOMES);
    const protocolFor = (host: number) =>
      hostnamesProtocol(this.hostnamesParts, {
        counts,
        log: log && ((_, ...rest) => log(`host-${host}`, ...rest)),
      });
    return {
      ...this.hostnames,
      respond: (request, host) => protocolFor(host).respond(request, imp, { localAddress: "" }),
    };
  }

  /** Gives the protocols their first table before any port is open, so that no request finds them without one. */
  async open(): Promise<void> {
    const { index } = this.store;
    await this.serial?.restore();
    if (this.isNewVersion(index)) await this.serial?.advance();
    this.switchProtocols();
  }

  /** SINS replies name their own port, which is certain only once it is open. */
  useSinsPort(port: number): void {
    if (port === this.sinsPort) return;
    this.sinsPort = port;
    this.sins.use(this.sites.delegations, port);
  }

  /** Call this once the ports are open and root is dropped, so that the saved serial gets the right owner. */
  async start(): Promise<void> {
    await this.serial?.save();
    this.startup.resolve();
    this.publish();
  }

  /** Secondaries must never see a serial that a crash could take back, so it is saved first. */
  async prepare(index: HostIndex): Promise<void> {
    if (!this.isNewVersion(index)) return;
    await this.serial?.advance();
    await this.serial?.save();
  }

  /** Switches all protocols to the store's new index at once, and then notifies the secondaries. */
  use(): void {
    this.switchProtocols();
    this.waiting.wakeAll();
    this.publish();
  }

  private switchProtocols(): void {
    const { sites } = this;
    sites.update();
    this.sins.use(sites.delegations, this.sinsPort);
    this.dns.use({ delegations: sites.delegations, lookUp: (name) => sites.lookUp(name) }, this.serial?.value);
  }

  private publish(): void {
    const { index } = this.store;
    if (!this.isNewVersion(index)) return;
    this.publishedVersion = index.data.version;
    this.secondaries?.notify(this.settings.zone);
  }

  private isNewVersion(index: HostIndex): boolean {
    return !index.isPartial && index.data.version !== this.publishedVersion;
  }
}
