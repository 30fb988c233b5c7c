import { BLANK, byteClass, COLON, COMMA, CR, DOT, HYPHEN, isDigit, LF, TAB, ZERO } from "../ascii";
import { MAX_NAME_LENGTH } from "../name";
import { FOLD_AFTER } from "../written-form";
import type { TextBuilder } from "./text-builder";

export const NOT_PLAIN = -1;
export const IS_LETTER = byteClass(/[A-Za-z]/);

const IN_NAME = byteClass(/[\w.-]/);
const IN_WORD = byteClass(/[!-9<-~]/);
const IN_PROTOCOL = byteClass(/(?!,)[!-9<-~]/);
const [HOST, GATEWAY, NET] = ["HOST", "GATEWAY", "NET"].map((keyword) => Buffer.from(keyword));

/**
 * Copies plain lines into written form, byte by byte, without making a string or an entry. That is most lines of a
 * large table. At the first surprise it gives up and keeps nothing, and the line goes to the full reader.
 */
export class Transcriber {
  private from: Uint8Array = HOST;
  private to: Uint8Array = HOST;
  private at = 0;
  private out = 0;
  private names = 0;

  constructor(private readonly text: TextBuilder) {}

  /** Returns where the next line starts, or NOT_PLAIN. The bytes must go on past this line's LF. */
  readonly nicLine = (bytes: Uint8Array, start: number): number => {
    this.begin(bytes, start);
    const plain =
      this.keyword(HOST) || this.keyword(GATEWAY)
        ? this.identity() && this.words() && this.words() && this.protocols()
        : this.keyword(NET) && this.identity();
    // Only a line that starts with a letter is sure not to continue this entry.
    return plain && this.lineEnd() && IS_LETTER[bytes[this.at]] ? this.keep() : NOT_PLAIN;
  };

  readonly hostsLine = (bytes: Uint8Array, start: number): number => {
    this.begin(bytes, start);
    this.write("HOST : ");
    if (!this.ipv4() || !this.skipBlanks()) return NOT_PLAIN;
    this.write(" : ");
    while (this.name()) {
      if (this.lineEnd()) {
        this.write(" ::::");
        return this.keep();
      }
      this.put(COMMA);
    }
    return NOT_PLAIN;
  };

  private begin(bytes: Uint8Array, start: number): void {
    this.text.reserve(FOLD_AFTER + 2);
    this.from = bytes;
    this.at = start;
    this.to = this.text.bytes;
    this.out = this.text.length;
    this.names = 0;
  }

  private keep(): number {
    if (this.out - this.text.length > FOLD_AFTER) return NOT_PLAIN;
    this.put(CR);
    this.put(LF);
    this.text.endEntry(this.out, this.names);
    return this.at;
  }

  private keyword(word: Uint8Array): boolean {
    const { from, to, at, out } = this;
    for (let n = 0; n < word.length; n++) {
      if (from[at + n] !== word[n]) return false;
      to[out + n] = word[n];
    }
    this.at += word.length;
    this.out += word.length;
    return true;
  }

  /** The addresses and the names, with the colons around them. */
  private identity(): boolean {
    if (!this.colon()) return false;
    do {
      this.put(BLANK);
      if (!this.ipv4()) return false;
    } while (this.separator(COMMA));
    if (!this.colon()) return false;
    this.put(BLANK);
    do if (!this.name()) return false;
    while (this.separator(COMMA));
    return this.colon();
  }

  /** The machine or the system. */
  private words(): boolean {
    if (this.emptyField()) return true;
    do {
      this.put(BLANK);
      if (!this.copyAll(IN_WORD)) return false;
    } while (!this.colon());
    return true;
  }

  private protocols(): boolean {
    if (this.emptyField()) return true;
    this.put(BLANK);
    do if (!this.copyAll(IN_PROTOCOL)) return false;
    while (this.separator(COMMA));
    return this.colon();
  }

  /** Also one that the line leaves off. */
  private emptyField(): boolean {
    const byte = this.from[this.at];
    if (byte !== CR && byte !== LF) return this.separator(COLON);
    this.put(COLON);
    return true;
  }

  /** Four octets without leading zeros. */
  private ipv4(): boolean {
    const { from, to } = this;
    let { at, out } = this;
    for (let octets = 1; ; octets++) {
      const start = at;
      let value = 0;
      for (; isDigit(from[at]) && value <= 255; at++) {
        value = value * 10 + from[at] - ZERO;
        to[out++] = from[at];
      }
      if (at === start || value > 255 || (from[start] === ZERO && at > start + 1)) return false;
      if (octets === 4) break;
      if (from[at++] !== DOT) return false;
      to[out++] = DOT;
    }
    this.at = at;
    this.out = out;
    return true;
  }

  private name(): boolean {
    const { from, to, at: start } = this;
    let { at, out } = this;
    let previous = DOT;
    for (let byte = from[at]; IN_NAME[byte] === 1; byte = from[++at]) {
      if (byte <= DOT && (previous === DOT || (previous === HYPHEN && byte === DOT))) return false;
      to[out++] = byte;
      previous = byte;
    }
    this.at = at;
    this.out = out;
    this.names++;
    const mayBeAddress = isDigit(from[start]) && isDigit(previous);
    return previous > DOT && at - start <= MAX_NAME_LENGTH && !mayBeAddress;
  }

  /** Returns whether there was any. */
  private copyAll(allowed: Uint8Array): boolean {
    const { from, to, at: start } = this;
    let { at, out } = this;
    for (let byte = from[at]; allowed[byte] === 1; byte = from[++at]) to[out++] = byte;
    this.at = at;
    this.out = out;
    return at > start;
  }

  /** The colon that ends a field, which is written after a blank. */
  private colon(): boolean {
    this.skipBlanks();
    if (this.from[this.at] !== COLON) return false;
    this.put(BLANK);
    return this.separator(COLON);
  }

  /** Copies this byte if it comes next, and drops the blanks around it. */
  private separator(byte: number): boolean {
    this.skipBlanks();
    if (this.from[this.at] !== byte) return false;
    this.at++;
    this.put(byte);
    this.skipBlanks();
    return true;
  }

  private lineEnd(): boolean {
    this.skipBlanks();
    const lineFeed = this.from[this.at] === CR ? this.at + 1 : this.at;
    if (this.from[lineFeed] !== LF) return false;
    this.at = lineFeed + 1;
    return true;
  }

  /** Returns whether there was any. */
  private skipBlanks(): boolean {
    const { from, at: start } = this;
    let at = start;
    while (from[at] === BLANK || from[at] === TAB) at++;
    this.at = at;
    return at > start;
  }

  private put(byte: number): void {
    this.to[this.out++] = byte;
  }

  private write(ascii: string): void {
    for (let n = 0; n < ascii.length; n++) this.put(ascii.charCodeAt(n));
  }
}
