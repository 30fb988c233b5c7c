// Reads the messages of a zone transfer as a table.
import { willAllocate } from "../../base/allocation";
import { collectPeriodically } from "../../base/garbage-collection";
import { quote } from "../../base/printable";
import { parse } from "../../dns/message";
import { messagesIn } from "../../dns/transfer/incoming";
import type { EntryValidator } from "../../table/formats/entry-validator";
import type { Source } from "../../table/formats/read";
import { ZoneImport } from "../../table/formats/zone/import";
import { bufferOf } from "../../table/input/content";
import { isWithin } from "../../table/name";
import { TableError } from "../../table/problem";

/** Gives a zone transfer its reader, which cannot be sent to a Worker. Any other source stays as it is. */
export function readable(source: Source): Source {
  const { zone } = source;
  return zone === undefined ? source : { ...source, readZone: (validator) => readTransfer(source, zone, validator) };
}

/** A record's number in the transfer stands for its line. */
function readTransfer({ name, bytes }: Source, zone: string, validator: EntryValidator): void {
  const zoneImport = new ZoneImport(validator);
  let line = 0;
  for (const message of messagesIn(bufferOf(bytes))) {
    willAllocate(message.length);
    const records = parse(message)?.answers;
    if (!records) throw new TableError(name, `the transfer is malformed after record ${line}; check that server`);
    for (const record of records) {
      line++;
      if (isWithin(record.name, zone)) zoneImport.add(line, record);
      else validator.warn(line, `skipped ${quote(record.name)}: it is outside the zone`);
      collectPeriodically();
    }
  }
  zoneImport.finish();
}
