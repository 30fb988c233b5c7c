import { quote } from "../base/printable";
import type { HostIndex } from "../lookup/host-index";
import { DOMAIN, MACHINE } from "../table/canonical-fields";
import { branchOf } from "./domain-tree";
import { notFound } from "./entries";
import type { Domain, TreeNode } from "./shapes";

const MAX_ADDRESSES = 8;

/** One domain and some of its children. The root has an empty name. It yields between short steps. */
export function* domainOf(index: HostIndex, name: string, after: string, limit: number): Generator<void, Domain> {
  const slot = index.names.findText(name);
  if (name !== "" && index.names.flags(slot) === 0) throw notFound(index, `the table has no domain ${quote(name)}`);
  const branch = yield* branchOf(index, name, after, limit);
  const children: TreeNode[] = [];
  for (const child of branch.children) {
    children.push(nodeOf(index, name ? `${child.label}.${name}` : child.label, child.slot, child.below));
    yield;
  }
  const { remaining } = branch;
  const next = remaining > 0 ? { after: branch.children[limit - 1].sortKey, remaining } : undefined;
  return { ...nodeOf(index, name, slot, branch.below), children, next };
}

function nodeOf(index: HostIndex, name: string, slot: number, below: number): TreeNode {
  const [addresses, servers] = [MACHINE, DOMAIN].map((role) => firstAddresses(index, index.select(slot, role)));
  return {
    name,
    below,
    addresses: addresses.first,
    servers: servers.first,
    hasMore: (servers.first.length > 0 ? servers : addresses).hasMore,
  };
}

/** A name may have thousands of entries, so this reads no more of them than it must. */
function firstAddresses(index: HostIndex, entries: number[]): { first: string[]; hasMore?: true } {
  const found = new Set<string>();
  for (const entry of entries) {
    for (const address of index.parse(entry).addresses) found.add(address);
    if (found.size > MAX_ADDRESSES) return { first: [...found].slice(0, MAX_ADDRESSES), hasMore: true };
  }
  return { first: [...found] };
}
