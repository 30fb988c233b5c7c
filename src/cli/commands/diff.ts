import { UsageError } from "../../base/errors";
import { safeJson } from "../../base/printable";
import { check, schemaOf, timeoutOption, toggle } from "../../settings/options";
import { settingsSchema } from "../../settings/schema";
import { formatUnfolded } from "../../table/canonical-text";
import { type Differences, differencesBetween, type RecordDifferences, recordDifferences } from "../../table/diff";
import { entryJson } from "../../table/formats/json/writer";
import type { OutputBuffer } from "../../table/formats/output-buffer";
import type { Writer } from "../../table/formats/writer";
import { recordComment } from "../../table/records/builder";
import { recordLine } from "../../table/records/text";
import type { MergedTable } from "../../tools/merged-table";
import { withRenames } from "../../tools/renames";
import { type Command, EXIT, printMessage } from "../command";
import { outputWithProgress, progress } from "../progress";
import { mergeFiles } from "../tables";

const schema = schemaOf({
  format: settingsSchema.shape.format,
  column: settingsSchema.shape.column,
  strict: settingsSchema.shape.strict,
  timeout: timeoutOption("30"),
  renames: toggle("show a removed and an added entry that share a name as one changed entry"),
  json: toggle("print the differences as JSON"),
});

/** Writes some text, then an entry. */
type Add = (before: string, table: MergedTable, position: number) => void;

interface Report {
  old: MergedTable;
  now: MergedTable;
  records: RecordDifferences;
  add: Add;
  out: OutputBuffer;
}

export const diff: Command = {
  name: "diff",
  operands: "OLD NEW",
  arity: [2, 2],
  summary: "list the entries and records that were added, removed or changed",
  notes: `OLD and NEW are each a file, a folder, - for standard input, nic://HOST[:PORT][/DOMAIN] for a server's table,
or axfr://HOST[:PORT]/ZONE for a DNS server's zone.
Their formats may differ. The order and layout of entries are ignored. The exit status is 1 if the tables differ.`,
  schema,
  async run(flags, operands) {
    const { strict, json, renames, ...options } = check(schema, flags);
    if (operands.every((operand) => operand === "-"))
      throw new UsageError("only one table can be standard input; name a file for the other");
    const tables = [await mergeFiles([operands[0]], options), await mergeFiles([operands[1]], options)];
    if (strict && tables.some(({ isDamaged }) => isDamaged)) {
      throw new UsageError("nothing is compared under --strict; fix the errors above, or leave out --strict");
    }
    const [old, now] = tables;
    progress(() => "comparing");
    const exact = differencesBetween(old.bytes, now.bytes);
    const found = renames ? withRenames(exact, old.bytes, now.bytes) : exact;
    const records = recordDifferences(old.records, now.records);
    const added = found.added.length + records.added.length;
    const removed = found.removed.length + records.removed.length;
    const changed = found.changed.length / 2;
    const unchanged = found.unchanged + records.unchanged;

    let done = 0;
    const out = outputWithProgress(() => done / (added + removed + 2 * changed));
    const writer: Writer = { entry: (entry) => out.text(json ? entryJson(entry) : `${formatUnfolded(entry)}\n`) };
    const add: Add = (before, table, position) => {
      out.text(before);
      table.writeEntry(position, writer);
      done++;
    };
    (json ? writeAsJson : writeAsText)(found, { old, now, records, add, out });
    out.flush();
    if (!json) printMessage(`${added} added, ${removed} removed, ${changed} changed, ${unchanged} unchanged`);
    return added + removed + changed > 0 ? EXIT.negative : EXIT.ok;
  },
};

function writeAsText({ removed, added, changed }: Differences, { old, now, records, add, out }: Report): void {
  for (const entry of removed) add("removed  ", old, entry);
  for (const entry of added) add("added    ", now, entry);
  for (let at = 0; at < changed.length; at += 2) {
    add("changed  ", old, changed[at]);
    add("     to  ", now, changed[at + 1]);
  }
  for (const record of records.removed) out.text(`removed  ${recordComment(record)}\n`);
  for (const record of records.added) out.text(`added    ${recordComment(record)}\n`);
}

function writeAsJson({ removed, added, changed }: Differences, { old, now, records, add, out }: Report): void {
  out.text('{"added":[');
  for (let at = 0; at < added.length; at++) add(at > 0 ? ",\n" : "\n", now, added[at]);
  out.text('],"removed":[');
  for (let at = 0; at < removed.length; at++) add(at > 0 ? ",\n" : "\n", old, removed[at]);
  out.text('],"changed":[');
  for (let at = 0; at < changed.length; at += 2) {
    add(at > 0 ? ',\n{"old":' : '\n{"old":', old, changed[at]);
    add(',"new":', now, changed[at + 1]);
    out.text("}");
  }
  out.text("]");
  if (old.records.size + now.records.size > 0) {
    const lines = { added: records.added.map(recordLine), removed: records.removed.map(recordLine) };
    out.text(`,\n"records":${safeJson(lines)}`);
  }
  out.text("}\n");
}
