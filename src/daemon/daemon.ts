import { DNS_OUTCOMES, DnsServer } from "../dns/server";
import { HOSTNAMES_OUTCOMES, hostnamesProtocols } from "../hostnames/server";
import type { HostIndex } from "../lookup/host-index";
import { MACHINE } from "../lookup/layout";
import { formatEndpoint } from "../net/endpoint";
import { Gate } from "../net/gate";
import { isWildcard, Port, type PortProtocols } from "../net/port";
import type { Settings } from "../settings/schema";
import { SINS_OUTCOMES, SinsServer } from "../sins/server";
import { TableStore } from "../store/table-store";
import { openHttpPort } from "./http";
import type { Log } from "./log";
import { Metrics } from "./metrics";
import { checkPorts, type OpenPort, openPort, type PortName } from "./ports";
import { dropPrivileges } from "./privileges";
import { dnsSettings, limitsOf, sinsSettings } from "./wiring";

const ADDRESS_REFRESH_MS = 10_000;

/** The running server: one table store, one gate, and a port for each protocol. */
export class Daemon {
  readonly ports = new Map<PortName, OpenPort>();
  private readonly gate: Gate;
  private readonly metrics: Metrics;
  private readonly sins: SinsServer;
  private readonly dns: DnsServer;
  private readonly hostnames: PortProtocols;
  /** Set together with those of the other protocols, so that all switch at once. */
  private index: HostIndex | undefined;
  private stopping = false;

  private constructor(
    private readonly settings: Settings,
    private readonly log: Log,
    readonly store: TableStore,
  ) {
    this.gate = new Gate(limitsOf(settings));
    this.metrics = new Metrics(log, settings["log-queries"]);
    this.hostnames = hostnamesProtocols(() => this.index, this.metrics.observer("hostnames", HOSTNAMES_OUTCOMES));
    this.sins = new SinsServer(sinsSettings(settings), this.metrics.observer("sins", SINS_OUTCOMES));
    this.dns = new DnsServer(dnsSettings(settings), this.metrics.observer("dns", DNS_OUTCOMES));
  }

  static async start(settings: Settings, log: Log): Promise<Daemon> {
    checkPorts(settings, log);
    const daemon = new Daemon(settings, log, await TableStore.open(settings, log));
    await daemon.openPorts();
    if (settings.user) dropPrivileges(settings.user, settings["state-dir"]);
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
    const { settings, gate, log } = this;
    const addresses = [...new Set(settings.listen)];
    const serving = (protocols: PortProtocols) => (number: number) => Port.open(addresses, number, protocols, gate);
    const status = {
      isReady: () => this.index !== undefined && !this.stopping,
      metrics: () => this.metrics.render(this.store, gate, this.sins.hub),
    };
    const openers: [PortName, (number: number) => OpenPort | Promise<OpenPort>][] = [
      ["hostnames", serving(this.hostnames)],
      ["sins", serving(this.sins.protocols)],
      ["dns", serving(this.dns.protocols)],
      ["http", (number) => openHttpPort(addresses, number, gate, status)],
    ];
    for (const [name, open] of openers) {
      const port = await openPort(name, settings, log, open);
      if (port) this.ports.set(name, port);
    }
  }

  private use(index: HostIndex): void {
    this.index = index;
    this.sins.use(index, this.ports.get("sins")?.number ?? 0);
    this.dns.use(index);
    const { self } = this.settings;
    if (self !== undefined && !(index.names.flags(index.names.findText(self)) & MACHINE)) {
      this.log.warn(`--self ${self} is no HOST or GATEWAY of the table, so this server offers no service`);
    }
  }

  private announce(): void {
    const { listen } = this.settings;
    for (const [name, { number: port }] of this.ports) {
      const places = listen.map((host) => (isWildcard(host) ? `port ${port}` : formatEndpoint({ host, port })));
      const transports = name === "sins" || name === "dns" ? "UDP and TCP" : "TCP";
      this.log.info(`${name} listening on ${places.join(", ")} (${transports})`, { protocol: name, port });
    }
  }

  private async followAddresses(): Promise<void> {
    for (const port of this.stopping ? [] : this.ports.values()) {
      for (const failure of (await port.refresh?.()) ?? [])
        this.log.warn(`${failure.message}, a new address; restart to use it`);
    }
  }
}
