// The SOA and NS records, which nicd makes for each of its zones.
import { type DnsRecord, recordOf } from "../../table/records/record";
import { TYPE } from "../../table/records/types";

/** These records name this server unless the user gives a name (as in RFC 6303). */
const DEFAULT_NAME_SERVER = "localhost";
const CONTACT = "nobody.invalid";
/** Refresh, retry and expiry, in seconds. */
const TIMERS = [3600, 600, 604800];

export function nameServersOf({ nameServers }: { nameServers: string[] }): string[] {
  return nameServers.length > 0 ? nameServers : [DEFAULT_NAME_SERVER];
}

export function soaRecord(zone: string, settings: { nameServers: string[]; ttl: number }, serial: number): DnsRecord {
  return recordOf(zone, TYPE.SOA, [nameServersOf(settings)[0], CONTACT, serial, ...TIMERS, settings.ttl]);
}

export function nameServerRecords(zone: string, settings: { nameServers: string[] }): DnsRecord[] {
  return nameServersOf(settings).map((host) => recordOf(zone, TYPE.NS, [host]));
}
