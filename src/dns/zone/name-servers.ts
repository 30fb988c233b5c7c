// The addresses of the name servers, and the delegation of a zone that lies inside another.

import { isUnspecified } from "../../base/ip/address";
import { distinctIgnoringCase, isWithin } from "../../table/name";
import { type DnsRecord, dataText } from "../../table/records/record";
import { TYPE } from "../../table/records/types";
import type { Authority } from "../authority";
import { nameServerRecords, nameServersOf } from "./apex";

/** The zones below this one that have no other zone in between. */
export function childrenOf(parent: string, zones: string[]): string[] {
  const below = distinctIgnoringCase(zones).filter((zone) => isBelow(zone, parent));
  return below.filter((zone) => !below.some((other) => isBelow(zone, other)));
}

/** The children's NS records, and glue: the addresses of the servers whose names are in a child (RFC 1034 4.2.1). */
export function delegations(authority: Authority, children: string[]): DnsRecord[] {
  const { settings } = authority;
  const needGlue = nameServersOf(settings).filter((host) => children.some((child) => isWithin(host, child)));
  return [
    ...children.flatMap((child) => nameServerRecords(child, settings)),
    ...needGlue.flatMap((host) => addressRecords(authority, host)),
  ];
}

/** The name servers that nobody can reach: only these zones could give their addresses, and they do not. */
export function serversWithoutAddress(authority: Authority): string[] {
  const { zones, nameServers } = authority.settings;
  const hasAddress = (host: string) =>
    addressRecords(authority, host).some((record) => !isUnspecified(dataText(record)));
  return nameServers.filter((host) => zones.some((zone) => isWithin(host, zone)) && !hasAddress(host));
}

function addressRecords(authority: Authority, host: string): DnsRecord[] {
  return authority.zoneRecordsAt(host, [TYPE.A, TYPE.AAAA], "with wild cards");
}

function isBelow(name: string, domain: string): boolean {
  return name.length > domain.length && isWithin(name, domain);
}
