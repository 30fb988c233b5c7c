import { formatEntry } from "../../table/canonical-text";
import type { Entry } from "../../table/entry";
import { reportUnwritable, writeNic } from "../../table/formats/nic/writer";
import { OutputBuffer } from "../../table/formats/output-buffer";
import type { OnOmission, Writer } from "../../table/formats/writer";
import type { MergedTable } from "../merged-table";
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
  private write: (bytes: Uint8Array) => void = () => {};
  private saved = 0;
  private readonly out = new OutputBuffer((bytes) => {
    this.write(bytes);
    this.events.progress("writing", this.saved / this.flat.text.entries);
  });

  constructor(
    private readonly flat: MergedTable,
    private readonly events: SplitEvents,
  ) {}

  count(table: DomainTable): number {
    return this.itemsOf(table).length;
  }

  add(table: DomainTable, entry: Entry): void {
    this.itemsOf(table).push(`${formatEntry(entry, "\n")}\n`);
  }

  fill(tree: DomainTree): void {
    const placer: Writer = {
      entry: (entry, canonical, position) => {
        const parts = tree.divide(entry);
        if (parts.length === 1) return void this.itemsOf(parts[0][0]).push(position);
        reportUnwritable(entry, canonical, this.events.omit);
        for (const [table, part] of parts) this.add(table, part);
      },
    };
    const { flat } = this;
    for (let position = 0, placed = 0; position < flat.bytes.length; position = flat.writeEntry(position, placer)) {
      if (++placed % ENTRIES_PER_STEP === 0) this.events.progress("dividing", placed / flat.text.entries);
    }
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
    out.flush();
  }

  private itemsOf(table: DomainTable): Item[] {
    const items = this.items.get(table) ?? [];
    if (items.length === 0) this.items.set(table, items);
    return items;
  }
}
