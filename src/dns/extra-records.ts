import { type DnsRecord, dataText, typeOf } from "../table/records/record";
import { DomainMap, withParents } from "./domain-map";
import type { Query } from "./query";

const NONE: DnsRecord[] = [];

/** The records of `--dns-record`, by name. */
export class ExtraRecords {
  private readonly byOwner: DomainMap<DnsRecord[]>;
  private readonly names: DomainMap<true>;

  constructor(private readonly records: DnsRecord[]) {
    const groups = Map.groupBy(records, ({ name }) => name.toLowerCase());
    this.byOwner = new DomainMap(groups);
    this.names = withParents([...groups.keys()]);
  }

  at(query: Query): DnsRecord[] {
    return this.byOwner.get(query) ?? NONE;
  }

  /** Whether the query's name from `start` on has records, or is above a name that has. */
  implies(query: Query, start: number): boolean {
    return this.names.get(query, start) ?? false;
  }

  /** Mixes the records and some other settings into a hash of the table. Without any, the hash stays as it is. */
  mixInto(hash: number, others: string[]): number {
    const lines = [
      ...this.records.map((record) => `${record.name} ${typeOf(record).name} ${dataText(record)}`),
      ...others,
    ];
    return lines.length === 0 ? hash : (hash ^ Bun.hash.xxHash32(lines.join("\n"))) >>> 0;
  }
}
