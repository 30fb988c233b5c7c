import { DNS_OUTCOMES, DnsServer } from "../dns/server";
import { HOSTNAMES_OUTCOMES, hostnamesProtocols } from "../hostnames/server";
import type { HostIndex } from "../lookup/host-index";
import type { SocketBudget } from "../net/descriptors";
import { formatEndpoint, isWildcard } from "../net/endpoint";
import { Gate } from "../net/gate";
import { Pool } from "../net/pool";
import { Port, type PortProtocols } from "../net/port";
import type { Settings } from "../settings/schema";
import { SINS_OUTCOMES, SinsServer } from "../sins/server";
import { TableStore } from "../store/table-store";
import { adviceOn } from "./advice";
import { httpProtocols } from "./http";
import type { Log } from "./log";
import { hubMetrics, Requests, serviceMetrics, storeMetrics } from "./metrics";
import { page, pageUrl } from "./page";
import { checkPorts, openPort, type PortName } from "./ports";
import { dropPrivileges } from "./privileges";
import { announceBudget, poolLimits, socketBudget } from "./socket-budget";
import { dnsSettings, limitsOf, sinsSettings, storeSettings } from "./wiring";

const ADDRESS_REFRESH_MS = 10_000;

/** The running server: one table store, one gate, and a port for each protocol. */
export class Daemon {
  readonly ports = new Map<PortName, Port>();
  private readonly gate: Gate;
  private readonly budget: SocketBudget;
  private readonly pools: Record<"protocols" | "http", Pool>;
  private readonly requests: Requests;
  private readonly sins: SinsServer;
  private readonly dns: DnsServer;
  private readonly hostnames: PortProtocols;
  /** Set together with those of the other protocols, so that all switch at once. */
  private index: HostIndex;
  private advice = new Set<string>();
  private stopping = false;

  private constructor(
    private readonly settings: Settings,
    private readonly log: Log,
    readonly store: TableStore,
  ) {
    const budget = socketBudget(settings);
    const pool = (use: "protocols" | "http") => new Pool(poolLimits(settings, budget, use), this.gate);
    const requests = new Requests(settings["log-queries"] ? log : undefined);
    this.budget = budget;
    this.index = store.index;
    this.requests = requests;
    this.gate = new Gate(limitsOf(settings));
    this.pools = { protocols: pool("protocols"), http: pool("http") };
    this.hostnames = hostnamesProtocols(() => this.index, requests.observer("hostnames", HOSTNAMES_OUTCOMES));
    this.sins = new SinsServer(sinsSettings(settings, budget), requests.observer("sins", SINS_OUTCOMES));
    this.dns = new DnsServer(dnsSettings(settings), requests.observer("dns", DNS_OUTCOMES));
  }

  static async start(settings: Settings, log: Log): Promise<Daemon> {
    checkPorts(settings, log);
    const daemon = new Daemon(settings, log, await TableStore.open(storeSettings(settings), log));
    await daemon.openPorts();
    if (settings.user) dropPrivileges(settings.user, settings["state-dir"]);
    daemon.use(daemon.store.index);
    daemon.store.follow((index) => daemon.use(index));
    daemon.announce();
    setInterval(() => daemon.followAddresses(), ADDRESS_REFRESH_MS);
    return daemon;
  }

  /** Takes no more requests, and lets transfers finish. The HTTP port stays until the end, saying "not ready". */
  async stop(): Promise<void> {
    this.stopping = true;
    const serving = [...this.ports].filter(([name]) => name !== "http");
    await Promise.all(serving.map(([, port]) => port.close(this.settings["shutdown-timeout"])));
    await this.ports.get("http")?.close(0);
  }

  private async openPorts(): Promise<void> {
    const { settings, gate, log, pools, store, ports, requests, sins } = this;
    const addresses = [...new Set(settings.listen)];
    const status = { isReady: () => !this.index.isPartial && !this.stopping, metrics: () => this.metrics() };
    const all: [PortName, PortProtocols][] = [
      ["hostnames", this.hostnames],
      ["sins", this.sins.protocols],
      ["dns", this.dns.protocols],
      ["http", httpProtocols(status, settings.web ? page({ settings, store, ports, requests, sins }) : undefined)],
    ];
    for (const [name, protocols] of all) {
      const site = { addresses, gate, pool: name === "http" ? pools.http : pools.protocols };
      const port = await openPort(name, settings, log, (number) => Port.open(site, number, protocols));
      if (port) this.ports.set(name, port);
    }
  }

  private use(index: HostIndex): void {
    this.index = index;
    this.sins.use(index, this.ports.get("sins")?.number ?? 0);
    this.dns.use(index);
    this.gate.transfers.renew(index.sizeInBytes);
    const advice = adviceOn(index, this.settings);
    for (const warning of advice) if (!this.advice.has(warning)) this.log.warn(warning);
    this.advice = new Set(advice);
  }

  private metrics(): string {
    return [
      ...serviceMetrics(this.requests, this.gate, this.pools.protocols, this.log),
      ...storeMetrics(this.store),
      ...hubMetrics(this.sins.hub),
    ].join("");
  }

  private announce(): void {
    const { listen } = this.settings;
    announceBudget(this.budget, this.settings, this.log);
    for (const [name, { number: port }] of this.ports) {
      const places = listen.map((host) => (isWildcard(host) ? `port ${port}` : formatEndpoint({ host, port })));
      const transports = name === "sins" || name === "dns" ? "UDP and TCP" : "TCP";
      this.log.info(`${name} listening on ${places.join(", ")} (${transports})`, { protocol: name, port });
    }
    const http = this.ports.get("http");
    if (http && this.settings.web) this.log.info(`the page is at ${pageUrl(this.settings, http.number)}`);
  }

  private async followAddresses(): Promise<void> {
    for (const port of this.stopping ? [] : this.ports.values()) {
      for (const failure of await port.refresh()) this.log.warn(`${failure.message}, a new address; restart to use it`);
    }
  }
}
