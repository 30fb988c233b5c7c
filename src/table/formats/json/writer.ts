import { safeJson } from "../../../base/printable";
import { isMachine } from "../../entry";
import type { OutputBuffer } from "../output-buffer";
import type { StartWriter, Writer } from "../writer";

/** The version of the JSON table format. */
export const JSON_VERSION = 1;

/** Writes one entry per line, so that line-based tools still work. */
export const writeJson: StartWriter = (out) => {
  out.text(`{"version":${JSON_VERSION},"entries":[`);
  const objects = jsonEntries(out);
  let separator = "\n";
  return {
    entry(entry, position) {
      out.text(separator);
      separator = ",\n";
      objects.entry(entry, position);
    },
    finish: () => out.text("\n]}\n"),
  };
};

/** Writes each entry as an object, with nothing between them. */
export function jsonEntries(out: OutputBuffer): Writer {
  return {
    entry(entry) {
      const { kind, addresses, names } = entry;
      out.text(safeJson(isMachine(kind) ? entry : { kind, addresses, names }));
    },
  };
}
