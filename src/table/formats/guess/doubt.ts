// Headings can mislead: a "host" may be the hypervisor. So the rows must bear a header out.
import { asciiName, isTableName } from "../../name";
import { TableError } from "../../problem";
import { isMacAddress, isPlaceholder, withoutSubnets } from "../inventory";
import { columnFlag, columnsOf, type Field, listHeadings, possibleNames, simplified } from "./headings";
import { cellsOf, fitsLayout, headerLayout, isIgnored, type Layout } from "./layout";

/** How many lines below a header are looked at. */
export const LINES_BELOW = 500;
/** These may hold the machine that a guest runs on, or only its further names. */
const VAGUE = /^(host|device|computer|server|node|hostnames)$/;

/** Returns the layout as the lines below it confirm it, or undefined if it is no header. Throws on a real doubt. */
export function confirmed(file: string, layout: Layout, linesBelow: () => string[]): Layout | undefined {
  const { headings, columns, chosen, line } = layout;
  const refuse = (field: Field, doubtful: number[]) => {
    const rivals = doubtful.sort((a, b) => a - b).map((column) => headings[column]);
    const flags = rivals.map((heading) => columnFlag(field, heading)).join(" or ");
    const reason = `each of the columns ${listHeadings(rivals)} could be the ${field}; choose with ${flags}`;
    return new TableError(file, `line ${line}: ${reason}`);
  };
  // Only the word IP or one row has marked these addresses, so this may be a title.
  if (columnsOf(headings, chosen).address.length === 0) {
    if (!headsRows(layout, linesBelow())) return undefined;
    if (columns.address.length > 1) throw refuse("address", columns.address);
  }

  const candidates = possibleNames(headings).filter((at) => columns.name.includes(at) || isIgnored(at, layout));
  if (candidates.length < 2 || layout.rows === "ports" || chosen.some(({ field }) => field === "name")) return layout;
  const rows = linesBelow().flatMap((text) => (fitsLayout(text, layout) ? [cellsOf(text, layout) ?? []] : []));
  const labelsIn = (column: number) => rows.map((cells) => firstLabel(cells[column] ?? ""));
  const plausible = candidates.filter((column) => holdsNames(labelsIn(column)));
  const isFilled = (column: number) => labelsIn(column).some(Boolean);
  const isUnfit = columns.name.every((column) => isFilled(column) && !plausible.includes(column));
  const names = isUnfit && plausible.length > 0 ? plausible.slice(0, 1) : columns.name;
  const columnAt = (at: number): Column => ({
    heading: simplified(headings[at]),
    labels: labelsIn(at),
    isPersonal: rows.every((cells) => /^(\p{Lu}\p{Ll}+)?$/u.test(cells[at] ?? "")),
  });
  for (const name of names) {
    const rival = plausible.find((other) => isRival(columnAt(name), columnAt(other), names.includes(other)));
    if (rival !== undefined) throw refuse("name", [name, rival]);
  }
  return { ...layout, columns: { ...columns, name: names } };
}

/** Whether a row that fits the layout comes before any other header. */
function headsRows(layout: Layout, linesBelow: string[]): boolean {
  for (const text of linesBelow) {
    if (fitsLayout(withoutSubnets(text), layout)) return true;
    if (headerLayout({ number: 0, text: text.replace(/^#(?=\S)/, "") }, [])) return false;
  }
  return false;
}

interface Column {
  heading: string;
  labels: string[];
  /** Whether every cell is written like "Anna". */
  isPersonal: boolean;
}

/** Whether `other` could hold the names as well as `taken` does. */
function isRival(taken: Column, other: Column, areBothRead: boolean): boolean {
  const differs = other.labels.some((label, row) => label && taken.labels[row] && label !== taken.labels[row]);
  const fillsGap = other.labels.some((label, row) => label && !taken.labels[row]);
  const isVague = VAGUE.test(taken.heading);
  if (taken.heading === other.heading) return false;
  if (!differs && taken.labels.some(Boolean)) return fillsGap && isVague && !areBothRead;
  if (repeatsWhereDiffers(taken, other)) return !areBothRead || isVague;
  if (areBothRead || repeatsWhereDiffers(other, taken) || (other.isPersonal && !taken.isPersonal)) return false;
  // Next to a clear heading, a "Name" is probably a person's or a label.
  return isVague || (fillsGap && other.heading !== "name");
}

function repeatsWhereDiffers(one: Column, other: Column): boolean {
  const partners = new Map(one.labels.map((label, row) => [label, other.labels[row]]));
  return one.labels.some((label, row) => label && other.labels[row] && partners.get(label) !== other.labels[row]);
}

function holdsNames(labels: string[]): boolean {
  const filled = labels.filter(Boolean);
  const isName = (label: string) => isTableName(asciiName(label)) && !/^\d+$/.test(label) && !isMacAddress(label);
  return 2 * filled.filter(isName).length > filled.length;
}

/** A short and a long form of one name are no rivals. */
function firstLabel(cell: string): string {
  return isPlaceholder(cell) ? "" : cell.split(/[.,;]/)[0].toLowerCase();
}
