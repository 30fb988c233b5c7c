// The table's records, as the Search and Entry views list them.
import { printable } from "../base/printable";
import type { HostIndex } from "../lookup/host-index";
import { asciiName } from "../table/name";
import { type DnsRecord, dataText, typeOf } from "../table/records/record";
import { recordLine } from "../table/records/text";
import { parseWords } from "./search/words";
import type { SomeRecords } from "./shapes";

const MAX_RECORDS = 100;
/** How many records make one short step. */
const STEP = 64;

export function someRecords(records: DnsRecord[], total = records.length): SomeRecords | undefined {
  const first = records
    .slice(0, MAX_RECORDS)
    .map((record) => ({ name: record.name, type: typeOf(record).name, data: printable(dataText(record)) }));
  return total > 0 ? { first, total } : undefined;
}

/** The records whose name, type or data contains the text, with those of that very name first. */
export function* searchRecords({ records }: HostIndex, text: string): Generator<void, SomeRecords | undefined> {
  const name = asciiName(text).replace(/\.$/, "").toLowerCase();
  const spellings = [text.toLowerCase(), asciiName(text).toLowerCase()];
  const words = parseWords(text);
  const found = [...records.named(name)];
  let total = found.length;
  let steps = 0;
  for (const position of records.positions()) {
    if (text === "" && found.length >= MAX_RECORDS) return someRecords(found, records.count);
    if (++steps % STEP === 0) yield;
    const record = records.recordAt(position);
    const line = recordLine(record).toLowerCase();
    const isMatch =
      spellings.some((spelling) => line.includes(spelling)) ||
      words?.test({ names: [record.name], addresses: [], machine: line });
    if (record.name.toLowerCase() === name || !isMatch) continue;
    if (total++ < MAX_RECORDS) found.push(record);
  }
  return someRecords(found, total);
}
