import { version } from "../../package.json";
import { isUnspecified } from "../base/ip/address";
import { releaseJit } from "../base/jit";
import { troublesOf } from "../base/troubles";
import { HOSTNAMES_PORT } from "../hostnames/client";
import type { HostIndex } from "../lookup/host-index";
import type { NcpServer } from "../ncp/server";
import { socketPool } from "../net/client/socket-pool";
import { descriptorUse, type SocketBudget } from "../net/descriptors";
import { formatEndpoint } from "../net/endpoint";
import { Gate } from "../net/gate";
import type { HttpHandler } from "../net/http/http";
import { openLibc } from "../net/linux/libc";
import { LinuxIo } from "../net/linux/linux-io";
import { withoutOverlap } from "../net/listen/addresses";
import { Pool } from "../net/listen/pool";
import { Port, type PortProtocols } from "../net/listen/port";
import { unservedAddresses } from "../net/listen/unserved";
import type { Settings } from "../settings/schema";
import { TableStore } from "../store/table-store";
import type { Backend } from "../web/backend";
import { RequestHistory } from "../web/status/history";
import { AddressFollower } from "./address-follower";
import { adviceOn } from "./advice";
import { checkSettings, settingsWarnings } from "./check-settings";
import { checkUp, keepCheckingUp } from "./checkup";
import { httpProtocols } from "./http";
import { LastingParts } from "./lasting-parts";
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
import { ncpLimits, openNcp } from "./ncp";
import { openPort, type PortName, pageUrl, sparedAddresses, whenTaken } from "./ports";
import { dropPrivileges } from "./privileges";
import { type Reloadable, Reloader } from "./reloader";
import { Services } from "./services";
import { logBudget, maxFoundAddresses, poolLimits, socketBudget } from "./socket-budget";
import { gateLimits, pageSettings, scopeOf, storeSettings } from "./wiring";

/** What is known of other sites' health holds only while these stay the same. */
const SITE_SETTINGS = ["peers", "peer-port", "copy-domains"] as const;

/** The running server: one table store, one gate, and a port for each protocol. */
export class Daemon implements Reloadable {
  readonly ports = new Map<PortName, Port>();
  readonly reloader: Reloader;
  private readonly gate: Gate;
  private readonly descriptorsAtStart = descriptorUse().open;
  private budget: SocketBudget;
  private readonly pools: Record<"protocols" | "http", Pool>;
  private readonly lasting: LastingParts;
  private services: Services;
  private readonly addressFollower: AddressFollower;
  private readonly startup = Promise.withResolvers<void>();
  private page: HttpHandler | undefined;
  private ncp: NcpServer | undefined;
  private readonly backend: Backend;
  private stopping = false;

  private constructor(
    public settings: Settings,
    readSettings: () => Settings,
    private readonly log: Log,
    readonly store: TableStore,
  ) {
    const pool = (use: "protocols" | "http") => new Pool(poolLimits(settings, this.budget, use), this.gate);
    this.budget = socketBudget(settings, this.descriptorsAtStart);
    this.reloader = new Reloader(this, readSettings, log);
    this.lasting = new LastingParts(store, log);
    this.addressFollower = new AddressFollower(this.ports, log, (assigned) => {
      store.setScope(() => scopeOf(this.settings, assigned));
      // An interface that a setting names may have appeared.
      warnOfSettings(this.settings, log);
    });
    this.gate = new Gate(gateLimits(settings), settings["portable-io"] ? undefined : LinuxIo.open());
    socketPool.reconnector = this.gate.linux?.reconnector;
    this.gate.onRateLimited = (client) => this.lasting.clientNotices.rateLimited(client);
    this.pools = { protocols: pool("protocols"), http: pool("http") };
    this.services = this.newServices();
    this.backend = this.pageBackend();
  }

  /** `readSettings` gives the settings again for each reload. */
  static async start(settings: Settings, readSettings: () => Settings, log: Log): Promise<Daemon> {
    checkSettings(settings);
    warnOfSettings(settings, log);
    const daemon = new Daemon(settings, readSettings, log, await TableStore.open(storeSettings(settings), log));
    const { store, lasting, ports } = daemon;
    await daemon.reloader.open();
    // The protocols get their first table before any port is open, so that no request finds them without one.
    await lasting.zoneVersion.advance(store.index, settings);
    daemon.switchIndex();
    await daemon.openPorts();
    const laterPorts = [...ports.values()].filter((port) => port.followsAddresses).map(({ number }) => number);
    const firstOpenablePort = settings.user ? dropPrivileges(settings.user, settings["state-dir"], laterPorts) : 0;
    // Only now does the saved serial get the right owner.
    await lasting.zoneVersion.save();
    daemon.backend.history.start();
    keepCheckingUp(daemon.backend, troublesOf(log));
    daemon.startup.resolve();
    daemon.announce();
    daemon.ncp?.start();
    store.follow(
      { prepare: (index) => daemon.prepare(index, daemon.settings), use: () => daemon.useIndex() },
      {
        copyPort: ports.get("hostnames")?.number ?? HOSTNAMES_PORT,
        onCopyPolled: (domain, fault) => lasting.sites.recordPoll(domain, fault),
      },
    );
    daemon.logStartup();
    daemon.addressFollower.start(firstOpenablePort, settings["portable-io"]);
    releaseJit();
    return daemon;
  }

  /** The page needs a port. */
  get fixedSettings(): (keyof Settings)[] {
    return this.ports.has("http") ? [] : ["web"];
  }

