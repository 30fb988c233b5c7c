import { type DnsRecord, dataText, typeOf } from "../../table/records/record";
import type { Authority } from "../authority";
import { walkZone, type ZoneOptions } from "./walk";

/** Writes a master file (RFC 1035 5) with the class IN records that the DNS port would give. */
export function writeZone(authority: Authority, options: ZoneOptions, write: (text: string) => void): void {
  const line = (owner: string, record: DnsRecord) => `${owner}\tIN\t${typeOf(record).name}\t${dataText(record)}\n`;
  write(`$ORIGIN ${options.zone}.\n$TTL ${authority.settings.ttl}\n`);
  for (const record of [authority.soa, ...authority.ns]) write(line("@", record));
  for (const records of walkZone(authority, options)) {
    for (const record of records) write(line(`${record.name}.`, record));
  }
}
