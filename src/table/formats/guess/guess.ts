// Decides how a file is read, from its start: its format, its header and its columns.
import { isFold } from "../../canonical-text";
import { type Line, Lines, withoutComment } from "../../input/lines";
import type { Preview } from "../../input/preview";
import type { TableError } from "../../problem";
import { withoutSubnets } from "../inventory";
import { BLANKS } from "./aligned";
import { CommentsAbove, needsColumns } from "./commented-header";
import { confirmed, LINES_BELOW } from "./doubt";
import { type ColumnChoice, columnsOf } from "./headings";
import { fitsLayout, headerLayout, type Layout, rowLayout, startsLikeHosts } from "./layout";
import {
  type Candidate,
  type Format,
  formatByOpening,
  notATable,
  OTHER_SHAPES,
  shapeOf,
  TABLE_SHAPES,
} from "./lookalikes";
import { headerAmong, unknownHeaderError } from "./unknown-header";

/** What the user has said about the tables. */
export interface ReadOptions {
  format?: Format;
  column?: ColumnChoice[];
}

export interface Guess {
  format: Format;
  choices: ColumnChoice[];
  /** The lines above its `line` are titles and comments. */
  layout?: Layout;
  warning?: { line: number; message: string };
}

interface Start extends Pick<Guess, "layout" | "warning"> {
  /** A comment that fits the rows may be only the legend of a hosts file. */
  isLegend?: boolean;
  /** How to read the rows if they turn out not to fit the header. */
  fallback?: Layout;
  /** Holds unless the file turns out to have a format without columns. */
  refusal?: TableError;
}

