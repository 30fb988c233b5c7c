import text from "../../../hosts.txt" with { type: "text" };
import { parseTableUrl } from "../../hostnames/url";
import type { Scope } from "../../lookup/delegations";
import { isReplicaUrl } from "../../net/endpoint";
import type { ReadOptions } from "../../table/formats/guess/guess";
import { openSource } from "../../table/formats/open";
import type { Source } from "../../table/formats/read";
import { isUrl } from "../../table/input/file";
import { TableError } from "../../table/problem";
import type { Poller } from "../poll/poller";
import { AxfrServer } from "../remote/axfr-server";
import { NicServer } from "../remote/nic-server";
import type { StateFolder } from "../state-folder";
import { FileOrigin } from "./file";
import { FolderOrigin } from "./folder";
import { FixedOrigin, type Origin, type StoreLog } from "./origin";
import { PrimaryOrigin } from "./primary";

export interface StoreSettings extends ReadOptions {
  tables: string[];
  strict: boolean;
  settleMs: number;
  pollMs: number;
  stateDir?: string;
  copiesDomains?: boolean;
  scope: Scope;
  /** The value of `--dns-suffix`. */
  suffix?: string;
  /** The values of `--zone`. */
  zones?: string[];
  /** The records that the settings give. */
  records?: Source;
}

const PRIMARY_TIMEOUT_MS = 30_000;

/** Opens an origin for each table in the settings. Those that are sifted come last, to be compared with the others. */
export async function openOrigins(
  settings: StoreSettings,
  poller: Poller,
  stateFolder: StateFolder | undefined,
  log: StoreLog,
  scope: () => Scope,
): Promise<Origin[]> {
  const origins: Origin[] = settings.tables.length === 0 ? [new FixedOrigin(BUILT_IN_TABLE)] : [];
  const followed = new Set<string>();
  for (const table of settings.tables) {
    if (!isReplicaUrl(table)) {
      origins.push(await localOrigin(table, settings, poller));
      continue;
    }
    const url = parseTableUrl(table);
    const { domain } = url;
    const own = settings.copiesDomains && domain === undefined;
    const origin = new PrimaryOrigin(table, url, own || domain !== undefined ? { domain } : undefined, stateFolder);
    if (followed.has(origin.savedName)) {
      log.warn(`${table} is given twice, and is followed once`);
      continue;
    }
    followed.add(origin.savedName);
    const server = url.zone
      ? new AxfrServer(url, url.zone, PRIMARY_TIMEOUT_MS)
      : new NicServer(url, { domain, own }, scope, PRIMARY_TIMEOUT_MS);
    origin.follower.setServers([server]);
    await origin.restore();
    origins.push(origin);
  }
  if (settings.records) origins.push(new FixedOrigin(settings.records, true));
  return origins.sort((a, b) => Number(a.sifting !== undefined) - Number(b.sifting !== undefined));
}

async function localOrigin(path: string, options: ReadOptions, poller: Poller): Promise<Origin> {
  if (path === "-") return new FixedOrigin(await openSource(path, options));
  const [{ kind, failure }] = (await poller.lookAtStart([path])).statuses;
  if (failure && !isUrl(path)) throw new TableError(path, failure.reason);
  if (kind === "folder") return new FolderOrigin(path);
  return kind === "file" ? new FileOrigin(path) : new FixedOrigin(await openSource(path, options));
}

/** The table that is used when none is named. The build embeds it. */
const BUILT_IN_TABLE: Source = {
  name: "the built-in table",
  format: "nic",
  bytes: new TextEncoder().encode(text),
};
