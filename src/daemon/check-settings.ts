import { UsageError } from "../base/errors";
import { AddressSet } from "../base/ip/ranges";
import { ipv6Interfaces } from "../net/listen/local-addresses";
import { parseRecords } from "../settings/records";
import type { Settings } from "../settings/schema";
import { PORT_FLAGS } from "./ports";

const LINK_LOCAL = new AddressSet(["fe80::/10"]);

const REQUIREMENTS: [flag: keyof Settings, needs: string, isMet: (settings: Settings) => boolean][] = [
  ["imp", "--imp-port, the UDP port to which the IMP sends", (settings) => isGiven(settings["imp-port"])],
  ["imp-port", "--imp, the address of the IMP", (settings) => isGiven(settings.imp)],
  ["dns-bridge", "--dns-forward, a server to ask", (settings) => isGiven(settings["dns-forward"])],
  ["dns-forward", "--dns-port or --dns-bridge; to serve DNS, add --dns-port 53", isDnsUsed],
  ["dns-record", "--dns-port, because DNS is off by default", isDnsUsed],
  ["dns-unblock", "--dns-port, because DNS is off by default", isDnsUsed],
  ["dns-name-servers", "a --zone, since only a zone has NS records", (settings) => isGiven(settings.zone)],
  ["dns-secondaries", "--dns-port, because DNS is off by default", (settings) => settings["dns-port"] !== "off"],
  ["dns-secondaries", "a --zone to transfer", (settings) => isGiven(settings.zone)],
];

/** Checks the settings against each other. The schema has already checked each one alone. */
export function checkSettings(settings: Settings): void {
  if (settings.listen.length === 0) throw new UsageError("--listen has no address; give one, or leave it out");
  const open = Object.values(PORT_FLAGS).filter((flag) => settings[flag] !== "off");
  if (!settings.imp && open.every((flag) => flag === PORT_FLAGS.http)) {
    throw new UsageError("every protocol is off; give --hostname-port, --sins-port or --dns-port a port");
  }
  for (const [number, [first, second]] of Map.groupBy(open, (flag) => settings[flag])) {
    if (second && number !== 0) throw new UsageError(`--${first} and --${second} are both ${number}; change one`);
  }
  for (const [flag, needs, isMet] of REQUIREMENTS) {
    if (isGiven(settings[flag]) && !isMet(settings)) throw new UsageError(`--${flag} needs ${needs}`);
  }
  for (const flag of ["dns-forward", "dns-secondaries"] as const) {
    for (const { host } of settings[flag]) {
      requireZone(flag, host);
      const problem = missingInterface(flag, host);
      if (problem && !settings["wait-for-addresses"]) throw new UsageError(`${problem}, or add --wait-for-addresses`);
    }
  }
  for (const address of settings.listen) requireZone("listen", address);
  parseRecords(settings["dns-record"], settings.zone);
}

/** What is amiss in settings that have passed `checkSettings`. */
export function settingsWarnings(settings: Settings): string[] {
  const warnings: string[] = [];
  for (const flag of ["dns-forward", "dns-secondaries"] as const) {
    for (const { host } of settings[flag]) {
      const problem = missingInterface(flag, host);
      if (problem) warnings.push(`${problem}, unless it appears later`);
    }
  }
  parseRecords(settings["dns-record"], settings.zone, (message) => warnings.push(message));
  if (!isDnsUsed(settings) && (settings.zone.length > 0 || settings["dns-suffix"])) {
    warnings.push("--zone and --dns-suffix do nothing while DNS is off; give --dns-port a port");
  }
  return warnings;
}

/** A link-local address can only be reached through the interface that follows its `%`. */
function requireZone(flag: string, host: string): void {
  const [address, zone] = host.split("%");
  if (!zone && LINK_LOCAL.hasText(address)) {
    throw new UsageError(`--${flag} ${host} is link-local, so it needs an interface; add one, as in ${host}%eth0`);
  }
}

function missingInterface(flag: string, host: string): string | undefined {
  const [, zone] = host.split("%");
  const interfaces = zone && ipv6Interfaces();
  if (!interfaces || [...interfaces].some(([name, number]) => zone === name || zone === String(number)))
    return undefined;
  const names = [...interfaces.keys()].sort().join(", ");
  return `--${flag} ${host}: this machine has no interface ${zone} with IPv6; use one of ${names}`;
}

function isDnsUsed(settings: Settings): boolean {
  return settings["dns-port"] !== "off" || settings["dns-bridge"];
}

function isGiven(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}
