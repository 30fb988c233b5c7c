// Converts the flags into each component's own settings, so that no component depends on flag names.

import { hostname } from "node:os";
import { IpAddress, isUnspecified } from "../base/ip/address";
import { NEARBY, parseRange, prefixInOwnFamily } from "../base/ip/ranges";
import type { DnsSettings } from "../dns/authority";
import type { ForwardSettings } from "../dns/forward/forwarder";
import type { Scope } from "../lookup/delegations";
import type { SocketBudget } from "../net/descriptors";
import { type Destination, sourceFor } from "../net/endpoint";
import type { Limits } from "../net/gate";
import { expandWildcards } from "../net/listen/addresses";
import { assignedAddresses } from "../net/listen/local-addresses";
import { parseRecords, RECORDS_ORIGIN } from "../settings/records";
import type { Settings } from "../settings/schema";
import type { SinsSettings } from "../sins/server";
import type { StoreSettings } from "../store/origins/open";
import type { Source } from "../table/formats/read";
import { fitsDns, isName, withSuffix } from "../table/name";
import { RECORD_MARK } from "../table/records/builder";
import { recordLine } from "../table/records/text";
import type { PageSettings } from "../web/backend";
import { localHost } from "./ports";
import { followerSockets, maxResolutions } from "./socket-budget";

export function gateLimits(settings: Settings): Limits {
  const everyone = ["0.0.0.0/0", "::/0"].every((range) => settings.allow.includes(range));
  return {
    allow: everyone ? undefined : settings.allow,
    maxRequestBytes: settings["max-request"],
    requestMs: settings["request-timeout"],
    stallMs: settings["stall-timeout"],
    transferMs: settings["transfer-timeout"],
    udpRate: settings["udp-rate"],
    udpRateExempt: settings["udp-rate-exempt"] ?? [...NEARBY, ...settings["trusted-clients"].filter(isOneSite)],
  };
}

/** A wider range is not one site's network, so forged addresses in it could turn replies against strangers. */
function isOneSite(text: string): boolean {
  const range = parseRange(text);
  // A mapped range such as ::ffff:0:0/96 stands for IPv4 addresses.
  return range !== undefined && prefixInOwnFamily(range) >= (IpAddress.parse(range.address).isIpv6 ? 48 : 16);
}

export function storeSettings(settings: Settings): StoreSettings {
  const { tables, format, column, strict, settle } = settings;
  return {
    tables,
    format,
    column,
    strict,
    settleMs: settle,
    pollMs: settings["poll-interval"],
    followerSockets: followerSockets(settings),
    stateDir: settings["state-dir"],
    copiesDomains: settings["copy-domains"],
    suffix: settings["dns-suffix"],
    zones: settings.zone,
    records: recordsTable(settings),
    scope: scopeOf(settings, settings.listen.some(isUnspecified) ? assignedAddresses() : []),
  };
}

/** The records of `--dns-record`, as a table. */
function recordsTable(settings: Settings): Source | undefined {
  const lines = parseRecords(settings["dns-record"], settings.zone).map(
    (record) => `${RECORD_MARK}${recordLine(record)}\n`,
  );
  return lines.length > 0 ? { name: RECORDS_ORIGIN, format: "nic", bytes: Buffer.from(lines.join("")) } : undefined;
}

/** `assigned` are the machine's addresses. */
export function scopeOf({ listen, advertise, peers }: Settings, assigned: string[]): Scope {
  return { ownAddresses: [...expandWildcards(listen, assigned), ...(advertise ? [advertise] : [])], peers };
}

export function sinsSettings(settings: Settings, budget: SocketBudget): SinsSettings {
  return {
    self: settings.self,
    advertise: settings.advertise,
    mode: settings.mode,
    peerPort: settings["peer-port"],
    listen: settings.listen,
    peers: settings.peers,
    trustedClients: settings["trusted-clients"],
    services: settings.service,
    cacheSize: settings["cache-size"],
    cacheMs: settings["cache-ttl"],
    negativeMs: settings["negative-ttl"],
    maxResolutions: maxResolutions(settings, budget),
  };
}

export function dnsSettings(settings: Settings): DnsSettings {
  const { zone, self, "dns-suffix": suffix, "dns-ttl": ttl, "dns-name-servers": named } = settings;
  const hosts = (named.length > 0 || !self ? named : [self]).map((name) => withSuffix(name, suffix)).filter(fitsDns);
  const nameServers = [...new Map(hosts.map((host) => [host.toLowerCase(), host])).values()];
  return { zones: zone, suffix, ttl, nameServers, unblocked: settings["dns-unblock"] };
}

/** The server's name in the DNS. A machine's name can be any text, so it may be of no use. */
export function ownName({ self, "dns-suffix": suffix }: Settings): string {
  const names = [self ?? "", hostname()].filter((name) => isName(name));
  return names.map((name) => withSuffix(name, suffix)).find(fitsDns) ?? "localhost";
}

export function forwardSettings(settings: Settings, budget: SocketBudget): ForwardSettings {
  return {
    upstreams: settings["dns-forward"],
    forwardsPrivate: settings["dns-forward-private"],
    cacheBytes: settings["dns-cache-size"] * 2 ** 20,
    maxExchanges: maxResolutions(settings, budget),
  };
}

export function secondaryServers(settings: Settings): Destination[] {
  return settings["dns-secondaries"].map((server) => ({ ...server, from: sourceFor(server.host, settings.listen) }));
}

export function pageSettings(settings: Settings): PageSettings {
  const { listen, self, imp, "imp-port": port } = settings;
  return { listen, localHost: localHost(settings), self, ncp: imp && port ? { imp, port } : undefined };
}
