import { dirname, resolve } from "node:path";
import { printable } from "../../base/printable";
import type { Forwarder } from "../../dns/forward/forwarder";
import { isStale, type Secondaries } from "../../dns/transfer/secondaries";
import { formatEndpoint } from "../../net/endpoint";
import { withoutOverlap } from "../../net/listen/addresses";
import { unservedAddresses } from "../../net/listen/unserved";
import type { Origin } from "../../store/origins/origin";
import type { Backend } from "../backend";
import { DNS_TYPES } from "../dns-lookup/lookup";
import type { Status } from "../shapes";

const MAX_PROBLEMS = 200;

export async function status(backend: Backend, showsClients: boolean): Promise<Status> {
  const facts = await backend.checkUp();
  const shown = backend.troubles.current().filter(({ namesClient }) => showsClients || !namesClient);
  return {
    ...facts,
    trouble: shown.map(({ severity = "warning", message }) => ({ severity, message: printable(message) })),
  };
}

export function factsOf(backend: Backend): Omit<Status, "trouble"> {
  const { settings, store, ports, requests, forwarder, secondaries } = backend;
  const { index, origins, loadedAt, problemCounts } = store;
  const { entries, version } = index.data;
  const problems = store.problemSummaries.flatMap((summary) => summary.problems);
  problems.sort((a, b) => a.severity.localeCompare(b.severity));
  const listening = [...ports].map(([protocol, { number }]) => ({
    protocol,
    addresses: withoutOverlap(settings.listen),
    port: number,
  }));
  const { ncp } = settings;
  if (ncp) listening.push({ protocol: "ncp", addresses: [`the IMP at ${formatEndpoint(ncp.imp)}`], port: ncp.port });
  return {
    version: backend.version,
    table: { entries, version, loadedAt, ageSeconds: (Date.now() - loadedAt) / 1000, isPartial: index.isPartial },
    origins: origins.filter(({ kind }) => kind !== "copy").map((origin) => originOf(origin, origins)),
    domains: backend.domains(),
    problems: problems.slice(0, MAX_PROBLEMS).map((problem) => ({ ...problem, file: printable(problem.file) })),
    problemCounts,
    changes: store.report.changes.latest,
    ports: listening,
    unserved: unservedAddresses(ports),
    requests: requests.map(({ protocol, outcomes, counts }) => ({
      protocol,
      outcomes: Object.fromEntries(outcomes.map((outcome, at) => [outcome, counts[at]])),
    })),
    upstreams: forwarder ? upstreamsOf(forwarder) : [],
    cache: forwarder && cacheOf(forwarder),
    secondaries: secondaries ? secondariesOf(secondaries, Date.now()) : [],
    imp: ncp && { address: formatEndpoint(ncp.imp), state: backend.ncp()?.imp.state ?? "unheard" },
    dnsTypes: DNS_TYPES,
    logsRequests: backend.recentRequests !== undefined,
    uptimeSeconds: process.uptime(),
  };
}

function originOf(origin: Origin, all: Origin[]): Status["origins"][number] {
  const { name, kind, state, reason } = origin;
  const parts = kind === "folder" ? all.filter((file) => file.kind === "file" && isIn(name, file.name)) : [origin];
  const entries = parts.reduce((sum, { span }) => sum + (span?.entries ?? 0), 0);
  return { name: printable(name), kind, state, reason, entries };
}

function isIn(folder: string, file: string): boolean {
  return resolve(folder) === resolve(dirname(file));
}

function upstreamsOf({ upstreams, settings }: Forwarder): Status["upstreams"] {
  return [...upstreams].map(([address, { health, exchanges, answeredAt }]) => {
    const rules = settings.upstreams.filter((rule) => formatEndpoint(rule) === address);
    const domains = [...new Set(rules.map(({ domain = "" }) => domain.toLowerCase()))];
    const answeredSecondsAgo = answeredAt && (performance.now() - answeredAt) / 1000;
    return { address, domains, state: health.state, exchanges, answeredSecondsAgo };
  });
}

function cacheOf({ cache, lookups, loopedAt }: Forwarder): Status["cache"] {
  const total = Object.values(lookups).reduce((sum, count) => sum + count);
  const loopSecondsAgo = loopedAt && (performance.now() - loopedAt) / 1000;
  return { entries: cache.size, hits: lookups.hit, lookups: total, loopSecondsAgo };
}

function secondariesOf({ all }: Secondaries, now: number): Status["secondaries"] {
  return all.map((secondary) => {
    const { server, notify, copiedAt, awaitedSince } = secondary;
    return {
      address: formatEndpoint(server),
      notify,
      hasLatest: copiedAt !== undefined && awaitedSince === undefined,
      isStale: isStale(secondary, now),
      copiedSecondsAgo: copiedAt && (now - copiedAt) / 1000,
    };
  });
}
