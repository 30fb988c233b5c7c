// How the rows of a spreadsheet are cut into cells, and which cell holds what.
import type { Line } from "../../input/lines";
import { DELIMITERS, splitCells } from "../csv/cells";
import { isMacAddress, isPowerState, isSubnet } from "../inventory";
import { alignedCells, BLANKS, headingsByGap, headingsByWord } from "./aligned";
import {
  type ColumnChoice,
  type Columns,
  columnsBy,
  columnsChosen,
  columnsOf,
  hasWordIp,
  simplified,
} from "./headings";
import { hasTitleWord } from "./title";

export interface Layout {
  /** The line of the header, or without one, of the first row. */
  line: number;
  delimiter: string;
  width: number;
  columns: Columns;
  /** Empty for rows without a header. */
  headings: string[];
  /** Where each column starts, if they are lined up with blanks. */
  starts: number[];
  /** What a row stands for. A port scan repeats a host for each of its ports. */
  rows: "hosts" | "ports" | "leases";
  /** The fields whose columns the user has named. */
  chosen: ColumnChoice[];
}

const LONGEST_HEADER = 1 << 14;
const STARTS_WITH_ADDRESS =
  /^(\d+\.\d+\.\d+\.\d+|\[?[\da-f]*:[\da-f]*:[\da-f:.]*(%\w+)?\]?|CHAOS \d+|UN [\d.]+)(\/\d+)?([\s,;]|$)/i;
const TIME = /^\d\d?:\d\d:\d\d\b(?!:)/;
const NAME_CELL = /^'?[\p{L}\w*-][\p{L}\p{M}\w.-]*$/u;
/** Names may look like this too, such as those of Docker's containers. */
const MAYBE_MAC = /^([\da-f]{6}-?[\da-f]{6}|([\da-f]{2}[-.]){5,6}[\da-f]{2})$/i;

