// BIND's $GENERATE: one line that stands for a numbered run of records.
import { quote } from "../../../base/printable";
import { MAX_NAME_LENGTH } from "../../name";

/** Both limits are for a table with all that it includes. */
const MAX_RECORDS = 1_000_000;
const MAX_CHARACTERS = 128 * 1024 * 1024;

const RANGE = /^(\d+)-(\d+)(?:\/(\d+))?$/;
const PLACEHOLDER = /\\.|\$\$|\$\{[^}]*\}?|\$/g;
const MODIFIERS = /^\$\{([+-]?\d{1,10})(?:,(\d{1,3})(?:,([doxXnN]))?)?\}$/;
const RADIX: Record<string, number> = { d: 10, o: 8, x: 16, n: 16 };

/** Counts what a table has generated. */
export class Expansion {
  private records = 0;
  private characters = 0;

  /** The numbers of a range. Throws a `RangeError` before the first, if the whole run would pass a limit. */
  *numbers(range: string, template: string): Generator<number> {
    const [start, stop, step] = (RANGE.exec(range) ?? []).slice(1).map((digits = "1") => Number(digits));
    if (!(start <= stop && step > 0)) {
      throw new RangeError(`${quote(range)} is not a range; write it as 1-254, or with a step as 0-254/2`);
    }
    const count = Math.floor((stop - start) / step) + 1;
    if (this.records + count > MAX_RECORDS) {
      throw new RangeError("it would pass the limit of 1,000,000 generated records in a table");
    }
    if (!(stop < 2 ** 31)) throw new RangeError("a range must end below 2147483648");
    const characters = count * substitute(template, stop).length;
    if (this.characters + characters > MAX_CHARACTERS) {
      throw new RangeError("it would pass the limit of 128 MB of generated text in a table");
    }
    this.records += count;
    this.characters += characters;
    for (let number = start; number <= stop; number += step) yield number;
  }
}

/** Puts the number in the place of each `$` and `${OFFSET,WIDTH,BASE}`. */
export function substitute(template: string, number: number): string {
  return template.replace(PLACEHOLDER, (found) => {
    if (found === "$") return String(number);
    if (found === "$$") return "$";
    return found.startsWith("\\") ? found : formatted(found, number);
  });
}

function formatted(placeholder: string, number: number): string {
  const [, offset, digitsOfWidth = "0", base = "d"] = MODIFIERS.exec(placeholder) ?? [];
  const width = Number(digitsOfWidth);
  if (offset === undefined || width > MAX_NAME_LENGTH) {
    throw new RangeError(`write ${quote(placeholder)} as \${OFFSET,WIDTH,BASE}, where BASE is d, o, x, X, n or N`);
  }
  const value = number + Number(offset);
  if (value < 0) throw new RangeError(`${quote(placeholder)} makes ${number} negative`);
  const digits = value.toString(RADIX[base.toLowerCase()]);
  const text = base.toLowerCase() === "n" ? nibbles(digits, width) : digits.padStart(width, "0");
  return base === "X" || base === "N" ? text.toUpperCase() : text;
}

/** One label for each digit, the lowest first, as in ip6.arpa. The width counts the dots. */
function nibbles(digits: string, width: number): string {
  return [...digits].reverse().join(".").padEnd(width, ".0");
}
