// What each part of the server shows at /metrics.

import { printable } from "../base/printable";
import type { Forwarder } from "../dns/forward/forwarder";
import type { Secondaries } from "../dns/transfer/secondaries";
import type { NcpServer } from "../ncp/server";
import { UPSTREAM_STATES } from "../net/client/health";
import type { Gate } from "../net/gate";
import type { Pool } from "../net/listen/pool";
import type { UnservedAddress } from "../net/listen/unserved";
import type { Hub } from "../sins/hub/hub";
import { STATES } from "../store/origins/origin";
import type { RemoteOrigin } from "../store/origins/remote";
import type { TableStore } from "../store/table-store";
import type { DomainStatus } from "../web/shapes";
import type { Log } from "./log";
import type { RequestCounters } from "./requests";

export function serviceMetrics({ protocols }: RequestCounters, gate: Gate, pool: Pool, log: Log): string[] {
  const requests = protocols.flatMap(({ protocol, outcomes, counts }) =>
    outcomes.map((outcome, at): Sample => [{ protocol, outcome }, counts[at]]),
  );
  return [
    family("requests_total", "Requests, by protocol and outcome.", requests),
    family("drops_total", "Datagrams and connections given up, by reason.", by("reason", gate.drops)),
    family("connections", "Open TCP connections.", pool.size),
    family("log_lines_dropped_total", "Log lines lost because nothing read them.", log.dropped),
    family("resident_memory_bytes", "Resident memory of the process.", process.memoryUsage.rss()),
  ];
}

export function addressMetrics(unserved: UnservedAddress[]): string[] {
  return [
    family(
      "unserved_addresses",
      "Addresses on which a port could not be opened, counted for each port.",
      unserved.length,
    ),
    family(
      "unserved_address_info",
      "Each of those addresses, and the reason.",
      unserved.map((each): Sample => [{ ...each, port: `${each.port}` }, 1]),
    ),
  ];
}

/** Reads those addresses back from the text of the metrics. */
export function unservedInMetrics(text: string): UnservedAddress[] {
  return [...text.matchAll(/^nicd_unserved_address_info\{(.*)\} 1$/gm)].map(([, pairs]) => {
    const labels = [...pairs.matchAll(/(\w+)="([^"]*)"/g)].map(([, key, value]) => [key, value]);
    const { protocol, address, port, transports, reason } = Object.fromEntries(labels);
    return { protocol, address, port: Number(port), transports, reason };
  });
}

export function storeMetrics(store: TableStore, hasLatestSettings: boolean): string[] {
  const { index, primaries } = store;
  const { entries, version } = index.data;
  // The same file may be given twice, but Prometheus rejects duplicate series.
  const states = [...new Map(store.origins.map(({ name, state }) => [name, state]))].flatMap(([origin, current]) =>
    STATES.map((state): Sample => [{ origin: printable(origin), state }, Number(state === current)]),
  );
  const each = (value: (primary: RemoteOrigin) => number, some: RemoteOrigin[] = primaries) =>
    some.map((primary): Sample => [{ url: primary.name }, value(primary)]);
  return [
    family("table_entries", "Entries being served.", entries),
    family("table_records", "Records being served, besides the entries.", index.records.count),
    family("table_info", "The version of the table.", entries > 0 ? [[{ version }, 1]] : []),
    family(
      "table_age_seconds",
      "Time since the table was loaded.",
      entries > 0 ? (Date.now() - store.loadedAt) / 1000 : [],
    ),
    family("table_problems", "Problems in the table, by severity.", by("severity", store.problemCounts)),
    family("index_bytes", "The size of the index.", index.sizeInBytes),
    family("reloads_total", "Reloads, by result.", by("result", store.report.reloads)),
    family(
      "last_reload_ok",
      "0 while older entries or settings are in use because a reload failed.",
      Number(store.isCurrent && hasLatestSettings),
    ),
    family("origin_state", "1 for the state that each origin is in.", states),
    family(
      "primary_up",
      "Whether the last poll of a primary succeeded.",
      each(({ isUp }) => Number(isUp)),
    ),
    family(
      "primary_failures_total",
      "Failed polls of a primary.",
      each(({ follower }) => follower.failures),
    ),
    family(
      "state_save_ok",
      "0 while a primary's table cannot be saved in the state folder.",
      each(
        ({ isSaved }) => Number(isSaved),
        [...primaries, ...store.copies].filter(({ isSaved }) => isSaved !== undefined),
      ),
    ),
  ];
}

