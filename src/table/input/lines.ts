import { CR, FORM_FEED, LF } from "../../base/ascii";
import type { Chunks } from "./content";
import { textOf } from "./decode";
import { Window } from "./window";

/** CR CR LF is what a CRLF file becomes when it is converted once more. */
const LONGEST_LINE_END = 3;
const UNUSUAL = /[^\t -~]/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: padding and end-of-file marks are what it removes
const PADDING = /[\0\x1a\ufeff]+/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: ITS pads the last word of a file with Ctrl-C
const ITS_PADDING = /\x03{1,5}$/;

/** What a fast reader returns for an entry that it leaves to the full reader. */
export const NOT_SIMPLE = -1;

/** Copies the line at `start` into canonical text. Returns where the next line starts, or NOT_SIMPLE. */
export interface FastLineReader {
  line(bytes: Uint8Array, start: number): number;
}

export interface Line {
  number: number;
  text: string;
}

/** Splits decoded content into lines. Accepts any kind of line end, and removes padding. */
export class Lines {
  /** The number of the line last taken. */
  number = 0;
  private readonly window: Window;
  /** Where in the window the next line starts. */
  private at = 0;
  /** The window's last LF that has a byte after it. */
  private lastLineFeed = -1;
  private afterFormFeed = false;

  constructor(
    chunks: Chunks,
    /** Called for each line that is not UTF-8, and so is read as Latin-1. */
    private readonly onLatin1: (line: number) => void = () => {},
    private readonly tidyBlanks = withPlainBlanks,
  ) {
    this.window = new Window(chunks);
  }

  next(): string | undefined {
    const { window } = this;
    let end = this.endOfLine();
    for (; !window.isLast && end + LONGEST_LINE_END > window.bytes.length; end = this.endOfLine()) this.slide();
    const [{ bytes }, { at }] = [window, this];
    if (at >= bytes.length) return undefined;
    this.advance(afterLineEnd(bytes, end));
    const line = bytes.toString("latin1", at, end);
    return UNUSUAL.test(line) ? this.clean(bytes.subarray(at, end)) : line;
  }

  /** The first byte of the next line, if it is already in the window. */
  peek(): number | undefined {
    return this.at < this.window.bytes.length ? this.window.bytes[this.at] : undefined;
  }

  /** Gives lines to the fast reader until it declines one. Returns how many it took. */
  takeFast(fastReader: FastLineReader): number {
    let taken = 0;
    for (; this.at <= this.lastLineFeed; taken++) {
      const next = fastReader.line(this.window.bytes, this.at);
      if (next === NOT_SIMPLE) break;
      this.advance(next);
    }
    return taken;
  }

  private endOfLine(): number {
    const { bytes } = this.window;
    let end = this.at;
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR && bytes[end] !== FORM_FEED) end++;
    return end;
  }

  private slide(): void {
    this.window.slide(this.at);
    this.at = 0;
    this.lastLineFeed = this.window.bytes.subarray(0, -1).lastIndexOf(LF);
  }

  private advance(next: number): void {
    // A form feed separates entries, but editors do not count it as a line.
    if (!this.afterFormFeed) this.number++;
    this.afterFormFeed = this.window.bytes[next - 1] === FORM_FEED;
    this.at = next;
  }

  private clean(bytes: Buffer): string {
    const line = textOf(bytes, () => this.onLatin1(this.number));
    return this.tidyBlanks(line.replace(PADDING, "").replace(ITS_PADDING, ""));
  }
}

/** Text that was pasted from a page or a document has other blanks, such as the one that does not break. */
export function withPlainBlanks(text: string): string {
  return text.replace(/[^\S\t]/g, " ");
}

function afterLineEnd(bytes: Buffer, end: number): number {
  if (bytes[end] !== CR) return Math.min(end + 1, bytes.length);
  const lineFeed = bytes[end + 1] === CR ? end + 2 : end + 1;
  return bytes[lineFeed] === LF ? lineFeed + 1 : end + 1;
}

/** The line up to its comment. A line that starts with either mark is a comment in every format. */
export function withoutComment(line: string, mark: ";" | "#"): string {
  if (/^\s*[;#]/.test(line)) return "";
  const at = line.indexOf(mark);
  return (at < 0 ? line : line.slice(0, at)).trimEnd();
}
