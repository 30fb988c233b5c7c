import { isUtf8 } from "node:buffer";
import { CR, FORM_FEED, LF } from "../ascii";
import { type Content, partOf, WINDOW_BYTES } from "./content";
import { NOT_PLAIN } from "./transcriber";

/** CR CR LF is what a CRLF file becomes when it is converted once more. */
const LONGEST_LINE_END = 3;
const UNUSUAL = /[^\t -~]/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: padding and end-of-file marks are what it removes
const PADDING = /[\0\x1a\ufeff]+/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: ITS pads the last word of a file with Ctrl-C
const ITS_PADDING = /\x03{1,5}$/;

/** Walks decoded content line by line, whatever the line ends and the padding. */
export class Lines {
  /** The number of the line last taken. */
  number = 0;
  private window: Buffer = Buffer.alloc(0);
  private windowStart = 0;
  private windowIsLast = false;
  /** Where in the window the next line starts. */
  private at = 0;
  /** The window's last LF that has a byte after it. */
  private lastLineFeed = -1;
  private afterFormFeed = false;

  constructor(private readonly content: Content) {}

  next(): string | undefined {
    let end = this.endOfLine();
    for (; !this.windowIsLast && end + LONGEST_LINE_END > this.window.length; end = this.endOfLine()) this.slide();
    const { window, at } = this;
    if (at >= window.length) return undefined;
    this.advance(afterLineEnd(window, end));
    const line = window.toString("latin1", at, end);
    return UNUSUAL.test(line) ? this.clean(line, window.subarray(at, end)) : line;
  }

  /** The first byte of the next line, if it is at hand. */
  peek(): number | undefined {
    return this.at < this.window.length ? this.window[this.at] : undefined;
  }

  /** Takes lines for as long as a `Transcriber` finds them plain, and returns how many. */
  takePlain(transcribe: (bytes: Uint8Array, start: number) => number): number {
    let taken = 0;
    for (; this.at <= this.lastLineFeed; taken++) {
      const next = transcribe(this.window, this.at);
      if (next === NOT_PLAIN) break;
      this.advance(next);
    }
    return taken;
  }

  private endOfLine(): number {
    const { window } = this;
    let end = this.at;
    while (end < window.length && window[end] !== LF && window[end] !== CR && window[end] !== FORM_FEED) end++;
    return end;
  }

  /** Starts the window at the next line, and widens it if that line is long. */
  private slide(): void {
    const size = Math.max(WINDOW_BYTES, 4 * (this.window.length - this.at));
    this.windowStart += this.at;
    this.at = 0;
    this.window = partOf(this.content, this.windowStart, this.windowStart + size);
    this.windowIsLast = this.window.length < size;
    this.lastLineFeed = this.window.subarray(0, -1).lastIndexOf(LF);
  }

  private advance(next: number): void {
    // A form feed separates entries, but editors do not count it as a line.
    if (!this.afterFormFeed) this.number++;
    this.afterFormFeed = this.window[next - 1] === FORM_FEED;
    this.at = next;
  }

  /** The encoding is judged line by line, because old tables gain comments from many editors. */
  private clean(latin1: string, bytes: Buffer): string {
    const line = isUtf8(bytes) ? bytes.toString() : latin1;
    return line.replace(PADDING, "").replace(ITS_PADDING, "").replace(/\s/g, " ");
  }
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
