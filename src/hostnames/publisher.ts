// The parts of its table that a server gives to other servers.
import type { HostIndex } from "../lookup/host-index";
import { Ownership } from "../lookup/owned";
import { PAUSE } from "../net/protocol";
import { DOMAIN, kindOf, namesAt, roleOf } from "../table/canonical-fields";
import type { Kind } from "../table/entry";
import { bufferOf } from "../table/input/content";
import { distinctIgnoringCase, isStockName, isWithin, MAX_NAME_LENGTH, withSuffix } from "../table/name";
import { allOr, sift } from "../table/sift";
import { type TablePart, viaLine } from "./words";

/** Anyone may ask for any domain. */
const MAX_CACHED = 300;
const VERSION_DIGITS = 16;

const RECORDS_PER_STEP = 256;

type Section = "domains" | "others" | "records";

/** One part of one index, in canonical text. Its fields are complete once `build` has ended. */
export class Publication {
  readonly pieces: Record<Section, Uint8Array[]> = { domains: [], others: [], records: [] };
  version = "";
  private readonly work: Iterator<void>;

  constructor(
    readonly via: Uint8Array,
    sources: Record<Section, Iterable<Uint8Array>>,
  ) {
    this.work = this.gather(sources);
  }

  /** Does what is left of the work, in short steps. All who ask for the part share it. */
  *build(): Generator<Uint8Array> {
    while (!this.work.next().done) yield PAUSE;
  }

  private *gather(sources: Record<Section, Iterable<Uint8Array>>): Generator<void> {
    const hash = new Bun.CryptoHasher("sha1").update(this.via);
    for (const section of ["domains", "others", "records"] as const) {
      for (const piece of sources[section]) {
        if (piece.length > 0) this.pieces[section].push(piece);
        hash.update(piece);
        yield;
      }
    }
    this.version = hash.digest("hex").slice(0, VERSION_DIGITS);
  }
}

export class Publisher {
  private readonly cache = new WeakMap<HostIndex, Map<string, Publication>>();

  /** @param serverId is asked only when another server is told it */
  constructor(private readonly serverId: () => string) {}

  publicationOf(index: HostIndex, part: TablePart): Publication {
    const known = this.cache.getOrInsert(index, new Map());
    if (known.size > MAX_CACHED) known.clear();
    return known.getOrInsertComputed(`${part.domain} ${part.own} ${part.records}`, () => this.publish(index, part));
  }

  private publish(index: HostIndex, { domain, own, records }: TablePart): Publication {
    const { ownEnd, ownRecords, ownVia, copiedVia } = index.provenance;
    const isWhole = domain === undefined && !own;
    const text = bufferOf(index.data.text, 0, isWhole ? index.data.text.length : ownEnd);
    const domainEntries = [...index.domains()].filter((entry) => entry < text.length);
    const domainText = Buffer.concat(domainEntries.map((entry) => index.textOf(entry)));
    const published = domain === undefined ? undefined : publishedNames(index, domain);
    const choose = (from: Buffer, entry: number) => {
      if (!published) return "all";
      const names = namesAt(from, entry);
      return allOr(published(kindOf(from, entry), names, entry), names);
    };
    return new Publication(viaLine([this.serverId(), ...ownVia, ...(isWhole ? copiedVia : [])]), {
      domains: sift(domainText, (entry) => choose(domainText, entry)),
      others: sift(text, (entry) => (roleOf(text, entry) === DOMAIN ? [] : choose(text, entry))),
      records: records ? publishedRecords(index, isWhole ? index.records.count : ownRecords, domain) : [],
    });
  }
}

/** The first `count` records, or those of them that belong to a domain, in pieces. */
export function* publishedRecords(index: HostIndex, count: number, domain: string | undefined): Generator<Uint8Array> {
  const ownership = domain === undefined ? undefined : ownershipOf(index, domain);
  for (let first = 0; first < count; first += RECORDS_PER_STEP) {
    const lines = Array.from({ length: Math.min(RECORDS_PER_STEP, count - first) }, (_, at) =>
      index.records.textOf(first + at),
    );
    yield Buffer.concat(lines.filter((line) => ownership?.ownsRecord(line.toString("latin1")) ?? true));
  }
}

function ownershipOf(index: HostIndex, domain: string): Ownership {
  const ownership = new Ownership(domain);
  for (const entry of index.domains()) {
    if (entry < index.provenance.ownEnd) ownership.delegate(index.parse(entry).names);
  }
  return ownership;
}

/** Makes a function that gives the names under which an entry of the own part is published for a domain. */
export function publishedNames(index: HostIndex, domain: string) {
  const { suffix } = index.provenance;
  const ownership = ownershipOf(index, domain);
  const usesSuffix = suffix !== undefined && isWithin(suffix, domain);
  const common = usesSuffix ? tablesFromAbove(index, domain) : [];
  const inFull = (name: string) => (isStockName(name) || isWithin(name, domain) ? name : withSuffix(name, suffix));
  return (kind: Kind, names: string[], entry: number): string[] => {
    const isShortAllowed =
      usesSuffix && kind !== "DOMAIN" && !common.some(({ start, end }) => start <= entry && entry < end);
    const full = isShortAllowed ? distinctIgnoringCase(names.map(inFull)) : names;
    return full.filter((name) => name.length <= MAX_NAME_LENGTH && ownership.owns(kind, name));
  };
}

/** The `nic://` tables of the servers above a domain. Their short names are everyone's, and not this domain's. */
function tablesFromAbove(index: HostIndex, domain: string): HostIndex["provenance"]["primaries"] {
  const entries = Array.from(index.domains(), (entry) => index.parse(entry));
  return index.provenance.primaries.filter(({ host }) => {
    const served = entries.filter(({ addresses }) => addresses.includes(host)).flatMap(({ names }) => names);
    const holding = served.filter((name) => isWithin(domain, name));
    return holding.length > 0 && holding.every((name) => name.length < domain.length);
  });
}
