// What is legal in a table, but does not suit the settings that it is served with.

import type { HostIndex } from "../lookup/host-index";
import { MACHINE } from "../lookup/layout";
import { AddressSet } from "../net/address-set";
import type { Settings } from "../settings/schema";
import { ipv4Text } from "../table/address";

export function adviceOn(index: HostIndex, settings: Settings): string[] {
  return [...unknownSelf(index, settings), ...domainsOutsidePeers(index, settings)];
}

function unknownSelf({ names, isPartial }: HostIndex, { self }: Settings): string[] {
  if (self === undefined || isPartial || names.flags(names.findText(self)) & MACHINE) return [];
  return [`--self ${self} is no HOST or GATEWAY of the table, so this server offers no service`];
}

function domainsOutsidePeers(index: HostIndex, settings: Settings): string[] {
  if (settings["sins-port"] === "off") return [];
  const peers = new AddressSet(settings.peers);
  return [...index.domains()].flatMap((entry) => {
    const outside = index
      .ipv4OfEntry(entry)
      .map(ipv4Text)
      .filter((address) => !peers.hasText(address));
    if (outside.length === 0) return [];
    const flags = outside.map((address) => `--peers ${address}/32`).join(" ");
    return `DOMAIN ${index.parse(entry).names[0]}: ${outside.join(", ")} is outside --peers and will not be asked; allow it with ${flags}`;
  });
}