  change(settings: Settings): Promise<void> {
    const startedAt = performance.now();
    return this.store.reload({
      settings: storeSettings(settings),
      prepare: (index) => this.prepare(index, settings),
      use: () => {
        troublesOf(this.log).forgetBefore(startedAt);
        this.useSettings(settings);
        this.useIndex();
      },
    });
  }

  /** Stops accepting requests and lets transfers finish. The HTTP port reports "not ready" until the end. */
  async stop(): Promise<void> {
    this.stopping = true;
    await this.addressFollower.stop();
    const serving = [...this.ports].filter(([name]) => name !== "http");
    await Promise.all(
      [...serving.map(([, port]) => port), this.ncp].map((each) => each?.close(this.settings["shutdown-timeout"])),
    );
    await this.store.remotes.recordTimes();
    await this.ports.get("http")?.close(0);
  }

  private newServices(): Services {
    this.lasting.configure(this.settings, this.budget);
    return new Services(this.store, this.settings, this.lasting, this.budget, this.log);
  }

  private useSettings(settings: Settings): void {
    const { budget, log } = this;
    // A reload that ends during the shutdown must not admit clients again.
    if (this.stopping) return;
    if (SITE_SETTINGS.some((key) => !Bun.deepEquals(settings[key], this.settings[key])))
      this.lasting.hub.health.forget("");
    this.settings = settings;
    this.budget = socketBudget(settings, this.descriptorsAtStart);
    log.format = settings["log-format"];
    warnOfSettings(settings, log);
    logBudget(this.budget, settings, log, budget);
    this.gate.setLimits(gateLimits(settings));
    for (const use of ["protocols", "http"] as const) this.pools[use].setLimits(poolLimits(settings, this.budget, use));
    this.ncp?.host.setLimits(ncpLimits(settings));
    this.services = this.newServices();
    for (const [name, protocols] of this.protocols()) this.ports.get(name)?.use(protocols);
  }

  /** Secondaries must never see a serial that a crash could take back, so it is saved first. */
  private async prepare(index: HostIndex, settings: Settings): Promise<void> {
    const { zoneVersion } = this.lasting;
    if (await zoneVersion.advance(index, settings)) await zoneVersion.save();
  }

  private useIndex(): void {
    this.switchIndex();
    this.lasting.waiting.wakeAll();
    this.announce();
    this.reloader.tableLoaded();
  }

  private switchIndex(): void {
    this.services.useIndex(this.ports.get("sins")?.number);
    this.gate.transfers.renew(this.store.index.sizeInBytes);
    this.gate.linux?.memoryFile.clear();
  }

  /** Notifies the secondaries, and renews the advice. */
  private announce(): void {
    this.lasting.zoneVersion.announce(this.lasting.secondaries, this.settings.zone);
    troublesOf(this.log).set("advice", adviceOn(this.store, this.settings));
  }

  private protocols(): [PortName, PortProtocols][] {
    const { hostnames, sins, dns } = this.services;
    const status = { isReady: () => !this.store.index.isPartial && !this.stopping, metrics: () => this.metrics() };
    if (this.settings.web) this.page ??= loadPage(this.backend);
    return [
      ["hostnames", { stream: hostnames }],
      ["sins", sins.protocols],
      ["dns", dns.protocols],
      ["http", httpProtocols(status, this.settings.web ? this.page : undefined)],
    ];
  }

  private async openPorts(): Promise<void> {
    const { settings, gate, log, pools } = this;
    for (const [name, protocols] of this.protocols()) {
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
      // SINS replies name their own port, which is certain only once it is open.
      if (port && name === "sins" && port.number !== settings["sins-port"]) this.services.useIndex(port.number);
    }
    this.ncp = await openNcp(settings, () => this.services, gate, log);
  }

  private pageBackend(): Backend {
    const { store, ports, lasting } = this;
    const current = () => ({ settings: this.settings, services: this.services });
    return {
      version,
      store,
      ports,
      requests: lasting.requests.protocols,
      get settings() {
        return pageSettings(current().settings);
      },
      get recentRequests() {
        return lasting.requests.recent;
      },
      get sins() {
        return current().services.sins;
      },
      get dns() {
        return current().services.dns;
      },
      get forwarder() {
        return lasting.forwarder;
      },
      get secondaries() {
        return lasting.secondaries;
      },
      history: new RequestHistory(lasting.requests.protocols),
      troubles: troublesOf(this.log),
      checkUp: () => checkUp(this.backend, troublesOf(this.log)),
      settingsFile: () => this.reloader.fileStatus(),
      domains: () => lasting.sites.statuses(),
      dryRun: () => this.services.dryRun(),
      ncp: () => this.ncp,
      started: this.startup.promise,
    };
  }

  private metrics(): string {
    const { requests, sites, dnsCounts, forwarder, secondaries } = this.lasting;
    return [
      ...serviceMetrics(requests, this.gate, this.pools.protocols, this.log),
      ...addressMetrics(unservedAddresses(this.ports)),
      ...storeMetrics(this.store, this.reloader.refusal === undefined),
      ...hubMetrics(this.services.sins.hub),
      ...domainMetrics(sites.statuses()),
      ...dnsMetrics(dnsCounts),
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

/** Only a server with a page loads its code. A reload may turn it on, and cannot wait for an `import`. */
function loadPage(backend: Backend): HttpHandler {
  const { pageHandler }: typeof import("../web/routes") = require("../web/routes");
  return pageHandler(backend);
}

function warnOfSettings(settings: Settings, log: Log): void {
  troublesOf(log).set("settings", settingsWarnings(settings));
}