export function hubMetrics(hub: Hub): string[] {
  return [
    family("cache_entries", "Results of other SINS servers in the cache.", hub.cacheSize),
    family(
      "cache_lookups_total",
      "Requests that needed other servers, by how they were met.",
      by("result", hub.lookups),
    ),
    family("resolutions", "Resolutions waiting on other servers.", hub.resolutions),
    family("peer_exchanges_total", "Exchanges with other servers, by result.", by("result", hub.peers.exchanges)),
    family("peers_dead", "Other servers that are remembered as dead.", hub.peers.deadCount),
  ];
}

export function domainMetrics(domains: DomainStatus[]): string[] {
  const each = (value: (domain: DomainStatus) => number | boolean | undefined) =>
    domains
      .filter((domain) => value(domain) !== undefined)
      .map((domain): Sample => [{ domain: domain.name }, Number(value(domain))]);
  return [
    family(
      "domain_up",
      "Whether a live domain's servers answered when they were last asked.",
      each(({ isUp }) => isUp),
    ),
    family(
      "domain_copy_entries",
      "Entries in the copy of a domain.",
      each(({ copy }) => copy?.entries),
    ),
    family(
      "domain_copy_age_seconds",
      "Time since a copy was last known to be current.",
      each(({ copy }) => copy?.ageSeconds),
    ),
  ];
}

export function dnsMetrics({ blocked }: { blocked: number }): string[] {
  return [family("dns_blocked_total", "DNS queries for a blocked name, or for an alias of one.", blocked)];
}

export function forwarderMetrics({ upstreams, cache, lookups, queue }: Forwarder): string[] {
  const named = [...upstreams];
  const results = named.flatMap(([upstream, each]) =>
    by("result", each.exchanges).map(([labels, count]): Sample => [{ upstream, ...labels }, count]),
  );
  return [
    family(
      "dns_upstream_up",
      "0 while an upstream does not reply to its probe.",
      named.map(([upstream, { health }]) => [{ upstream }, Number(health.state !== "down")]),
    ),
    family(
      "dns_upstream_state",
      "1 for the state that each upstream is in.",
      named.flatMap(([upstream, { health }]) =>
        UPSTREAM_STATES.map((state): Sample => [{ upstream, state }, Number(state === health.state)]),
      ),
    ),
    family("dns_upstream_exchanges_total", "Exchanges with upstream servers, by result.", results),
    family("dns_forwards", "Exchanges with upstream servers under way.", queue.runningCount),
    family("dns_forwards_queued", "Forwarded questions that wait for their turn.", queue.waitingCount),
    family("dns_cache_lookups_total", "Forwarded queries, by how they were met.", by("result", lookups)),
    family("dns_cache_entries", "Upstream answers in the cache.", cache.size),
    family("dns_cache_bytes", "The size of that cache.", cache.bytes),
  ];
}

export function secondaryMetrics({ transfers, notices }: Secondaries): string[] {
  return [
    family("dns_transfers_total", "Zone transfers, by how far they came.", by("result", transfers)),
    family("dns_notifies_total", "NOTIFY exchanges with secondaries, by result.", by("result", notices)),
  ];
}

export function ncpMetrics({ host, imp }: NcpServer): string[] {
  return [
    family("ncp_connections", "Open NCP connections.", host.connections),
    family("imp_up", "Whether the IMP was ready when it was last heard.", Number(imp.state === "ready")),
  ];
}

// Prometheus's text format.

type Sample = [labels: Record<string, string>, value: number];

function by(label: string, values: Record<string, number>): Sample[] {
  return Object.entries(values).map(([key, value]) => [{ [label]: key }, value]);
}

function family(shortName: string, help: string, samples: number | Sample[]): string {
  const name = `nicd_${shortName}`;
  const lines = (typeof samples === "number" ? [[{}, samples] as Sample] : samples).map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([key, text]) => `${key}=${JSON.stringify(text)}`);
    return `${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}
