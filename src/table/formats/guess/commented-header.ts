// A header behind a comment mark. The comment may be only a legend, so it counts only if the row below agrees with it.
//   #IP,Status,Hostname   is read as the header.
//   #Status,IP,DNS        refuses the file, since the status would become the name.
//   #Box,IP               gives a warning that Box is read as the names.
//   # IP  Hostname  Ping  leaves it a hosts file, which `Legend` watches.
import { quote } from "../../../base/printable";
import type { Line } from "../../input/lines";
import { splitCells } from "../csv/cells";
import { BLANKS, headingsByGap, headingsByWord } from "./aligned";
import { type ColumnChoice, columnFlag, columnsOf, MAYBE_NAMES, NOT_NAMES } from "./headings";
import { cellsOf, fitsLayout, headerLayout, isAddressCell, type Layout, mayBeHeader } from "./layout";
import { areHeadings, type Header, unknownHeaderError } from "./unknown-header";

const MARK = /^\s*[#;]+ */;
const MAX_COMMENTS = 20;

/** The comments above the first row that could be its header. */
export class CommentsAbove {
  /** The nearest comes first. */
  private readonly comments: Line[] = [];

  constructor(private readonly choices: ColumnChoice[]) {}

  add(comment: Line): void {
    if (mayBeHeader(comment.text, this.choices) && this.comments.unshift(comment) > MAX_COMMENTS) this.comments.pop();
  }

  /** A header whose columns of addresses and names nicd knows, and which this row fits. */
  knownHeader(row: string): Layout | undefined {
    for (const { number, text } of this.comments) {
      const layout = headerLayout({ number, text: withoutMark(text, row) }, this.choices);
      const cells = layout && cellsOf(row, layout);
      if (!cells || cells.length <= layout.columns.name[0] || cells.length > layout.width) continue;
      if (fitsLayout(row, layout)) return layout;
    }
    return undefined;
  }

  /** Any other header may show that the column which would be taken for the names holds something else. */
  compare(file: string, row: string, layout: Layout | undefined) {
    const header = this.unknownHeader(row, layout);
    const heading = layout ? header?.headings[layout.columns.name[0]] : "";
    if (!header || heading === undefined || MAYBE_NAMES.test(heading) || columnsOf([heading]).name.length > 0) {
      return layout && { layout };
    }
    if (!layout || (NOT_NAMES.test(heading) && header.headings.length > 2)) {
      return { refusal: unknownHeaderError(file, header, row, this.choices) };
    }
    const message =
      `this comment looks like a header, and its column ${quote(heading)} is read as the names; ` +
      `confirm that with ${columnFlag("name", heading)}, or change the heading of the column of names to hostname`;
    return { layout, warning: { line: header.line, message } };
  }

  /** Its address heading stands above the row's address. Between blanks, a first address would start a hosts line. */
  private unknownHeader(row: string, layout: Layout | undefined): Header | undefined {
    const splits = layout
      ? [(text: string) => [splitCells(text, layout.delimiter)].flat()]
      : [headingsByGap, headingsByWord].map((split) => (text: string) => split(text).headings);
    for (const { number, text } of this.comments) {
      for (const split of splits) {
        const headings = split(text.replace(MARK, ""));
        const addresses = columnsOf(headings).address.filter((column) => layout || column > 0);
        const fits = addresses.some((column) => isAddressCell(split(row)[column] ?? ""));
        if (fits && areHeadings(headings)) return { line: number, headings };
      }
    }
    return undefined;
  }
}

/** Whether rows with this layout would give wrong names, or none, if they were read as lines of a hosts file. */
export function needsColumns({ delimiter, headings, columns, chosen }: Layout): boolean {
  if (chosen.length > 0 || (delimiter !== BLANKS && delimiter !== "\t")) return true;
  const before = headings.slice(0, columns.name[0]);
  return columns.address[0] > 0 || before.some((heading) => NOT_NAMES.test(heading) && !MAYBE_NAMES.test(heading));
}

/** The comment's text, lined up with the row. The mark may have pushed the headings to the right, or not. */
export function withoutMark(comment: string, row: string): string {
  const bare = comment.replace(MARK, "");
  const inPlace = bare.padStart(comment.length);
  const { starts } = headingsByGap(row);
  const linesUp = (text: string) => starts.includes(headingsByGap(text).starts[1]);
  return linesUp(inPlace) && !linesUp(bare) ? inPlace : bare;
}
