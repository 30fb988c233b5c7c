// The words between a record's owner and its data: a TTL and a class, in either order, and then the type.
import { quote } from "../../../base/printable";
import { typeNamed } from "../../records/text";
import { CLASS, type RecordType } from "../../records/types";

export interface Head {
  type: RecordType;
  class?: number;
  /** The index of the first word of the data. */
  dataAt: number;
}

/** The zones of BIND 4 give HINFO records the class ANY. */
const CLASSES: Record<string, number | undefined> = {
  IN: CLASS.IN,
  ANY: CLASS.IN,
  CH: CLASS.CH,
  CHAOS: CLASS.CH,
  HS: 4,
  CS: 2,
};
const DURATION = /^(\d+|(\d+[wdhms])+\d*)$/i;
/** Windows stamps the records that machines registered themselves. */
const AGE = /^\[AGE:\d+\]$/i;
const TYPE_SHAPE = /^[A-Z][A-Z\d-]*$/;

/** Throws a `RangeError`. */
export function readHead(words: string[], start: number): Head {
  let recordClass: number | undefined;
  let hasTtl = false;
  for (let at = start; at < words.length; at++) {
    const word = words[at];
    const namedClass: number | undefined = recordClass === undefined ? classNamed(word) : undefined;
    if (namedClass !== undefined) recordClass = namedClass;
    else if (!hasTtl && isDuration(word)) hasTtl = true;
    else {
      const type = typeNamed(word);
      if (type) return { type, class: recordClass, dataAt: at + 1 };
      if (!AGE.test(word)) throw new RangeError(whyNoType(words, at));
    }
  }
  throw new RangeError("it has no type; write NAME TYPE DATA, as in www A 192.0.2.1");
}

export function isDuration(word: string): boolean {
  return DURATION.test(word);
}

function classNamed(word: string): number | undefined {
  const upper = word.toUpperCase();
  return CLASSES[upper] ?? (/^CLASS\d{1,4}$/.test(upper) ? Number(upper.slice("CLASS".length)) : undefined);
}

function whyNoType(words: string[], at: number): string {
  const word = words[at];
  const followsClass = at > 0 && classNamed(words[at - 1]) !== undefined;
  const isBeforeType = !followsClass && words.slice(at + 1, at + 4).some((later) => typeNamed(later));
  if (isBeforeType && at === 0) return `remove the blanks before ${quote(word)}, if it is the record's name`;
  if (isBeforeType) return `${quote(word)} is not a TTL, a class or a type`;
  if (!TYPE_SHAPE.test(word.toUpperCase())) return `it has no type before ${quote(word)}; write NAME TYPE DATA`;
  return `nicd does not know the type ${quote(word)}; check its spelling, or write it as TYPEn \\# LENGTH HEX (RFC 3597)`;
}
