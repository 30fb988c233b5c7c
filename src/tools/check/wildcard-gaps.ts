// A name exists as soon as there is one below it, and a wild card then no longer matches it (RFC 4592 2.2.2).
import { collectPeriodically } from "../../base/garbage-collection";
import { isBlocked } from "../../lookup/blocking";
import type { HostIndex } from "../../lookup/host-index";
import { DOMAIN, MACHINE, namesAt } from "../../table/canonical-fields";
import { bufferOf } from "../../table/input/content";
import { parentOf } from "../../table/name";

/** The position of the entry or the record that has a wild card. */
type Owner = { entry: number } | { record: number };

/** Finds the names that a wild card would match, if they were not the empty parents of other names. */
export function* wildcardGaps(index: HostIndex): Generator<{ owner: Owner; message: string }> {
  const reported = new Set<string>();
  for (const name of namesIn(index)) {
    collectPeriodically();
    let empty: string[] = [];
    for (let domain = parentOf(name); domain !== ""; domain = parentOf(domain)) {
      const owner = empty.length > 0 ? ownerOf(index, `*.${domain}`) : undefined;
      if (owner) {
        for (const gap of empty.filter((each) => !reported.has(each.toLowerCase()))) {
          reported.add(gap.toLowerCase());
          const message = `*.${domain} does not match ${gap}, because ${name} lies below that name (RFC 4592); to match it and the names below it, add ${gap} and *.${gap}`;
          yield { owner, message };
        }
        empty = [];
      }
      if (isListed(index, domain)) break;
      // Nobody looks up the parent of a service, such as _tcp.
      if (!domain.startsWith("_")) empty.push(domain);
    }
  }
}

function* namesIn(index: HostIndex): Generator<string> {
  const text = bufferOf(index.data.text);
  for (const entry of index.entries()) if (index.roleOf(entry) !== 0) yield* namesAt(text, entry);
  for (const position of index.records.positions()) yield index.records.recordAt(position).name;
}

function isListed({ names, records }: HostIndex, name: string): boolean {
  return (names.flags(names.findText(name)) & (MACHINE | DOMAIN)) !== 0 || records.named(name).length > 0;
}

/** A wild card that blocks does not count: a name in its gap has no address either. */
function ownerOf(index: HostIndex, wildcard: string): Owner | undefined {
  const machines = index.select(index.names.findText(wildcard), MACHINE);
  if (machines.length > 0) return isBlocked(index, machines) ? undefined : { entry: machines[0] };
  const { owners } = index.records;
  const [record] = owners.entries(owners.findText(wildcard));
  return record === undefined ? undefined : { record };
}
