// What the table loaders of the 1980s can read: the `htable` of 4.2BSD and 4.3BSD, and TOPS-20's.

import { familyOf } from "./address";
import { formatUnfolded } from "./canonical-text";
import type { Entry } from "./entry";

/** `htable` copies up to three comment lines, and discards the first line that is not one. */
export const PERIOD_HEADER = [
  "; A host table in the format of RFC 952, from nicd.",
  "; It holds only what period software can load.",
  ";",
];

const KEYWORD = /^(NET|GATEWAY|HOST)$/i;
/** What the scanner of 4.3BSD's `htable` takes for one word, in any field. */
const WORD = /^(?!(NET|GATEWAY|HOST)$)([A-Za-z]([A-Za-z\d./-]*[A-Za-z\d])?|\d+[A-Za-z][A-Za-z\d./-]*)$/;
/** 4.2BSD's `htable` skips lower-case letters, so it takes `Net` for the word `N`. */
const LONE_CAPITAL = /(?<![A-Z])[A-Z](?![A-Z])/;
// TOPS-20 stops loading at a longer name, system or line, and at a line with more names or more addresses.
const MAX_WORD = 38;
const MAX_LINE = 398;
const MAX_ITEMS = 8;

const isWord = (text: string) => text === "" || WORD.test(text);
const isShortWord = (text: string) => text.length <= MAX_WORD && isWord(text);

const PLAIN = String.raw`(?!(?:NET|GATEWAY|HOST)[ ,])[A-Z][A-Z\d./-]{0,${MAX_WORD - 2}}[A-Z\d]`;
const PLAIN_HOST = new RegExp(
  String.raw`^HOST : [1-9][\d.]+ : ${PLAIN}(?:,${PLAIN}){0,${MAX_ITEMS - 1}} :(?: ${PLAIN} :|:){2}(?: ${PLAIN}(?:,${PLAIN})* :|:)$`,
  "i",
);

/** Whether `forPeriod` would change only the letter case of this canonical text. Asking takes a fifth of its time. */
export function needsOnlyUpperCase(canonical: string): boolean {
  return canonical.length <= MAX_LINE && PLAIN_HOST.test(canonical);
}

/** Called for each thing that is left out, with a description such as `the name my_host`. */
export type OnWithheld = (what: string) => void;

/** What period software can load of an entry, in upper case. Returns undefined if no name or no address is left. */
export function forPeriod(entry: Entry, withheld: OnWithheld = () => {}): Entry | undefined {
  const keep = (what: string, items: string[], isLoadable: (item: string, at: number) => boolean) =>
    items.filter((item, at) => isLoadable(item, at) || void withheld(`the ${what} ${item}`));
  // At any other address, `htable` loses the entry and TOPS-20 stops loading.
  const ipv4 = keep("address", entry.addresses, (address) => familyOf(address) === "ipv4");
  // `htable` crashes on the second address of a network.
  const maxAddresses = entry.kind === "NET" ? 1 : MAX_ITEMS;
  const kept: Entry = {
    kind: entry.kind,
    addresses: keep("address", ipv4, (_, at) => at < maxAddresses),
    names: keep("name", keep("name", entry.names, isShortWord), (_, at) => at < MAX_ITEMS),
    machine: keep("machine", [entry.machine], isWord)[0] ?? "",
    system: keep("system", [entry.system], isShortWord)[0] ?? "",
    // 4.2BSD's `htable` crashes on a protocol of one letter. No real protocol has such a name.
    protocols: keep("protocol", entry.protocols, (protocol) => protocol.length > 1 && isWord(protocol)),
  };
  if (kept.addresses.length > 0 && kept.names.length > 0) return inUpperCase(shortened(kept, withheld));
  withheld(`the whole ${entry.kind} ${entry.names[0]}`);
  return undefined;
}

/** 4.2BSD's `htable` knows only capital letters. A word such as `gateway` keeps its case, or 4.3BSD would lose it too. */
function inUpperCase(entry: Entry): Entry {
  const upper = (word: string) => (/[a-z]/.test(word) && !KEYWORD.test(word) ? word.toUpperCase() : word);
  return {
    ...entry,
    names: entry.names.map(upper),
    machine: upper(entry.machine),
    system: upper(entry.system),
    protocols: entry.protocols.map(upper),
  };
}

/** Describes each word in a result of `forPeriod` that 4.3BSD's `htable` can load, but 4.2BSD's cannot. */
export function troublesOn42Bsd({ names, machine, system, protocols }: Entry): string[] {
  const troubles: string[] = [];
  const examine = (what: string, word: string) => {
    const trouble = troubleOn42Bsd(what, word);
    if (trouble) troubles.push(trouble);
  };
  for (const name of names) examine("name", name);
  examine("machine", machine);
  examine("system", system);
  for (const protocol of protocols) examine("protocol", protocol);
  return troubles;
}

function troubleOn42Bsd(what: string, word: string): string | undefined {
  if (/^\d./.test(word)) return `loses the entry with the ${what} ${word}, which starts with a digit`;
  if (word.length !== 1 && !KEYWORD.test(word)) return undefined;
  // It never uses the machine or the system, so only in the two lists does a lone capital do harm.
  const mayCrash = (what === "name" || what === "protocol") && LONE_CAPITAL.test(word);
  if (word.length === 1) return mayCrash ? `may crash on the ${what} ${word}, which has only one letter` : undefined;
  return `${mayCrash ? "may crash on" : "cannot read"} the ${what} ${word}, which is a keyword in upper case`;
}

/** TOPS-20 cannot read continuation lines, so drop the least important items until the entry fits on one line. */
function shortened(entry: Entry, withheld: OnWithheld): Entry {
  let excess = formatUnfolded(entry).length - MAX_LINE;
  const trim = (what: string, items: string[], fewest: number) => {
    while (excess > 0 && items.length > fewest) {
      const item = items.pop() as string;
      excess -= item.length + ",".length;
      withheld(`the ${what} ${item}, to fit the line`);
    }
  };
  trim("protocol", entry.protocols, 0);
  trim("name", entry.names, 1);
  for (const field of ["system", "machine"] as const) {
    if (excess <= 0 || entry[field] === "") continue;
    withheld(`the ${field} ${entry[field]}, to fit the line`);
    excess -= ` ${entry[field]} `.length;
    entry[field] = "";
  }
  return entry;
}
