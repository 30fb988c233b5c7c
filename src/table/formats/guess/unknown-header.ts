// A header whose headings nicd does not know.
import type { Line } from "../../input/lines";
import { TableError } from "../../problem";
import { DELIMITERS, splitCells } from "../csv/cells";
import { saysNoAddress } from "../inventory";
import { headingsByGap, headingsByWord } from "./aligned";
import { type ColumnChoice, columnFlag, columnsOf, listHeadings, MAYBE_NAMES, NOT_NAMES } from "./headings";
import { headerLayout, isAddressCell } from "./layout";
import { hasTitleWord } from "./title";

export interface Header {
  line: number;
  headings: string[];
}

const OTHERS_ADDRESS = /gateway|^gw$|router|mask|subnet|broadcast|dns/i;
const HEADING = /^(#|\p{L}[\p{L}\p{M}\d _#()/-]{0,39}[.:?]?)$/u;
/** Tells `IP Ping DNS` from a title such as `IP Plan Boston`. */
const COMMON_HEADING = /^(status|state|ping|mac( addr\S*)?|dns|description|comment|ports?|type|owner|vendor)$/i;

/** The first line above the first row that looks like its header, and its layout if the row shows the addresses. */
export function headerAmong(lines: Line[], row: string, choices: ColumnChoice[]) {
  const line = row.split(/[\s,;"]+/).some(isAddressCell) && lines.find(({ text }) => headingsAbove(text, row).length);
  if (!line) return undefined;
  const header: Header = { line: line.number, headings: headingsAbove(line.text, row) };
  const shown = addressHeadings(header.headings, row).map((heading): ColumnChoice => ({ field: "address", heading }));
  const layout = headerLayout(line, [...choices, ...shown]);
  return { header, layout: layout && { ...layout, chosen: layout.chosen.filter((each) => choices.includes(each)) } };
}

function addressHeadings(headings: string[], row: string): string[] {
  const split = DELIMITERS.map((delimiter) => [splitCells(row, delimiter)].flat()).find(({ length }) => length > 1);
  const cells = split ?? headingsByGap(row).headings;
  return headings.filter((heading, at) => isAddressCell(cells[at] ?? "") && !OTHERS_ADDRESS.test(heading));
}

/** The headings of a line that looks like the header of this row, or none. */
function headingsAbove(line: string, row: string): string[] {
  for (const delimiter of DELIMITERS) {
    const [headings, cells] = [splitCells(line, delimiter), splitCells(row, delimiter)];
    if (typeof headings === "string" || cells.length < 2) continue;
    const hasNameHeading = columnsOf(headings).name.length > 0;
    if (saysNoAddress(headings, hasNameHeading ? -1 : [cells].flat().findIndex(isAddressCell))) return [];
    // In a title, a blank follows each comma.
    const mayBeTitle = /[,;] /.test(line);
    if (headings.filter(Boolean).length < 2 || (mayBeTitle && isShortTitle(headings))) continue;
    if (hasAddressHeading(headings) && !headings.some(isAddressCell)) return headings;
    if (!areHeadings(headings)) continue;
    if (hasNameHeading) return headings;
    if (headings.length === cells.length && !mayBeTitle && !isShortTitle(headings)) return headings;
  }
  const { headings } = headingsByGap(line);
  if (isShortTitle(headings)) return [];
  const isAsWide = headings.length > 2 && headings.length === headingsByGap(row).headings.length;
  if (areHeadings(headings) && (hasAddressHeading(headings) || isAsWide)) return headings;
  const words = headingsByWord(line).headings;
  const isHeader = areHeadings(words) && hasAddressHeading(words) && words.some((word) => COMMON_HEADING.test(word));
  return isHeader && !hasTitleWord(line) ? words : [];
}

export function areHeadings(cells: string[]): boolean {
  const filled = cells.filter(Boolean);
  return filled.length > 1 && filled.every((cell) => HEADING.test(cell));
}

export function hasAddressHeading(headings: string[]): boolean {
  return columnsOf(headings).address.length > 0;
}

/** A title in two parts, such as "IP addresses, Boston". */
function isShortTitle(cells: string[]): boolean {
  return cells.length === 2 && cells[0].includes(" ") && hasTitleWord(cells[0]);
}

export function unknownHeaderError(file: string, { line, headings }: Header, row: string, choices: ColumnChoice[]) {
  const columns = columnsOf(headings, choices);
  const address = headings[columns.address[0]] ?? addressHeadings(headings, row)[0];
  const others = headings.filter((heading) => heading && heading !== address && !NOT_NAMES.test(heading));
  const name = others.find((heading) => MAYBE_NAMES.test(heading)) ?? others[0];
  const missing = new Map<string, string>();
  if (columns.address.length === 0) missing.set("addresses", columnFlag("address", address || "HEADING"));
  if (missing.size === 0 || columns.name.length === 0) missing.set("names", columnFlag("name", name ?? "HEADING"));
  return new TableError(
    file,
    `line ${line} looks like the header of a spreadsheet, but nicd finds no column of ` +
      `${[...missing.keys()].join(" or ")} among ${listHeadings(headings.filter(Boolean))}; ` +
      `say which, as in ${[...missing.values()].join(" ")}, ` +
      "or head one column address or IP, and another name, hostname or FQDN",
  );
}
