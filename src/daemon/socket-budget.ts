import { isUnspecified } from "../base/ip/address";
import { troublesOf } from "../base/troubles";
import { descriptorUse, fitSockets, type SocketBudget } from "../net/descriptors";
import { isReplicaUrl } from "../net/endpoint";
import { expandWildcards } from "../net/listen/addresses";
import { assignedAddresses } from "../net/listen/local-addresses";
import type { PoolLimits } from "../net/listen/pool";
import type { Settings } from "../settings/schema";
import { MAX_COPIES } from "../store/copies/copies";
import type { Log } from "./log";

const LISTENERS_PER_NAMED_ADDRESS = 6;

/** Under a wildcard, each address needs a UDP socket for SINS and for DNS. Beside a local resolver, DNS needs TCP too. */
function listenersPerFoundAddress(settings: Settings): number {
  return (settings["sins-port"] === "off" ? 0 : 1) + (settings["dns-port"] === "off" ? 0 : 2);
}

/** How many of the addresses that a wildcard stands for may be served. */
export function maxFoundAddresses(settings: Settings, { listeners }: SocketBudget): number {
  return Math.ceil(listeners / Math.max(listenersPerFoundAddress(settings), 1));
}

/** A SINS resolution may ask two servers at once, and a forwarded query every upstream of its domain, by UDP and TCP. */
function socketsPerResolution(settings: Settings): number {
  const groups = Map.groupBy(settings["dns-forward"], ({ domain }) => domain?.toLowerCase());
  return 2 + 2 * Math.max(0, ...[...groups.values()].map(({ length }) => length));
}

/** How many SINS resolutions may wait on other servers. Forwarded queries have the same limit. */
export function maxResolutions(settings: Settings, { outbound }: SocketBudget): number {
  return Math.ceil(outbound / socketsPerResolution(settings));
}

/** How many sockets may be open to follow other servers. Each origin needs one to wait, and some more are for polls. */
export function followerSockets({ tables, "copy-domains": copies }: Settings): number {
  const origins = tables.filter(isReplicaUrl).length + (copies ? MAX_COPIES : 0);
  return Math.min(2 * origins, Math.max(Math.floor(descriptorUse().limit / 8), 2));
}

/** Fits the limits on sockets to the descriptors that the system allows. `open` are those in use before any port was. */
export function socketBudget(settings: Settings, open = descriptorUse().open): SocketBudget {
  const { limit } = descriptorUse();
  const wildcards = settings.listen.filter(isUnspecified);
  const found = wildcards.length > 0 ? expandWildcards(wildcards, assignedAddresses()).size : 0;
  const followers = settings["dns-secondaries"].length + followerSockets(settings);
  const free = limit - open - LISTENERS_PER_NAMED_ADDRESS * settings.listen.length - followers;
  return fitSockets(free, {
    connections: settings["max-connections"],
    outbound: settings["max-resolutions"] * socketsPerResolution(settings),
    listeners: found * listenersPerFoundAddress(settings),
  });
}

/** `before` is the budget that this one replaces. */
export function logBudget(budget: SocketBudget, settings: Settings, log: Log, before?: SocketBudget): void {
  const { limit } = descriptorUse();
  const wanted = settings["max-connections"];
  const resolutions = maxResolutions(settings, budget);
  const warnings: string[] = [];
  if (resolutions < settings["max-resolutions"]) {
    warnings.push(
      `--max-resolutions is lowered from ${settings["max-resolutions"]} to ${resolutions}, to fit the limit of ${limit} descriptors; raise it with ulimit -n or LimitNOFILE`,
    );
  }
  if (budget.connections < wanted) {
    warnings.push(
      `--max-connections is lowered from ${wanted} to ${budget.connections}, to fit the limit of ${limit} descriptors with a reserve for reloads; raise it with ulimit -n or LimitNOFILE`,
    );
  } else if (limit < Infinity && budget.connections !== before?.connections) {
    log.info(`up to ${wanted} connections (--max-connections) fit the limit of ${limit} descriptors`);
  }
  troublesOf(log).set("limits", warnings);
}

export function poolLimits(settings: Settings, budget: SocketBudget, use: "protocols" | "http"): PoolLimits {
  return {
    connections: use === "http" ? budget.httpConnections : budget.connections,
    clientConnections: settings["max-client-connections"],
    clientLimitExempt: settings["client-limit-exempt"],
    refusals: budget.refusals,
    // Idle clients must not block a health check.
    whenFull: use === "http" ? "close the oldest" : "refuse the newest",
  };
}
