import { parseCanonical } from "../../canonical-fields";
import { reportUnwritable } from "../nic/writer";
import type { StartWriter } from "../writer";
import { guardCell } from "./cells";

const IS_PLAIN = /^\w[^",]*$/;

/**
 * Writes RFC 4180 text. Fields lose what RFC 952 text cannot hold: where the semicolon is the delimiter, a spreadsheet
 * would start a new cell after one, and that cell could be a formula.
 */
export const writeCsv: StartWriter = (out, omit) => {
  out.text("kind,address,name,aliases,machine,system,protocols\r\n");
  return {
    entry(entry, canonical) {
      const held = reportUnwritable(entry, canonical, omit) ? parseCanonical(canonical) : entry;
      const { kind, addresses, names, machine, system, protocols } = held;
      const aliases = names.length > 1 ? cell(names.slice(1).join(" ")) : "";
      const identity = `${kind},${cell(addresses.length > 1 ? addresses.join(", ") : addresses[0])},${cell(names[0])},${aliases}`;
      out.text(`${identity},${cell(machine)},${cell(system)},${cell(protocols.join())}\r\n`);
    },
  };
};

function cell(text: string): string {
  if (text === "" || IS_PLAIN.test(text)) return text;
  const guarded = guardCell(text);
  if (guarded.includes('"')) return `"${guarded.replaceAll('"', '""')}"`;
  return guarded.includes(",") ? `"${guarded}"` : guarded;
}
