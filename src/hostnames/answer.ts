import type { HostIndex } from "../lookup/host-index";
import type { StreamReply } from "../net/protocol";
import { canonicalAddress } from "../table/address";
import { ERRORS } from "./errors";
import { inChunks, type ListingKind, listing } from "./listings";
import { plainView, type View } from "./views";

const BEGIN = Buffer.from("BEGIN:\r\n");
const END = Buffer.from("END:\r\n");

const HELP = Buffer.from(
  `This is the NIC Hostnames Server (RFC 811, RFC 953). Send one command.
  HNAME name      the entries with this name
  HADDR address   the entries with this address
  ALL             all networks, gateways and hosts
  DOMAINS         all domains
  ALL-DOM         all domains, then the rest
  ALL-OLD         ALL without dotted names
  ALL-INGWAY      gateways, as TOPS-20 reads them
  VERSION         a string that changes when the table does
  HELP            this text
End a command with the word IPV6 to get IPv6 addresses too.
`.replaceAll("\n", "\r\n"),
);

type Command = (index: HostIndex, words: string[]) => StreamReply;

const COMMANDS = new Map<string, Command>([
  ["HNAME", byName],
  ["HADDR", byAddress],
  ["ALL", list("others")],
  ["DOMAINS", list("domains")],
  ["ALL-DOM", list("domains", "others")],
  ["ALL-OLD", list("old")],
  ["ALL-INGWAY", list("gateways")],
  ["VERSION", (index) => (index.isPartial ? ERRORS.TMPSYS : Buffer.from(`VERSION: ${index.data.version}\r\n`))],
  ["HELP", () => HELP],
]);

/** The reply to one request. A long one is made as it is read, from the index that it started with. */
export function answer(words: string[], index: HostIndex): StreamReply {
  const reply = COMMANDS.get(words[0]?.toUpperCase())?.(index, words) ?? ERRORS.ILLCOM;
  return index.isPartial && isMiss(reply) ? ERRORS.TMPSYS : reply;
}

export function isMiss(reply: StreamReply): boolean {
  return reply === ERRORS.NAMNFD || reply === ERRORS.ADRNFD;
}

function list(...kinds: ListingKind[]): Command {
  return (index, words) =>
    index.isPartial ? ERRORS.TMPSYS : framed(kinds.map((kind) => listing(index, kind, viewFor(words, 1))));
}

function byName(index: HostIndex, words: string[]): StreamReply {
  if (words.length < 2) return ERRORS.ILLCOM;
  const view = viewFor(words, 2);
  return matches(index.named(words[1]), (entry) => plainView(index, entry, view)) ?? ERRORS.NAMNFD;
}

function byAddress(index: HostIndex, words: string[]): StreamReply {
  if (words.length < 2) return ERRORS.ILLCOM;
  // An address of another network, such as CHAOS 3150, is two words.
  const address = canonicalAddress(words[1]) ?? canonicalAddress(words.slice(1, 3).join(" "));
  const view = viewFor(words, 2);
  return (address && matches(index.at(address), (entry) => plainView(index, entry, view))) || ERRORS.ADRNFD;
}

function viewFor(words: string[], firstOption: number): View {
  return { ipv6: words.length > firstOption && words[words.length - 1].toUpperCase() === "IPV6" };
}

/** One line stands alone, and several are framed. */
function matches(
  entries: Generator<number>,
  lineOf: (entry: number) => Uint8Array | undefined,
): StreamReply | undefined {
  const nextLine = () => {
    for (let next = entries.next(); !next.done; next = entries.next()) {
      const line = lineOf(next.value);
      if (line) return line;
    }
    return undefined;
  };
  const first = nextLine();
  const second = nextLine();
  return first && second ? framed([[first, second], inChunks(entries.map(lineOf))]) : first;
}

function* framed(parts: Iterable<Uint8Array>[]): Iterable<Uint8Array> {
  yield BEGIN;
  for (const part of parts) yield* part;
  yield END;
}
