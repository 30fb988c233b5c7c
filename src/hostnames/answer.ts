import { aliasedMachines } from "../lookup/aliases";
import type { HostIndex } from "../lookup/host-index";
import { wildcardForText } from "../lookup/wildcards";
import { chunksOf, PAUSE, type StreamReply } from "../net/protocol";
import { canonicalAddress } from "../table/address";
import type { Bridge } from "../table/bridge";
import { isTableName, isWildcardName } from "../table/name";
import { ERRORS } from "./errors";
import { framed, framedForPeriod } from "./frames";
import { inChunks, type ListingKind, listing, partListing } from "./listings";
import { Publisher } from "./publisher";
import { entryView, standardView, type View } from "./views";
import { partAskedIn } from "./words";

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

const LINES_PER_STEP = 128;

/** Undefined for an entry that the view hides. */
type Lines = IteratorObject<Uint8Array | undefined>;
type Command = (index: HostIndex, words: string[], period: boolean, publisher: Publisher) => StreamReply;

/** For a caller that is not a running server. */
const NAMELESS = new Publisher(() => "none");

const COMMANDS = new Map<string, Command>([
  ["HNAME", byName],
  ["HADDR", byAddress],
  ["ALL", list("others")],
  ["DOMAINS", list("domains")],
  ["ALL-DOM", list("domains", "others")],
  ["ALL-OLD", list("old")],
  ["ALL-INGWAY", list("gateways")],
  ["VERSION", version],
  ["HELP", () => HELP],
]);

/** The reply to one request. A long one is made as it is read, from the index that it started with. */
export function answer(words: string[], index: HostIndex, period = false, publisher = NAMELESS): StreamReply {
  const reply = COMMANDS.get(words[0]?.toUpperCase())?.(index, words, period, publisher) ?? ERRORS.ILLCOM;
  return isMiss(reply) && isPartialAt(index, words[1]) ? ERRORS.TMPSYS : reply;
}

function isPartialAt(index: HostIndex, name = ""): boolean {
  return index.isPartialAt(Buffer.from(name.replace(/\.$/, "")));
}

export function versionLine(value: string): Buffer {
  return Buffer.from(`VERSION: ${value}\r\n`);
}

function version(index: HostIndex, words: string[], _period: boolean, publisher: Publisher): StreamReply {
  const part = partAskedIn(words);
  if (isPartialAt(index, part?.domain)) return ERRORS.TMPSYS;
  if (!part) return versionLine(index.data.version);
  const publication = publisher.publicationOf(index, part);
  return (function* () {
    yield* publication.build();
    yield versionLine(publication.version);
  })();
}

function isMiss(reply: StreamReply): boolean {
  return reply === ERRORS.NAMNFD || reply === ERRORS.ADRNFD;
}

/** Asks the bridge after a miss. Returns undefined if the bridge does not handle the request. */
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
  return (index, words, period, publisher) => {
    const part = partAskedIn(words);
    if (isPartialAt(index, part?.domain)) return ERRORS.TMPSYS;
    const view = viewFor(words, 1, period && !part);
    if (part) {
      const publication = publisher.publicationOf(index, part);
      return framed([[publication.via], ...kinds.map((kind) => partListing(publication, kind, view))]);
    }
    const parts = kinds.map((kind) => listing(index, kind, view));
    if (!view.period) return framed(parts);
    // TOPS-20 saves the list of gateways unchanged, so it has no BEGIN: and END:.
    return kinds[0] === "gateways" ? parts[0] : framedForPeriod(parts);
  };
}

function byName(index: HostIndex, words: string[], period: boolean): StreamReply {
  if (words.length < 2) return ERRORS.ILLCOM;
  const name = words[1];
  const view = viewFor(words, 2, period);
  view.wildcards ||= isWildcardName(name) && !view.period;
  const aliased = aliasedMachines(index, name);
  if (aliased?.length)
    return matches(
      index,
      aliased.values().map((entry) => asHost(index, entry, name, view)),
      ERRORS.NAMNFD,
    );
  const own = matches(
    index,
    index.named(name).map((entry) => standardView(index, entry, view)),
    ERRORS.NAMNFD,
  );
  if (own !== ERRORS.NAMNFD) return own;
  const asAsked = (entry: number) => entryView({ ...index.parse(entry), names: [name] }, view);
  return matches(index, index.names.entries(wildcardForText(index, name)).map(asAsked), ERRORS.NAMNFD);
}

/** The host that an alias leads to. As in a reply from the bridge, the name that was asked comes first. */
function asHost(index: HostIndex, entry: number, alias: string, view: View): Uint8Array | undefined {
  const host = index.parse(entry);
  return entryView({ ...host, names: isTableName(alias) ? [alias, ...host.names] : host.names }, view);
}

function byAddress(index: HostIndex, words: string[], period: boolean): StreamReply {
  if (words.length < 2) return ERRORS.ILLCOM;
  // An address of another network, such as CHAOS 3150, is two words.
  const address = canonicalAddress(words[1]) ?? canonicalAddress(words.slice(1, 3).join(" "));
  const view = viewFor(words, 2, period);
  if (!address) return ERRORS.ADRNFD;
  return matches(
    index,
    index.at(address).map((entry) => standardView(index, entry, view)),
    ERRORS.ADRNFD,
  );
}

/** A client that sends nicd's option words is not period software, and may be a replica that needs everything. */
function viewFor(words: string[], firstOption: number, period: boolean): View {
  const options = words.slice(firstOption).map((word) => word.toUpperCase());
  const wildcards = options.includes("WILDCARD");
  const ipv6 = options.findLast((word) => word !== "WILDCARD") === "IPV6";
  return { ipv6, wildcards, period: period && !ipv6 && !wildcards };
}

/** A block list may have a million matches that the view hides. Such a search goes on in steps, as its reply is read. */
function matches(index: HostIndex, lines: Lines, miss: Uint8Array): StreamReply {
  const found: Uint8Array[] = [];
  if (findTwo(lines, found)) return replyOf(found, lines, miss);
  return (function* () {
    while (!findTwo(lines, found)) yield PAUSE;
    yield* chunksOf(replyOf(found, lines, index.isPartial ? ERRORS.TMPSYS : miss));
  })();
}

/** Looks at a few more lines. Returns whether the search is over. */
function findTwo(lines: Lines, found: Uint8Array[]): boolean {
  for (let seen = 0; seen < LINES_PER_STEP; seen++) {
    const next = lines.next();
    if (next.done || (next.value && found.push(next.value) === 2)) return true;
  }
  return false;
}

/** A single line is sent alone. Several go between BEGIN: and END:. */
function replyOf(found: Uint8Array[], rest: Lines, miss: Uint8Array): StreamReply {
  return found.length > 1 ? framed([found, inChunks(rest)]) : (found[0] ?? miss);
}
