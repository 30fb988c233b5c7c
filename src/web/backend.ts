import type { Troubles } from "../base/troubles";
import type { Forwarder } from "../dns/forward/forwarder";
import type { DnsServer } from "../dns/server";
import type { Secondaries } from "../dns/transfer/secondaries";
import type { NcpServer } from "../ncp/server";
import type { Endpoint } from "../net/endpoint";
import type { Port } from "../net/listen/port";
import type { SinsServer } from "../sins/server";
import type { TableStore } from "../store/table-store";
import type { DryRun } from "./previews/dry-run";
import type { DomainStatus, SettingsFileStatus, Status } from "./shapes";
import type { ProtocolCounts, RequestHistory } from "./status/history";
import type { RecentRequests } from "./status/recent-requests";

export interface PageSettings {
  listen: string[];
  /** The address at which a client on this machine reaches the server. */
  localHost: string;
  self?: string;
  ncp?: { imp: Endpoint; port: number };
}

/** The parts of the running server that the page reads. A reload of the settings replaces some of them. */
export interface Backend {
  /** The version of nicd. */
  version: string;
  settings: PageSettings;
  store: TableStore;
  /** The open ports, by protocol. */
  ports: ReadonlyMap<string, Port>;
  requests: readonly ProtocolCounts[];
  /** Present only with `--log-queries`. */
  recentRequests?: RecentRequests;
  sins: SinsServer;
  dns: DnsServer;
  forwarder?: Forwarder;
  secondaries?: Secondaries;
  /** Undefined without `--config`. */
  settingsFile(): Promise<SettingsFileStatus | undefined>;
  history: RequestHistory;
  troubles: Troubles;
  /** Brings `troubles` up to date. */
  checkUp(): Promise<Omit<Status, "trouble">>;
  domains(): DomainStatus[];
  dryRun(): DryRun;
  /** NCP opens after the page does. */
  ncp(): NcpServer | undefined;
  /** Resolves once `sins` has a database and `dns` an authority. The page answers no request before that. */
  started: Promise<void>;
}
