import { safeJson } from "../../../base/printable";
import { type Entry, isMachine } from "../../entry";
import { recordLine } from "../../records/text";
import type { StartWriter } from "../writer";

/** The version of the JSON table format. */
export const JSON_VERSION = 1;

/** Writes one entry per line, so that line-based tools still work. */
export const writeJson: StartWriter = (out) => {
  out.text(`{"version":${JSON_VERSION},"entries":[`);
  let separator = "\n";
  return {
    entry(entry) {
      out.text(separator + entryJson(entry));
      separator = ",\n";
    },
    records(records) {
      out.text('\n],"records":[');
      for (const [at, record] of records.entries()) out.text(`${at > 0 ? "," : ""}\n${safeJson(recordLine(record))}`);
    },
    finish: () => out.text("\n]}\n"),
  };
};

export function entryJson(entry: Entry): string {
  const { kind, addresses, names } = entry;
  return safeJson(isMachine(kind) ? entry : { kind, addresses, names });
}
