import type { Bridge } from "../lookup/bridge";
import type { HostIndex } from "../lookup/host-index";
import { wildcardForText } from "../lookup/wildcards";
import type { StreamReply } from "../net/protocol";
import { canonicalAddress } from "../table/address";
import { isWildcardName } from "../table/name";
import { ERRORS } from "./errors";
import { framed, framedForPeriod } from "./frames";
import { inChunks, type ListingKind, listing } from "./listings";
import { entryView, plainView, type View } from "./views";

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
The word WILDCARD, before that, adds the names that start with "*.".
`.replaceAll("\n", "\r\n"),
);

type Command = (index: HostIndex, words: string[], period: boolean) => StreamReply;

const COMMANDS = new Map<string, Command>([
  ["HNAME", byName],
  ["HADDR", byAddress],
  ["ALL", list("others")],
  ["DOMAINS", list("domains")],
  ["ALL-DOM", list("domains", "others")],
  ["ALL-OLD", list("old")],
  ["ALL-INGWAY", listGateways],
  ["VERSION", (index) => (index.isPartial ? ERRORS.TMPSYS : Buffer.from(`VERSION: ${index.data.version}\r\n`))],
  ["HELP", () => HELP],
]);

/** The reply to one request. A long one is made as it is read, from the index that it started with. */
export function answer(words: string[], index: HostIndex, period = false): StreamReply {
  const reply = COMMANDS.get(words[0]?.toUpperCase())?.(index, words, period) ?? ERRORS.ILLCOM;
  return index.isPartial && isMiss(reply) ? ERRORS.TMPSYS : reply;
}

function isMiss(reply: StreamReply): boolean {
  return reply === ERRORS.NAMNFD || reply === ERRORS.ADRNFD;
}

/** For a miss: the reply with what the bridge finds, if it will look. */
export function answerFromBridge(
  words: string[],
  miss: StreamReply,
  bridge: Bridge,
  period: boolean,
): Promise<StreamReply> | undefined {
  const view = viewFor(words, 2, period);
  const address = miss === ERRORS.ADRNFD ? canonicalAddress(words[1]) : undefined;
  const found =
    miss === ERRORS.NAMNFD ? bridge.byName(words[1], view.ipv6) : address ? bridge.byAddress(address) : undefined;
  return found?.then((host) =>
    host === "failed" ? ERRORS.TMPSYS : (host !== "absent" && entryView(host, view)) || miss,
  );
}

function list(...kinds: ListingKind[]): Command {
  return (index, words, period) => {
    if (index.isPartial) return ERRORS.TMPSYS;
    const view = viewFor(words, 1, period);
    return (view.period ? framedForPeriod : framed)(kinds.map((kind) => listing(index, kind, view)));
  };
}

/** TOPS-20 saves this reply as it comes, so there it has no frame. */
function listGateways(index: HostIndex, words: string[], period: boolean): StreamReply {
  if (index.isPartial) return ERRORS.TMPSYS;
  const view = viewFor(words, 1, period);
  const lines = listing(index, "gateways", view);
  return view.period ? lines : framed([lines]);
}

function byName(index: HostIndex, words: string[], period: boolean): StreamReply {
  if (words.length < 2) return ERRORS.ILLCOM;
  const name = words[1];
  const view = viewFor(words, 2, period);
  view.wildcards ||= isWildcardName(name) && !view.period;
  const own = matches(index.named(name), (entry) => plainView(index, entry, view));
  if (own) return own;
  const asAsked = (entry: number) => entryView({ ...index.parse(entry), names: [name] }, view);
  return matches(index.names.entries(wildcardForText(index, name)), asAsked) ?? ERRORS.NAMNFD;
}

function byAddress(index: HostIndex, words: string[], period: boolean): StreamReply {
  if (words.length < 2) return ERRORS.ILLCOM;
  // An address of another network, such as CHAOS 3150, is two words.
  const address = canonicalAddress(words[1]) ?? canonicalAddress(words.slice(1, 3).join(" "));
  const view = viewFor(words, 2, period);
  return (address && matches(index.at(address), (entry) => plainView(index, entry, view))) || ERRORS.ADRNFD;
}

/** A client that knows nicd's option words is no period software, and may be a replica that needs everything. */
function viewFor(words: string[], firstOption: number, period: boolean): View {
  const options = words.slice(firstOption).map((word) => word.toUpperCase());
  const wildcards = options.includes("WILDCARD");
  const ipv6 = options.findLast((word) => word !== "WILDCARD") === "IPV6";
  return { ipv6, wildcards, period: period && !ipv6 && !wildcards };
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
