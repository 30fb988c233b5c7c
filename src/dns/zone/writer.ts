import { type DnsRecord, dataText, typeOf } from "../../table/records/record";
import { typeAndData } from "../../table/records/text";
import { TYPE } from "../../table/records/types";
import type { Authority } from "../authority";
import { walkZone, type ZoneOptions } from "./walk";

/** The types that nicd makes by itself. */
const OWN_TYPES = [TYPE.A, TYPE.HINFO, TYPE.PTR, TYPE.AAAA, TYPE.SOA, TYPE.NS];

/** Writes a master file (RFC 1035 5) with the class IN records that the DNS port would give. */
export function writeZone(authority: Authority, options: ZoneOptions, write: (text: string) => void): void {
  const line = (owner: string, record: DnsRecord) => {
    const text = OWN_TYPES.includes(record.type)
      ? `${typeOf(record).name}\t${dataText(record)}`
      : typeAndData(record, "\t");
    return `${owner}\tIN\t${text}\n`;
  };
  write(`$ORIGIN ${options.zone}.\n$TTL ${authority.settings.ttl}\n`);
  for (const record of [authority.soa, ...authority.ns]) write(line("@", record));
  for (const records of walkZone(authority, options)) {
    for (const record of records) write(line(`${record.name}.`, record));
  }
}
