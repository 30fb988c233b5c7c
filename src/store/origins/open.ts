import text from "../../../hosts.txt" with { type: "text" };
import { troublesOf } from "../../base/troubles";
import { parseTableUrl } from "../../hostnames/url";
import type { Scope } from "../../lookup/delegations";
import { isReplicaUrl } from "../../net/endpoint";
import type { ReadOptions } from "../../table/formats/guess/guess";
import { openSource } from "../../table/formats/open";
import type { Source } from "../../table/formats/read";
import { bufferOf } from "../../table/input/content";
import { isUrl } from "../../table/input/file";
import { TableError } from "../../table/problem";
import { MemoryGuard } from "../load/memory";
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
  /** How many sockets may be open to follow other servers. */
  followerSockets?: number;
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

/** The origins that the settings name, in table order. A key stands for the same origin in all settings. */
export type Roots = Map<string, Origin>;

/** Opens an origin for each table in the settings. On a reload, it keeps those of `earlier` that are still named. */
export async function openOrigins(
  settings: StoreSettings,
  { poller, stateFolder, log }: { poller: Poller; stateFolder: StateFolder | undefined; log: StoreLog },
  earlier?: Roots,
): Promise<Roots> {
  const roots: Roots = new Map();
  const add = async (name: string, open: () => Origin | Promise<Origin>) => {
    let key = name;
    // A file may be given twice.
    while (roots.has(key)) key += "\0";
    roots.set(key, earlier?.get(key) ?? (await open()));
  };
  if (settings.tables.length === 0) await add("built in", () => new FixedOrigin(BUILT_IN_TABLE));
  const followed = new Set<string>();
  const warnings: string[] = [];
  for (const table of settings.tables) {
    if (!isReplicaUrl(table)) {
      await add(`local ${table}`, () => localOrigin(table, settings, poller, earlier === undefined));
      continue;
    }
    const origin = new PrimaryOrigin(table, parseTableUrl(table), stateFolder);
    if (followed.has(origin.savedName)) warnings.push(`${table} is given twice, and is followed once`);
    else await add(`remote ${origin.savedName}`, () => origin.restore().then(() => origin));
    followed.add(origin.savedName);
  }
  troublesOf(log).set("tables given twice", warnings);
  const { records } = settings;
  if (records) await add(`records ${Bun.hash(bufferOf(records.bytes))}`, () => new FixedOrigin(records, true));
  return roots;
}

async function localOrigin(path: string, options: ReadOptions, poller: Poller, isStart: boolean): Promise<Origin> {
  if (path !== "-") {
    const [{ kind, failure }] = (await poller.lookAtStart([path])).statuses;
    if (failure && !isUrl(path)) throw new TableError(path, failure.reason);
    if (kind === "folder") return new FolderOrigin(path);
    if (kind === "file") return new FileOrigin(path);
  }
  if (!isStart && !isUrl(path))
    throw new TableError(path, "a pipe is read only at start; restart nicd, or name a file");
  return new FixedOrigin(await openSource(path, options, new MemoryGuard("the tables")));
}

/** The table that is used when none is named. The build embeds it. */
const BUILT_IN_TABLE: Source = {
  name: "the built-in table",
  format: "nic",
  bytes: new TextEncoder().encode(text),
};
