// Splits a zone file into records and directives: words, quotes, comments and parentheses (RFC 1035 5.1).
import { byteClass } from "../../../base/ascii";
import { type FastLineReader, type Line, type Lines, withPlainBlanks } from "../../input/lines";
import { MAX_UNPARSED_CHARACTERS } from "../../limits";
import { typeNamed } from "../../records/text";

export interface Statement {
  /** Where it starts. */
  line: number;
  /** Quotes and escapes are still in them. */
  words: string[];
  /** Such a record has the owner of the one before it. */
  isIndented: boolean;
  /** Why it cannot be used. The records after it may still need its owner. */
  fault?: string;
}

/** The largest record, in base 64, takes fewer. */
const MAX_LINES_IN_PARENTHESES = 5000;
const ENDS_WORD = byteClass(/[ \t;()"]/);
/** A line that starts with # is a comment in every format. */
const HASH_COMMENT = /^\s*#/;

export class Statements {
  /** Lines that were read in search of a closing parenthesis, the next one last. */
  private readonly unread: Line[] = [];

  constructor(
    private readonly lines: Lines,
    /** Called for each line that has no words. */
    private readonly onComment?: (line: Line) => void,
  ) {}

  next(): Statement | undefined {
    for (let line = this.nextLine(); line; line = this.nextLine()) {
      const { number, text } = line;
      if (HASH_COMMENT.test(text)) continue;
      const statement: Statement = { line: number, words: [], isIndented: text[0] === " " || text[0] === "\t" };
      const depth = addWords(statement, text, 0);
      if (depth > 0) this.readToClose(statement, depth);
      if (statement.words.length > 0 || statement.fault) return statement;
      this.onComment?.(line);
    }
    return undefined;
  }

  /** Gives lines to the fast reader until it declines one. Returns how many it took. */
  takeFast(fastReader: FastLineReader): number {
    return this.unread.length > 0 ? 0 : this.lines.takeFast(fastReader);
  }

  private nextLine(): Line | undefined {
    if (this.unread.length > 0) return this.unread.pop();
    const text = this.lines.next();
    return text === undefined ? undefined : { number: this.lines.number, text };
  }

  private readToClose(statement: Statement, firstDepth: number): void {
    const taken: Line[] = [];
    let depth = firstDepth;
    for (let size = 0; taken.length < MAX_LINES_IN_PARENTHESES && size < MAX_UNPARSED_CHARACTERS; ) {
      const line = this.nextLine();
      if (!line) break;
      taken.push(line);
      size += line.text.length;
      const before = depth;
      depth = addWords(statement, line.text, depth);
      if (depth === 0) return;
      // A later record has opened its own.
      if (depth > before) break;
    }
    statement.fault ??= "its parenthesis is never closed; add the )";
    const nextRecord = taken.findIndex(({ text }) => startsStatement(text));
    if (nextRecord >= 0) this.unread.push(...taken.slice(nextRecord).reverse());
  }
}

/** Tells a new record or directive from more data of the one above. */
function startsStatement(text: string): boolean {
  const trial: Statement = { line: 0, words: [], isIndented: false };
  addWords(trial, text, 0);
  return /^(\$|[^\s"]+\s+[a-z])/i.test(text) || trial.words.some((word) => typeNamed(word) !== undefined);
}

/** Adds the words of one line. Takes and returns the number of open parentheses. */
export function addWords(statement: Statement, text: string, openBefore: number): number {
  if (text.length > MAX_UNPARSED_CHARACTERS) {
    statement.fault ??= "the line is longer than the limit of 4 MB";
    return addWords(statement, text.slice(0, 1024), openBefore);
  }
  let open = openBefore;
  for (let at = 0; at < text.length; ) {
    const start = at++;
    switch (text[start]) {
      case " ":
      case "\t":
        break;
      case ";":
        return open;
      case "(":
        open++;
        break;
      case ")":
        if (open > 0) open--;
        else statement.fault ??= "it has a ) without a ( before it";
        break;
      case '"':
        while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
        if (at >= text.length) statement.fault ??= 'a quote is not closed on its line; add the "';
        statement.words.push(text.slice(start, ++at));
        break;
      default:
        at = start;
        while (at < text.length && !ENDS_WORD[text.charCodeAt(at)]) at += text[at] === "\\" ? 2 : 1;
        statement.words.push(text.slice(start, at));
    }
  }
  return open;
}

export function withoutQuotes(word: string): string {
  return word.startsWith('"') ? word.slice(1, -1) : word;
}

export function withPlainBlanksOutsideQuotes(line: string): string {
  return line.replace(/\\.|"(?:[^"\\]|\\.)*"?|[^"\\]+/gs, (part) =>
    /^["\\]/.test(part) ? part : withPlainBlanks(part),
  );
}
