import { version } from "../../package.json";
import { isUnspecified } from "../base/ip/address";
import { HOSTNAMES_PORT } from "../hostnames/client";
import type { HostIndex } from "../lookup/host-index";
import type { NcpServer } from "../ncp/server";
import { socketPool } from "../net/client/socket-pool";
import type { SocketBudget } from "../net/descriptors";
import { formatEndpoint } from "../net/endpoint";
import { Gate } from "../net/gate";
import { openLibc } from "../net/linux/libc";
import { LinuxIo } from "../net/linux/linux-io";
import { withoutOverlap } from "../net/listen/addresses";
import { Pool } from "../net/listen/pool";
import { Port, type PortProtocols } from "../net/listen/port";
import { unservedAddresses } from "../net/listen/unserved";
import type { Settings } from "../settings/schema";
import { TableStore } from "../store/table-store";
import type { Backend } from "../web/backend";
import { pageHandler } from "../web/routes";
import { AddressFollower } from "./address-follower";
import { adviceOn } from "./advice";
import { checkSettings } from "./check-settings";
import { ClientNotices } from "./client-notices";
import { httpProtocols } from "./http";
import type { Log } from "./log";
import {
  addressMetrics,
  dnsMetrics,
  domainMetrics,
  forwarderMetrics,
  hubMetrics,
  ncpMetrics,
  secondaryMetrics,
  serviceMetrics,
  storeMetrics,
} from "./metrics";
import { openNcp } from "./ncp";
import { openPort, type PortName, pageUrl, sparedAddresses, whenTaken } from "./ports";
import { dropPrivileges } from "./privileges";
import { Services } from "./services";
import { followerSockets, logBudget, maxFoundAddresses, poolLimits, socketBudget } from "./socket-budget";
import { gateLimits, pageSettings, scopeOf, storeSettings } from "./wiring";

/** The running server: one table store, one gate, and a port for each protocol. */
export class Daemon {
  readonly ports = new Map<PortName, Port>();
  private readonly gate: Gate;
  private readonly budget: SocketBudget;
  private readonly pools: Record<"protocols" | "http", Pool>;
  private readonly services: Services;
  private readonly addressFollower: AddressFollower;
  private ncp: NcpServer | undefined;
  private advice = new Set<string>();
  private stopping = false;

  private constructor(
    private readonly settings: Settings,
    private readonly log: Log,
    readonly store: TableStore,
  ) {
    const budget = socketBudget(settings);
    const pool = (use: "protocols" | "http") => new Pool(poolLimits(settings, budget, use), this.gate);
    const limits = gateLimits(settings);
    const clientNotices = new ClientNotices(log, {
      hubClients: settings["hub-clients"],
      udpRateExempt: limits.udpRateExempt,
    });
    this.budget = budget;
    this.addressFollower = new AddressFollower(this.ports, log, (assigned) =>
      store.setScope(scopeOf(settings, assigned)),
    );
    this.gate = new Gate(limits, settings["portable-io"] ? undefined : LinuxIo.open());
    socketPool.reconnector = this.gate.linux?.reconnector;
    this.gate.onRateLimited = (client) => clientNotices.rateLimited(client);
    this.pools = { protocols: pool("protocols"), http: pool("http") };
    this.services = new Services(store, settings, budget, log, clientNotices);
  }

  static async start(settings: Settings, log: Log): Promise<Daemon> {
    checkSettings(settings, log);
    const daemon = new Daemon(settings, log, await TableStore.open(storeSettings(settings), log));
    await daemon.services.open();
    daemon.renewBuffers(daemon.store.index);
    await daemon.openPorts();
    const laterPorts = [...daemon.ports.values()].filter((port) => port.followsAddresses).map(({ number }) => number);
    const firstOpenablePort = settings.user ? dropPrivileges(settings.user, settings["state-dir"], laterPorts) : 0;
    await daemon.services.start();
    daemon.logAdvice();
    daemon.ncp?.start();
    daemon.store.follow({
      prepare: (index) => daemon.services.prepare(index),
      use: (index) => daemon.use(index),
      copyPort: daemon.ports.get("hostnames")?.number ?? HOSTNAMES_PORT,
      followerSockets: followerSockets(settings),
      onCopyPolled: (domain, fault) => daemon.services.sites.recordPoll(domain, fault),
    });
    daemon.logStartup();
    daemon.addressFollower.start(firstOpenablePort, settings["portable-io"]);
    return daemon;
  }

  /** Stops accepting requests and lets transfers finish. The HTTP port reports "not ready" until the end. */
  async stop(): Promise<void> {
    this.stopping = true;
    await this.addressFollower.stop();
    const serving = [...this.ports].filter(([name]) => name !== "http");
    await Promise.all(
      [...serving.map(([, port]) => port), this.ncp].map((each) => each?.close(this.settings["shutdown-timeout"])),
    );
    await this.store.recordTimes();
    await this.ports.get("http")?.close(0);
  }

