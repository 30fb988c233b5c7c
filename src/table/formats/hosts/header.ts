// A header above the lines of a hosts file.
import { quote } from "../../../base/printable";
import { explainAddress } from "../../address";
import { TableError } from "../../problem";
import type { EntryValidator } from "../entry-validator";
import { columnFlag } from "../guess/headings";
import { cellsOf, isAddressCell, type Layout, startsLikeHosts } from "../guess/layout";
import { isRule } from "../guess/title";
import { isNoAddress, isNoName } from "../inventory";

/** Says which words of the lines below it are names. */
export class HostsHeader {
  /** Whether every word after the address is a name, as it is without a header. */
  readonly hasOnlyNames: boolean;

  constructor(
    private readonly layout: Layout,
    validator: EntryValidator,
  ) {
    const { line } = layout;
    if (!startsLikeHosts(layout)) {
      const reason = `the names are not the second column of the header on line ${line}; read the file with --format csv`;
      throw new TableError(validator.file, reason);
    }
    validator.noteHeader(line);
    validator.sink.layout?.(layout);
    const hasNicknames = layout.columns.aliases.includes(2);
    const other = layout.headings[hasNicknames ? 3 : 2];
    this.hasOnlyNames = hasNicknames || !other;
    if (!other) return;
    validator.warn(
      line,
      hasNicknames
        ? `the words under ${quote(other)} are read as nicknames; separate the columns by tabs, or use ${columnFlag("aliases", layout.headings[2])}`
        : `ignored the words under ${quote(other)}, after each line's first name; to read them, use ${columnFlag("FIELD", other)}`,
    );
  }

  /** Whether a line is a row with nothing, or a placeholder, under the heading of the addresses. */
  hasNoAddress(line: string): boolean {
    const [address, ...others] = cellsOf(line, this.layout) ?? [];
    if (others.length === 0 || isRule(line) || !isNoAddress(address)) return false;
    return !others.some((cell) => isAddressCell(cell) || explainAddress(cell.split(" ")[0]));
  }

  /** The names among the words that follow a line's address. */
  namesIn(line: string, address: string, words: string[]): string[] {
    if (this.hasOnlyNames) return isNoName(words[0] ?? "", [address]) ? words.slice(1) : words;
    const [, start, end] = this.layout.starts;
    const isBlank = /^ +$/.test(line.slice(start, end)) && line[end] !== " ";
    return isBlank || isNoName(words[0] ?? "", [address]) ? [] : words.slice(0, 1);
  }
}
