// Warnings about a table that is valid, but does not suit the server's settings.

import { AddressSet, isInLoopback } from "../base/ip/ranges";
import { ipv4Text } from "../base/ip/syntax";
import { Authority } from "../dns/authority";
import { serversWithoutAddress } from "../dns/zone/name-servers";
import { Delegations } from "../lookup/delegations";
import type { HostIndex } from "../lookup/host-index";
import { describeOverridden, parseRecords } from "../settings/records";
import type { Settings } from "../settings/schema";
import type { TableStore } from "../store/table-store";
import { MACHINE } from "../table/canonical-fields";
import { dnsSettings } from "./wiring";

const LOOPBACK_NAME = /^(ip6-)?(localhost|loopback)|\.localhost$|^local$/i;
/** An address with more entries than this belongs to a block list, where loopback is intended. */
const MAX_ENTRIES_PER_ADDRESS = 8;

export function adviceOn({ index, scope, copies }: TableStore, settings: Settings): string[] {
  // A name server's address may be in a copy that is still to come.
  const isComplete = !index.isPartial && copies.every(({ span }) => span);
  return [
    ...unknownSelf(index, settings),
    ...domainsOutsidePeers(new Delegations(index, scope), settings),
    ...loopbackHost(index, settings),
    ...(isComplete ? dnsAdvice(index, settings) : []),
  ];
}

function dnsAdvice(index: HostIndex, settings: Settings): string[] {
  if (settings["dns-port"] === "off" && !settings["dns-bridge"]) return [];
  const authority = new Authority(index, dnsSettings(settings));
  return [
    ...serversWithoutAddress(authority).map(
      (host) => `the name server ${host} is inside a --zone but has no IP address; add it to the table`,
    ),
    ...parseRecords(settings["dns-record"])
      .filter((record) => authority.isOverridden(record))
      .map(describeOverridden),
  ];
}

function unknownSelf({ names, isPartial }: HostIndex, { self }: Settings): string[] {
  if (self === undefined || isPartial || names.flags(names.findText(self)) & MACHINE) return [];
  return [`--self ${self} is no HOST or GATEWAY of the table, so this server offers no service`];
}

function domainsOutsidePeers({ index, all }: Delegations, settings: Settings): string[] {
  if (settings["sins-port"] === "off") return [];
  const peers = new AddressSet(settings.peers);
  const own = new Set(all.filter(({ standing }) => standing === "own").map(({ name }) => name));
  return [...index.domains()].flatMap((entry) => {
    const [name] = index.parse(entry).names;
    const outside = index
      .ipv4OfEntry(entry)
      .map(ipv4Text)
      .filter((address) => !peers.hasText(address));
    if (outside.length === 0 || own.has(name.toUpperCase())) return [];
    const flags = outside.map((address) => `--peers ${address}/32`).join(" ");
    return `DOMAIN ${name}: ${outside.join(", ")} is outside --peers and will not be asked; allow it with ${flags}`;
  });
}

/** Debian's hosts file gives the machine's own name the address 127.0.1.1. */
function loopbackHost(index: HostIndex, { listen }: Settings): string[] {
  if (listen.every(isInLoopback)) return [];
  for (const address of ["127.0.1.1", "127.0.0.2", "127.0.0.1", "::1"]) {
    const machines = [...index.machinesAt(address).take(MAX_ENTRIES_PER_ADDRESS + 1)];
    const name =
      machines.length > MAX_ENTRIES_PER_ADDRESS
        ? undefined
        : machines.flatMap((entry) => index.parse(entry).names).find((each) => !LOOPBACK_NAME.test(each));
    if (name)
      return [
        `${name} has the loopback address ${address}, which sends other machines to themselves; give it its address on the network`,
      ];
  }
  return [];
}
