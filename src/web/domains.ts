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
  const addressesOf = (role: number) => {
    const all = [...new Set(index.select(slot, role).flatMap((entry) => index.parse(entry).addresses))];
    return all.length > MAX_ADDRESSES ? [...all.slice(0, MAX_ADDRESSES), "and more"] : all;
  };
  return { name, below, addresses: addressesOf(MACHINE), servers: addressesOf(DOMAIN) };
}
