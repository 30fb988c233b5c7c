import text from "../../../hosts.txt" with { type: "text" };
import { parsePrimaryUrl } from "../../hostnames/client";
import type { Scope } from "../../lookup/delegations";
import { formatEndpoint, isReplicaUrl } from "../../net/endpoint";
import type { ReadOptions } from "../../table/formats/guess/guess";
import { openSource } from "../../table/formats/open";
import type { Source } from "../../table/formats/read";
import { isUrl } from "../../table/input/file";
import { TableError } from "../../table/problem";
import type { Poller } from "../poll/poller";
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
}

/** Opens an origin for each table in the settings. */
export async function openOrigins(
  settings: StoreSettings,
  poller: Poller,
  stateFolder: StateFolder | undefined,
  log: StoreLog,
): Promise<Origin[]> {
  if (settings.tables.length === 0) return [new FixedOrigin(BUILT_IN_TABLE)];
  const origins: Origin[] = [];
  const followed = new Set<string>();
  for (const table of settings.tables) {
    if (!isReplicaUrl(table)) {
      origins.push(await localOrigin(table, settings, poller));
      continue;
    }
    const primary = parsePrimaryUrl(table);
    const server = formatEndpoint(primary).toLowerCase();
    if (followed.has(server)) {
      log.warn(`${table} is given twice, and is followed once`);
      continue;
    }
    followed.add(server);
    const savedName = `${primary.host.toLowerCase().replaceAll(":", "-")}_${primary.port}.txt`;
    const origin = new PrimaryOrigin(table, savedName, stateFolder);
    origin.setServers([server]);
    await origin.restore();
    origins.push(origin);
  }
  return origins;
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