/** The layout that a header describes, if it has a column of addresses and one of names. */
export function headerLayout({ number, text }: Line, choices: ColumnChoice[]): Layout | undefined {
  if (!mayBeHeader(text, choices)) return undefined;
  for (const delimiter of DELIMITERS) {
    const headings = splitCells(text, delimiter);
    const layout = typeof headings === "string" ? undefined : layoutOf(number, delimiter, { headings }, choices);
    if (layout) return layout;
  }
  if (/^\s*[#;]|\d\.\d/.test(text)) return undefined;
  const [byGap, byWord] = [headingsByGap, headingsByWord].map((split) =>
    layoutOf(number, BLANKS, split(text), choices),
  );
  if (byGap || !byWord || byWord.chosen.length > 0) return byGap ?? byWord;
  // Titles such as "Host and IP list" and "IP Scanner Device Results" have the words of a header too.
  const isClear = /name|host|fqdn|rechner|^nom|naam|名/i.test(byWord.headings[byWord.columns.name[0]]);
  return isClear && (startsLikeHosts(byWord) || !hasTitleWord(text)) ? byWord : undefined;
}

export function mayBeHeader(line: string, choices: ColumnChoice[] = []): boolean {
  return line.length <= LONGEST_HEADER && (choices.length > 0 || /ip|addr|hostname/i.test(line));
}

function layoutOf(
  line: number,
  delimiter: string,
  { headings, starts = [] }: { headings: string[]; starts?: number[] },
  choices: ColumnChoice[],
): Layout | undefined {
  // A comment mark before the first heading makes a header only of a line that is one without that heading.
  const unmarked = headings.map((heading, column) => (column === 0 ? heading.replace(/^#+\s*(?=\S)/, "") : heading));
  const [marked, columns] = [headings, unmarked].map((each) => {
    const found = columnsOf(each, choices);
    const isFree = (column: number) =>
      hasWordIp(each[column]) && !each[column].startsWith("#") && !Object.values(found).flat().includes(column);
    return found.address.length > 0 ? found : { ...found, address: [...each.keys()].filter(isFree) };
  });
  if (marked.address.length === 0 || marked.name.length === 0 || columns.name.length === 0) return undefined;
  const rows = rowsUnder(headings.map(simplified));
  const chosen = choices.filter((choice) => columnsChosen(unmarked, choice).length > 0);
  // The protocol of one port is not the list of the host's protocols.
  if (rows === "ports" && !chosen.some(({ field }) => field === "protocols")) columns.protocols = [];
  return { line, delimiter, width: headings.length, columns, headings: unmarked, starts, rows, chosen };
}

function rowsUnder(words: string[]): Layout["rows"] {
  const has = (pattern: RegExp) => words.some((word) => pattern.test(word));
  if (has(/^port$/) && has(/^proto(col)?$/) && has(/^(service|state)$/)) return "ports";
  return has(/^leaseexpir|^addressstate$/) ? "leases" : "hosts";
}

/**
 * The layout of a row without a header. Unless the user has numbered the columns, the row starts with an address and
 * a name, in either order, apart from MAC addresses and a power state after the name.
 */
export function rowLayout({ number, text }: Line, choices: ColumnChoice[]): Layout | undefined {
  for (const delimiter of [...DELIMITERS, BLANKS]) {
    const { headings: words, starts } = headingsByWord(delimiter === BLANKS ? text : "");
    const cells = delimiter === BLANKS ? words : splitCells(text, delimiter);
    if (typeof cells === "string" || cells.length < 2) continue;
    const chosen = choices.filter(({ heading }) => /^[1-9]\d*$/.test(heading) && Number(heading) <= cells.length);
    if (delimiter === BLANKS && chosen.length === 0) continue;
    const columns = columnsBy((field) => chosen.flatMap((each) => (each.field === field ? +each.heading - 1 : [])));
    const hasOtherName = cells
      .slice(1, 3)
      .some((cell) => NAME_CELL.test(cell) && !isAddressCell(cell) && !MAYBE_MAC.test(cell));
    const isMac = (cell: string) => isMacAddress(cell) || (hasOtherName && MAYBE_MAC.test(cell));
    const isState = (at: number) => at === 1 && isPowerState(cells[at]) && !isAddressCell(cells[0]);
    const free = [...cells.keys()].filter((at) => isIgnored(at, { columns }) && !isMac(cells[at]) && !isState(at));
    const isAddress = (at: number) => isAddressCell(cells[at]) && !/\s\D/.test(cells[at]) && !isSubnet(cells[at]);
    const near = columns.name.length > 0 ? free : free.slice(0, 2);
    if (columns.address.length === 0) columns.address = near.filter(isAddress).slice(0, 1);
    const name = free.find((at) => !columns.address.includes(at));
    if (columns.name.length === 0 && name !== undefined && NAME_CELL.test(cells[name])) columns.name = [name];
    if (!columns.address.some(isAddress) || columns.name.length === 0) continue;
    return { line: number, delimiter, width: cells.length, columns, headings: [], starts, rows: "hosts", chosen };
  }
  return undefined;
}

/** Whether the first column is the address and the second is the name. */
export function startsLikeHosts({ columns }: Layout): boolean {
  return columns.address[0] === 0 && columns.name[0] === 1;
}

/** The cells of a row that is one line, or undefined if it cannot be split. */
export function cellsOf(line: string, { delimiter, starts, columns }: Layout): string[] | undefined {
  if (delimiter === BLANKS) return alignedCells(line, starts, Object.values(columns).flat());
  const cells = splitCells(line, delimiter);
  return typeof cells === "string" ? undefined : cells;
}

/** Whether a line has an address where the layout expects one. */
export function fitsLayout(line: string, layout: Layout): boolean {
  const cells = cellsOf(line, layout) ?? [];
  return cells.length > 1 && layout.columns.address.some((at) => isAddressCell(cells[at] ?? ""));
}

export function isIgnored(column: number, { columns }: Pick<Layout, "columns">): boolean {
  return !Object.values(columns).some((used) => used.includes(column));
}

export function isAddressCell(cell: string): boolean {
  return STARTS_WITH_ADDRESS.test(cell) && !TIME.test(cell) && !isMacAddress(cell);
}