  private async openPorts(): Promise<void> {
    const { settings, gate, log, pools, services } = this;
    const { sins, dns } = services;
    const page = settings.web ? pageHandler(this.pageBackend()) : undefined;
    const status = { isReady: () => !this.store.index.isPartial && !this.stopping, metrics: () => this.metrics() };
    const all: [PortName, PortProtocols][] = [
      ["hostnames", { stream: services.hostnames }],
      ["sins", sins.protocols],
      ["dns", dns.protocols],
      ["http", httpProtocols(status, page)],
    ];
    for (const [name, protocols] of all) {
      const pool = name === "http" ? pools.http : pools.protocols;
      const site = {
        addresses: settings.listen,
        whenTaken: whenTaken(name, settings),
        spared: sparedAddresses(name, settings),
        mayBindLater: !settings.user || openLibc() !== undefined,
        waitsForAddresses: settings["wait-for-addresses"],
        maxFoundAddresses: maxFoundAddresses(settings, this.budget),
        gate,
        pool,
      };
      const port = await openPort(name, settings, log, (number) => Port.open(site, number, protocols));
      if (port) this.ports.set(name, port);
      if (port && name === "sins") services.useSinsPort(port.number);
    }
    this.ncp = await openNcp(settings, services, gate, log);
  }

  private pageBackend(): Backend {
    const { sins, dns, forwarder, secondaries, requests, started } = this.services;
    return {
      version,
      settings: pageSettings(this.settings),
      store: this.store,
      ports: this.ports,
      requests: requests.protocols,
      recentRequests: requests.recent,
      sins,
      dns,
      forwarder,
      secondaries,
      domains: () => this.services.sites.statuses(),
      isDelegated: (name) => this.services.sites.delegations.isLive(Buffer.from(name)),
      ncp: () => this.ncp,
      started,
    };
  }

  private use(index: HostIndex): void {
    this.services.use();
    this.renewBuffers(index);
    this.logAdvice();
  }

  private renewBuffers(index: HostIndex): void {
    this.gate.transfers.renew(index.sizeInBytes);
    this.gate.linux?.memoryFile.clear();
  }

  private logAdvice(): void {
    const advice = adviceOn(this.store, this.settings);
    for (const warning of advice) if (!this.advice.has(warning)) this.log.warn(warning);
    this.advice = new Set(advice);
  }

  private metrics(): string {
    const { requests, sins, dns, forwarder, secondaries } = this.services;
    return [
      ...serviceMetrics(requests, this.gate, this.pools.protocols, this.log),
      ...addressMetrics(unservedAddresses(this.ports)),
      ...storeMetrics(this.store),
      ...hubMetrics(sins.hub),
      ...domainMetrics(this.services.sites.statuses()),
      ...dnsMetrics(dns),
      ...(forwarder ? forwarderMetrics(forwarder) : []),
      ...(secondaries ? secondaryMetrics(secondaries) : []),
      ...(this.ncp ? ncpMetrics(this.ncp) : []),
    ].join("");
  }

  private logSources(): void {
    const { tables, "dns-forward": rules } = this.settings;
    const names = tables.length > 0 ? tables : [this.store.origins[0].name];
    const upstreams = rules.map((rule) => formatEndpoint(rule) + (rule.domain ? ` for ${rule.domain}` : ""));
    this.log.info(`nicd ${version} serves ${names.join(", ")}`);
    if (upstreams.length > 0) this.log.info(`DNS upstreams: ${upstreams.join(", ")}`);
    else if (this.ports.has("dns")) this.log.info("DNS upstreams: none, so names outside the table are not forwarded");
  }

  private logStartup(): void {
    const listen = withoutOverlap(this.settings.listen);
    this.logSources();
    logBudget(this.budget, this.settings, this.log);
    this.log.info(
      this.gate.linux?.hasDescriptors ? "using Linux I/O: recvmmsg, sendmmsg and sendfile" : "using portable I/O",
    );
    for (const [name, { number: port }] of this.ports) {
      const places = listen.map((host) => (isUnspecified(host) ? `port ${port}` : formatEndpoint({ host, port })));
      const transports = name === "sins" || name === "dns" ? "UDP and TCP" : "TCP";
      this.log.info(`${name} listening on ${places.join(", ")} (${transports})`, { protocol: name, port });
    }
    const { imp, "imp-port": port } = this.settings;
    if (imp && port)
      this.log.info(`ncp serves socket 101 through the IMP at ${formatEndpoint(imp)}, from UDP port ${port}`, {
        protocol: "ncp",
        port,
      });
    const http = this.ports.get("http");
    if (http && this.settings.web) this.log.info(`the page is at ${pageUrl(this.settings, http.number)}`);
  }
}
