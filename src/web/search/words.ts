// The forms of a search that are more than plain text: several words, a star, a final dot, and letters with accents.
import { domainToUnicode } from "node:url";
import { AddressSet, parseNetwork } from "../../base/ip/ranges";
import { canonicalIp } from "../../base/ip/syntax";
import { NOT_ASCII } from "../../table/name";
import type { TableEntry } from "../shapes";

type Test = (entry: Omit<TableEntry, "kind">) => boolean;

/** Also reads `18.72.*`. */
export function networkIn(text: string) {
  return parseNetwork(text.replace(/(\.\*)+$/, ""));
}

/** Every match contains `clue`, and passes `test`. Absent if the text is plain. */
export function parseWords(text: string): { clue: string; test: Test } | undefined {
  if (!/[ *]|\.$/.test(text) && !NOT_ASCII.test(text)) return undefined;
  const words = text.normalize().toLowerCase().split(" ");
  const plain = words.filter((word) => !networkIn(word) && !NOT_ASCII.test(word));
  const [longest] = plain.flatMap((word) => word.split(/\*|\.$/)).sort((a, b) => b.length - a.length);
  const clue = longest || (NOT_ASCII.test(text) ? "xn--" : "");
  const tests = words.map(testFor);
  return clue ? { clue, test: (entry) => tests.every((test) => test(entry)) } : undefined;
}

function testFor(word: string): Test {
  const network = networkIn(word);
  if (network) {
    // A number may also be a model's, as in "vax 780", or a whole part of a name.
    const range = new AddressSet([`${network.address}/${network.prefix}`]);
    return ({ names, addresses, machine = "", system = "" }) =>
      addresses.some((address) => canonicalIp(address) && range.hasText(address)) ||
      `${machine} ${system}`.includes(word) ||
      names.some((name) => name.split(/[.-]/).includes(word));
  }
  // Line breaks stand for the two ends of an item.
  const pattern = word.includes("*") ? `\n${word.replace(/\.$/, "")}\n` : word.replace(/\.$/, "\n");
  const pieces = pattern.split("*");
  const spell = NOT_ASCII.test(word) ? domainToUnicode : String;
  return ({ names, addresses, machine = "", system = "" }) =>
    [...names.map((name) => spell(name)), ...addresses, machine, system].some((item) =>
      holdsInOrder(`\n${item.toLowerCase()}\n`, pieces),
    );
}

function holdsInOrder(text: string, pieces: string[]): boolean {
  let end = 0;
  return pieces.every((piece) => {
    const start = text.indexOf(piece, end);
    end = start + piece.length;
    return start >= 0;
  });
}
