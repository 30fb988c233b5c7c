// Aliases as nicknames of their hosts, for a table that cannot hold them as records.
import { aliasNicknames } from "../lookup/aliases";
import { compile } from "../lookup/compile";
import { HostIndex } from "../lookup/host-index";
import { formatEntry } from "../table/canonical-text";
import type { Writer } from "../table/formats/writer";
import type { DnsRecord } from "../table/records/record";
import { TYPE } from "../table/records/types";
import type { MergedTable } from "./merged-table";

export class Nicknames {
  private readonly byEntry = new Map<number, string[]>();
  /** The records that no nickname stands for. */
  readonly otherRecords: DnsRecord[];

  /** `isWanted` chooses among the aliases that lead to a host. */
  constructor(table: MergedTable, isWanted: (alias: DnsRecord) => boolean = () => true) {
    const records = [...table.records.values()];
    const aliases = Map.groupBy(
      records.filter(({ type }) => type === TYPE.CNAME),
      ({ name }) => name.toUpperCase(),
    );
    const replaced = new Set<DnsRecord>();
    const found = aliases.size > 0 ? aliasNicknames(new HostIndex(compile(table.text))) : [];
    for (const [entry, names] of found) {
      for (const name of names) {
        const [alias] = aliases.get(name.toUpperCase()) ?? [];
        if (!alias || !isWanted(alias)) continue;
        replaced.add(alias);
        this.byEntry.getOrInsert(entry, []).push(name);
      }
    }
    this.otherRecords = records.filter((record) => !replaced.has(record));
  }

  /** A writer that adds the nicknames to each entry, and passes it on. */
  addedTo(writer: Writer): Writer {
    return {
      entry: (entry, canonical, position) => {
        const nicknames = this.byEntry.get(position);
        if (!nicknames) return writer.entry(entry, canonical, position);
        const named = { ...entry, names: [...entry.names, ...nicknames] };
        writer.entry(named, formatEntry(named), position);
      },
    };
  }

  changes(position: number): boolean {
    return this.byEntry.has(position);
  }
}
