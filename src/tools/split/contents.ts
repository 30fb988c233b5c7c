import { formatEntry } from "../../table/canonical-text";
import type { Entry } from "../../table/entry";
import { reportUnwritable, writeNic } from "../../table/formats/nic/writer";
import { OutputBuffer } from "../../table/formats/output-buffer";
import type { OnOmission } from "../../table/formats/writer";
import { type DnsRecord, targetOf } from "../../table/records/record";
import type { MergedTable } from "../merged-table";
import { Nicknames } from "../nicknames";
import type { DomainTable, DomainTree } from "./domain-tree";

const ENTRIES_PER_STEP = 4096;

/** The position of an unchanged entry in the flat table, or the text of a new entry. */
type Item = number | string;

export interface SplitEvents {
  omit: OnOmission;
  progress(stage: "dividing" | "writing", fraction: number): void;
}

/** What goes in each table of a tree. Nothing is written until all is placed, so that a failure leaves no file. */
export class Contents {
  private readonly items = new Map<DomainTable, Item[]>();
  private readonly records = new Map<DomainTable, DnsRecord[]>();
  private write: (bytes: Uint8Array) => void = () => {};
  private saved = 0;
  private readonly out = new OutputBuffer((bytes) => {
    this.write(bytes);
    this.events.progress("writing", this.saved / Math.max(this.flat.text.entries, 1));
  });

  constructor(
    private readonly flat: MergedTable,
    private readonly events: SplitEvents,
  ) {}

  count(table: DomainTable): number {
    return this.itemsOf(table).length;
  }

  countRecords(table: DomainTable): number {
    return this.records.get(table)?.length ?? 0;
  }

  add(table: DomainTable, entry: Entry): void {
    this.itemsOf(table).push(`${formatEntry(entry, "\n")}\n`);
  }

  fill(tree: DomainTree): void {
    const { flat } = this;
    // A server follows an alias only within its own table.
    const leavesItsTable = (alias: DnsRecord) =>
      tree.tableFor("HOST", alias.name) !== tree.tableFor("HOST", targetOf(alias) ?? alias.name);
    const nicknames = new Nicknames(flat, leavesItsTable);
    const placer = nicknames.addedTo({
      entry: (entry, canonical, position) => {
        const parts = tree.divide(entry);
        if (parts.length === 1 && !nicknames.changes(position)) return void this.itemsOf(parts[0][0]).push(position);
        reportUnwritable(entry, canonical, this.events.omit);
        for (const [table, part] of parts) this.add(table, part);
      },
    });
    for (let position = 0, placed = 0; position < flat.bytes.length; position = flat.writeEntry(position, placer)) {
      if (++placed % ENTRIES_PER_STEP === 0) this.events.progress("dividing", placed / flat.text.entries);
    }
    for (const record of nicknames.otherRecords)
      this.records.getOrInsert(tree.existingTableFor(record.name), []).push(record);
  }

  save(table: DomainTable, heading: string, write: (bytes: Uint8Array) => void): void {
    const { out } = this;
    const writer = writeNic(out, this.events.omit);
    this.write = write;
    out.text(heading);
    for (const item of this.itemsOf(table)) {
      if (typeof item === "string") out.text(item);
      else this.flat.writeEntry(item, writer);
      this.saved++;
    }
    writer.records?.(this.records.get(table) ?? []);
    out.flush();
  }

  private itemsOf(table: DomainTable): Item[] {
    const items = this.items.get(table) ?? [];
    if (items.length === 0) this.items.set(table, items);
    return items;
  }
}
