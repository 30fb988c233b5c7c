import type { HostIndex } from "../../lookup/host-index";
import { canonicalAddress } from "../../table/address";
import { kindOf } from "../../table/canonical-fields";
import { asciiName } from "../../table/name";
import type { Matches } from "../shapes";
import type { Page } from "./page";
import { TextSearch } from "./text-search";
import { networkIn, parseWords } from "./words";

/**
 * Adds the entries that match what a person typed, best first: the whole name or address, then the network, then whole
 * labels, then other parts of a name or address, then part of a machine or system, then the text as words. `name` is
 * the table's name that the text stands for. It yields between short steps.
 */
export function* search(index: HostIndex, text: string, name: string, page: Page): Generator<void, Matches["exact"]> {
  const address = canonicalAddress(text);
  const network = networkIn(text);
  yield* page.add(index.named(name));
  if (address) yield* page.add(index.at(address));
  if (network) yield* page.add(index.inNetwork(network));
  const count = page.total;
  for (const spelling of new Set([text, asciiName(text)])) {
    if (!page.isDone) yield* page.add(yield* new TextSearch(index.data.text, spelling, page.needed).run());
  }
  const words = parseWords(text);
  if (words && !page.isDone) {
    const candidates = yield* new TextSearch(index.data.text, words.clue, Infinity).run();
    yield* page.add(candidates, (entry) => words.test(index.parse(entry)));
  }
  // Any word and a number, such as "SUN 3", has the form of an address.
  if (address && (count > 0 || network || address.startsWith("CHAOS"))) return { of: "address", count };
  if (network) return { of: "network", count };
  return count > 0 ? { of: "name", count } : undefined;
}

/** Adds the entries whose machine or system is just this text. */
export function* withField(index: HostIndex, field: "machine" | "system", text: string, page: Page): Generator<void> {
  const candidates = yield* new TextSearch(index.data.text, text, Infinity).run();
  yield* page.add(candidates, (entry) => index.parse(entry)[field].toUpperCase() === text.toUpperCase());
}

/** Adds the hosts, and then the other entries. The NIC's tables start with thousands of networks. */
export function* hostsFirst(index: HostIndex, page: Page): Generator<void> {
  const isHost = (entry: number) => kindOf(index.data.text, entry) === "HOST";
  yield* page.add(index.entries(), isHost);
  yield* page.add(index.entries(), (entry) => !isHost(entry));
}
