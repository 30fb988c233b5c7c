import { firstFew } from "../base/printable";
import { publishedNames, publishedRecords } from "../hostnames/publisher";
import { isBlocked } from "../lookup/blocking";
import type { Delegations } from "../lookup/delegations";
import type { HostIndex } from "../lookup/host-index";
import type { TableStore } from "../store/table-store";
import { DOMAIN, endOfItem, firstName, MACHINE, NO_MORE, nextItem } from "../table/canonical-fields";
import { isStockName, isWithin, parentOf } from "../table/name";
import type { Span } from "../table/text-builder";

const ENTRIES_PER_STEP = 256;
const MAX_COMPARED = 16;
const MAX_NAMED = 5;

/** Each warning, by its subject. */
type Warnings = Map<string, string>;
type NamedSpan = Span & { name: string; via?: string[] };

/** `asked` are the domains that other servers have asked this one for. The delegations must be of the store's index. */
export function* ownPartWarnings(
  store: TableStore,
  delegations: Delegations,
  asked: string[],
): Generator<void, Warnings> {
  const spansOf = (...kinds: string[]) =>
    store.origins.flatMap(({ kind, name, span }) => (span && kinds.includes(kind) ? { name, ...span } : []));
  const [files, copies] = [spansOf("file", "fixed"), spansOf("copy")];
  const { index, all } = delegations;
  const id = store.serverId.value;
  const warnings: Warnings = new Map();
  for (const { name } of copies.filter(({ via }) => via?.[0] === id)) {
    warnings.set(
      `self ${name}`,
      `the DOMAIN entry of ${name} leads back to this server; give its address to --advertise`,
    );
  }
  // A copy that holds this server's own part lags behind it after each edit.
  yield* foreignHosts(
    delegations,
    files,
    copies.filter(({ via }) => !via?.includes(id)),
    warnings,
  );

  const isBelowAnother = (name: string) => all.some((above) => above.name !== name && isWithin(name, above.name));
  const own = all.filter(({ standing }) => standing === "own").map(({ name }) => name);
  const domains = new Set([...asked, ...(store.settings.copiesDomains ? own.filter(isBelowAnother) : [])]);
  // What the centre has outside its domain is the common table, which sites get by naming it.
  const live = all.filter(({ standing }) => standing === "live");
  const isCentre = own.length > 0 && live.length > 0 && live.every(({ name }) => isBelowAnother(name));
  if (domains.size > 0 && !index.isPartial && !isCentre) yield* unseenEntries(index, files, [...domains], warnings);
  return warnings;
}

/** Such hosts hide or double the owner's entries. */
function* foreignHosts(
  delegations: Delegations,
  files: NamedSpan[],
  copies: NamedSpan[],
  warnings: Warnings,
): Generator<void> {
  const { index, all } = delegations;
  const { text } = index.data;
  const live = all.filter(({ standing }) => standing === "live");
  const own = all.filter(({ standing }) => standing === "own");
  // A site's own hosts lie under the top of the tree too, which is live but not below an own domain.
  const givenAway = new Set(live.filter(({ name }) => own.some((above) => isWithin(name, above.name))));
  const copyWith = (start: number, end: number) => {
    const slot = index.names.find(text, start, end);
    if (index.names.count(slot) < 2) return undefined;
    const hosts = [...index.names.entries(slot).take(MAX_COMPARED)].filter((entry) => index.roleOf(entry) === MACHINE);
    return copies.find((copy) => hosts.some((entry) => copy.start <= entry && entry < copy.end))?.name;
  };
  for (const file of givenAway.size + copies.length > 0 ? files : []) {
    yield* forEachEntry(index, file, (entry) => {
      if (index.roleOf(entry) !== MACHINE) return;
      for (let start = firstName(text, entry), end = 0; start !== NO_MORE; start = nextItem(text, end)) {
        end = endOfItem(text, start);
        const delegation = delegations.above(text, start, end);
        const owner = delegation && givenAway.has(delegation) ? delegation.name : copyWith(start, end);
        if (owner === undefined || warnings.has(owner)) continue;
        warnings.set(
          owner,
          `${file.name} has the host ${Buffer.from(text.subarray(start, end))}, but another site owns ${owner}, so this entry hides or doubles that site's; remove it here`,
        );
      }
    });
  }
}

function* unseenEntries(index: HostIndex, files: Span[], domains: string[], warnings: Warnings): Generator<void> {
  const publishers = new Map(domains.map((domain) => [domain, publishedNames(index, domain)]));
  const { suffix, ownRecords } = index.provenance;
  const hasRecords = (domain: string) => publishedRecords(index, ownRecords, domain).some(({ length }) => length > 0);
  const empty = new Set(domains.filter((domain) => !hasRecords(domain)));
  const unclaimed = domains.flatMap((domain) => unclaimedParents(index, domain));
  const unseen = { first: [] as string[], count: 0 };
  yield* forEachEntry(index, { start: 0, end: index.provenance.ownEnd }, (entry) => {
    // A block list is for this site alone.
    if (isBlocked(index, [entry])) return;
    const { kind, names, addresses } = index.parse(entry);
    const holders = domains.filter((domain) => publishers.get(domain)?.(kind, names, entry).length);
    for (const domain of holders) empty.delete(domain);
    const isInFile = files.some(({ start, end }) => start <= entry && entry < end);
    const isMachineLocal =
      names.some(isStockName) || addresses.every((address) => /^127\.0\.[01]\.1$|^::1$/.test(address));
    if (holders.length > 0 || index.roleOf(entry) === DOMAIN || !isInFile || isMachineLocal) return;
    if (names.some((name) => unclaimed.some((parent) => isWithin(name, parent)))) return;
    if (unseen.count++ < MAX_NAMED) unseen.first.push(`${kind} ${names[0]}`);
  });
  const remedy = (domain: string) => {
    const withSuffix =
      suffix !== undefined && isWithin(suffix, domain) ? "" : `, or add --dns-suffix ${domain.toLowerCase()}`;
    return `use names that end in .${domain}${withSuffix}`;
  };
  for (const domain of empty) {
    warnings.set(
      `empty ${domain}`,
      `this server publishes nothing for ${domain}, because none of its names is in that domain; ${remedy(domain)}`,
    );
  }
  if (unseen.count === 0 || empty.size === domains.length) return;
  warnings.set(
    "unseen",
    `other sites cannot see ${firstFew(unseen.first, unseen.count)}, for lack of a name in ${domains[0]}; ${remedy(domains[0])}`,
  );
}

/** They have no DOMAIN entry here, so the centre may have given them to this site too. The top is the centre's own. */
function unclaimedParents(index: HostIndex, domain: string): string[] {
  const parent = parentOf(domain);
  if (!parent.includes(".") || index.names.flags(index.names.findText(parent)) & DOMAIN) return [];
  return [parent, ...unclaimedParents(index, parent)];
}

function* forEachEntry(
  index: HostIndex,
  span: { start: number; end: number },
  visit: (entry: number) => void,
): Generator<void> {
  for (let entry = span.start, seen = 0; entry < span.end; entry = index.nextEntry(entry)) {
    if (seen++ % ENTRIES_PER_STEP === 0) yield;
    visit(entry);
  }
}
