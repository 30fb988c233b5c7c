import { parseCanonical } from "../../canonical-fields";
import { formatEntry } from "../../canonical-text";
import { reportUnwritable } from "../nic/writer";
import type { StartWriter } from "../writer";
import { guardCell } from "./cells";

/**
 * Writes RFC 4180 text. Fields lose what RFC 952 text cannot hold: where the semicolon is the delimiter, a spreadsheet
 * would start a new cell after one, and that cell could be a formula.
 */
export const writeCsv: StartWriter = (out, omit) => {
  out.text("kind,address,name,aliases,machine,system,protocols\r\n");
  return {
    entry(entry) {
      const held = reportUnwritable(entry, omit) ? parseCanonical(formatEntry(entry)) : entry;
      const { kind, addresses, names, machine, system, protocols } = held;
      const cells = [kind, addresses.join(", "), names[0], names.slice(1).join(" "), machine, system, protocols.join()];
      out.text(`${cells.map(cell).join()}\r\n`);
    },
  };
};

function cell(text: string): string {
  const guarded = guardCell(text);
  return /[",]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}
