// Each part takes settings in its own terms, and knows nothing of flags.
import type { DnsSettings } from "../dns/authority";
import type { Limits } from "../net/gate";
import type { Settings } from "../settings/schema";
import type { SinsSettings } from "../sins/server";
import { fitsDns, withSuffix } from "../table/name";

export function limitsOf(settings: Settings): Limits {
  const everyone = ["0.0.0.0/0", "::/0"].every((range) => settings.allow.includes(range));
  return {
    allow: everyone ? undefined : settings.allow,
    maxRequestBytes: settings["max-request"],
    requestMs: settings["request-timeout"],
    stallMs: settings["stall-timeout"],
    transferMs: settings["transfer-timeout"],
    maxConnections: settings["max-connections"],
    maxClientConnections: settings["max-client-connections"],
    clientLimitExempt: settings["client-limit-exempt"],
    udpRate: settings["udp-rate"],
    udpRateExempt: settings["udp-rate-exempt"],
  };
}

export function sinsSettings(settings: Settings): SinsSettings {
  return {
    self: settings.self,
    advertise: settings.advertise,
    mode: settings.mode,
    peerPort: settings["peer-port"],
    peers: settings.peers,
    hubClients: settings["hub-clients"],
    services: settings.service,
    cacheSize: settings["cache-size"],
    cacheMs: settings["cache-ttl"],
    negativeMs: settings["negative-ttl"],
    maxResolutions: settings["max-resolutions"],
  };
}

export function dnsSettings({ zone, self, "dns-suffix": suffix, "dns-ttl": ttl }: Settings): DnsSettings {
  const name = self && withSuffix(self, suffix);
  return { zones: zone, suffix, ttl, nameServer: name && fitsDns(name) ? name : undefined };
}