const ENOUGH_VOTES = 50;
/** After this many characters, any votes will do. */
const SAMPLE_LENGTH = 1 << 16;
/** Each is compared with the lines below it, so this bounds what a file of other text costs. */
const MAX_TITLES = 200;
/** Unlike the header `Host name,IP`, it has an address after the first comma. */
const MIT_ENTRY = /^(NET|HOST)\s[^,]+,\s*\[?((?!IP|Addr)[\w-]+ )?\d/i;

/** If the file is not a table, or its columns are in doubt, throws an error that says so. */
export function guess(file: string, preview: Preview, { format: given, column: choices = [] }: ReadOptions): Guess {
  const known = given ?? formatByOpening(file, preview.head(1024)) ?? zoneByVote(preview, choices);
  if (known && known !== "csv" && known !== "hosts") return { format: known, choices };
  const start = findStart(file, preview, choices, known);
  const format = known ?? formatByVote(file, preview, start, choices);
  if (format !== "csv" && format !== "hosts") return { format, choices };
  // While the format was unknown, a stray line of another one may have ended the search early.
  const isSettled = known || start.layout || start.refusal;
  const { refusal, layout, warning } = isSettled ? start : findStart(file, preview, choices, format);
  if (refusal) throw refusal;
  return { format, choices, layout, warning };
}

/** A zone's lines could pass for rows or a header, so it is looked for first. One with a header is a spreadsheet. */
function zoneByVote(preview: Preview, choices: ColumnChoice[]): Format | undefined {
  const statements = linesOf(preview).filter((line) => !isComment(startOf(line)));
  const lines = [...statements.take(ENOUGH_VOTES)];
  const votes = lines
    .map(startOf)
    .map((text) => shapeOf(text, TABLE_SHAPES) ?? (/^\S+,/.test(text) ? "csv" : undefined));
  if (commonest(votes.filter((vote) => vote !== undefined)) !== "zone") return undefined;
  return votes[0] === "zone" || !headerLayout(lines[0], choices) ? "zone" : undefined;
}

/** Reads as far as the header, or else the first row. */
function findStart(file: string, preview: Preview, choices: ColumnChoice[], format: Format | undefined): Start {
  const confirm = (layout: Layout) => confirmed(file, layout, () => linesBelow(layout.line, preview));
  const comments = new CommentsAbove(choices);
  const titles: Line[] = [];
  let aligned: Layout | undefined;
  for (const line of linesOf(preview)) {
    const text = startOf(line);
    const shape = isComment(text) ? undefined : shapeOf(text, TABLE_SHAPES);
    if (aligned && !isComment(text) && (shape || fitsLayout(line.text, aligned))) break;
    const isEntry = shape === "hosts" || shape === "nic" || MIT_ENTRY.test(text);
    const found = isEntry ? undefined : headerLayout(line, choices);
    const header = found && confirm(found);
    if (header && header.delimiter !== BLANKS) return { layout: header };
    // A title may have the words of a header, so a later header takes its place.
    if (header) aligned = header;
    else if (isComment(text)) comments.add(line);
    else {
      const isHostsLine = format === "hosts" || (shape === "hosts" && format !== "csv");
      const start = startAt(file, line, isHostsLine, titles.length < MAX_TITLES ? titles : [], comments, choices);
      if (start?.layout && start.layout.line < line.number && !start.isLegend)
        start.layout = confirm(start.layout) ?? start.fallback;
      if (start && !aligned) return start;
      if (shape && (format ? shape === format : shape !== "mit" || isEntry)) break;
      // The rows have shown that a line which was `found` is no header.
      if (titles.length < MAX_TITLES) titles.push(found ? { ...line, text: "" } : line);
      else if (!format) break;
    }
  }
  return { layout: aligned };
}

/** For a line below no known header. Undefined if nothing shows that it is a row. */
function startAt(
  file: string,
  line: Line,
  isHostsLine: boolean,
  titles: Line[],
  comments: CommentsAbove,
  choices: ColumnChoice[],
): Start | undefined {
  const row = withoutSubnets(line.text);
  // The words of a hosts file are not columns.
  const layout = rowLayout(line, isHostsLine && !row.includes("\t") ? [] : choices);
  const isNumbered = layout?.chosen.some(({ field }) => field === "name");
  const above = headerAmong(titles, row, choices);
  if (above && layout && isNumbered) return { layout: { ...layout, ...above.header } };
  if (above) {
    const { headings } = above.header;
    const [name] = columnsOf(headings).name;
    // To read the rows by position could serve a status or a room as a name, unless the header agrees.
    const agrees = name !== undefined && (isHostsLine ? headings.length === 2 : name === layout?.columns.name[0]);
    if (agrees)
      return above.layout?.columns.address.length === 1 ? { layout: above.layout, fallback: layout } : { layout };
    return above.layout ? { layout: above.layout } : { refusal: unknownHeaderError(file, above.header, row, choices) };
  }
  const commented = isNumbered ? undefined : comments.knownHeader(row);
  if (commented) return { layout: commented, isLegend: isHostsLine && !needsColumns(commented) };
  return isHostsLine || isNumbered ? layout && { layout } : comments.compare(file, row, layout);
}

/** Each line votes for the format that it looks like. */
function formatByVote(file: string, preview: Preview, { layout, isLegend, refusal }: Start, choices: ColumnChoice[]) {
  const header = layout && !isLegend && (layout.headings.length > 0 || layout.chosen.length > 0) ? layout : undefined;
  const [tables, others]: Candidate[][] = [[], []];
  let length = 0;
  for (const line of linesOf(preview)) {
    length += line.text.length;
    if (tables.length >= ENOUGH_VOTES || (length > SAMPLE_LENGTH && tables.length + others.length > 0)) break;
    const text = startOf(line);
    if (header && !text.startsWith("#") && fitsLayout(line.text, header)) {
      // A quote or a list shows that the row is not also a line of a hosts file.
      const hasCsvSyntax = header.delimiter !== BLANKS && /[",]|\S;/.test(withoutComment(line.text, "#"));
      if (!readsAsHosts(header) || hasCsvSyntax) return "csv";
      tables.push("hosts");
    } else if (!isComment(text)) {
      const shape = shapeOf(text, TABLE_SHAPES) ?? (rowLayout({ ...line, text }, []) && "csv");
      // A row that does not line up is still a row of its table.
      if (shape === "hosts" && header?.delimiter === BLANKS && header.columns.address[0] === 0 && !readsAsHosts(header))
        return "csv";
      if (shape && !(header && headerLayout(line, choices))) tables.push(shape);
      else if (others.length < ENOUGH_VOTES) others.push(...[shapeOf(text, OTHER_SHAPES) ?? []].flat());
    }
  }
  const winner = commonest(tables) ?? (header || refusal ? "csv" : commonest(others));
  if (typeof winner === "string") return winner;
  const isBinary = preview.head(1024).filter(isControl).length > 8;
  if (winner || isBinary) throw notATable(file, winner ?? { what: "a binary file" });
  // The reader will report what it finds instead of entries.
  return "nic";
}

/** Columns of address, name and nicknames, with tabs or blanks between them, are also a valid hosts file. */
function readsAsHosts(layout: Layout): boolean {
  const { delimiter, headings, chosen } = layout;
  const { address, name, aliases, domain } = layout.columns;
  if (chosen.length > 0 || domain.length > 0) return false;
  if (delimiter === BLANKS) return startsLikeHosts(layout);
  const used = [...address, ...name, ...aliases];
  const isInOrder = address.length === 1 && used.every((column, at) => column === at);
  return delimiter === "\t" && isInOrder && !headings.slice(used.length).some(Boolean);
}

/** The lines that are not empty, and do not continue an entry. */
function* linesOf(preview: Preview): Generator<Line> {
  const lines = new Lines(preview.peek());
  for (let previous = "", text = lines.next(); text !== undefined; previous = text, text = lines.next()) {
    if (text.trim() !== "" && !isFold(previous, text)) yield { number: lines.number, text };
  }
}

function linesBelow(number: number, preview: Preview): string[] {
  const below = linesOf(preview).filter((line) => line.number > number);
  return [...below.take(LINES_BELOW).map(({ text }) => text)];
}

/** The subnet above a header is a title, and must not look like an address. */
function startOf({ text }: Line): string {
  return withoutSubnets(text.trimStart().slice(0, 1024));
}

function isComment(start: string): boolean {
  return /^[;#]/.test(start);
}

function commonest(votes: Candidate[]): Candidate | undefined {
  return [...Map.groupBy(votes, (vote) => vote)].sort((a, b) => b[1].length - a[1].length)[0]?.[0];
}

function isControl(byte: number): boolean {
  return (byte >= 0x01 && byte <= 0x08) || (byte >= 0x0e && byte <= 0x19);
}
