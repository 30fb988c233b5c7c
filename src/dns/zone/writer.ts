import type { Entry } from "../../table/entry";
import type { OutputBuffer } from "../../table/formats/output-buffer";
import type { Writer } from "../../table/formats/writer";
import { nameServersOf, RECORD_TYPES, type RecordType, soaOf, type ZoneRecord } from "../record-types";

export interface ZoneSettings {
  /** The zone's name; the root when empty. */
  zone: string;
  /** Appended to dotless names. */
  suffix?: string;
  nameServers?: string[];
  /** Records that are not from the table. They must be in the zone. */
  records?: ZoneRecord[];
  ttl: number;
  serial: number;
}

/** What an entry gives to a zone depends on the other entries, which only the index knows. */
export interface ZoneSource {
  recordsOf(entry: Entry, position: number): Iterable<ZoneRecord | undefined>;
  /** Whether the entry gives its own records, the same without the PTR, or merged ones that need `recordsOf`. */
  contributionOf(position: number): "own" | "no pointer" | "merged";
}

/** Writes a master file (RFC 1035 5) with the class IN records that the DNS port would give. */
export class ZoneWriter implements Writer {
  constructor(
    private readonly out: OutputBuffer,
    private readonly source: ZoneSource,
    { zone, ttl, serial, nameServers, records = [] }: ZoneSettings,
  ) {
    out.text(`$ORIGIN ${zone}.\n$TTL ${ttl}\n`);
    this.addRecord("@", RECORD_TYPES.SOA, soaOf({ nameServers, ttl }, serial));
    for (const host of nameServersOf({ nameServers })) this.addRecord("@", RECORD_TYPES.NS, host);
    for (const { owner, type, data } of records) this.addRecord(`${owner}.`, type, data);
  }

  entry(entry: Entry, _: string, position: number): void {
    for (const record of this.source.recordsOf(entry, position)) {
      if (record) this.addRecord(`${record.owner}.`, record.type, record.data);
    }
  }

  private addRecord<Data>(owner: string, type: RecordType<Data>, data: Data): void {
    this.out.text(`${owner}\tIN\t${type.name}\t${type.text(data)}\n`);
  }
}
