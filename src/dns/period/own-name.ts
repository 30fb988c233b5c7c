// Old versions of nslookup exit unless they can find a name for their server's address.

import { IpAddress } from "../../base/ip/address";
import { recordOf } from "../../table/records/record";
import { CLASS, TYPE } from "../../table/records/types";
import type { Authority, Node } from "../authority";
import type { Query } from "../query";
import { addressOf, pointerTargets } from "../reverse";

/** The server as one client sees it. */
export interface OwnName {
  name: string;
  /** The address to which the query was sent, as the socket spells it. */
  address: string;
}

/** The first name that the table has for a canonical address, or else the server's name if the address is its own. */
export function nameAt(address: string, { index, settings }: Authority, own: OwnName): string | undefined {
  const [name] = pointerTargets(index, address, settings.suffix, 1);
  return name ?? (!index.isPartial && isOwn(address, own) ? own.name : undefined);
}

/** The node of the server's own reverse name, with a PTR added. Undefined for other names, or if the table has one. */
export function ownReverseNode(query: Query, authority: Authority, own: OwnName): Node | undefined {
  if (query.class !== CLASS.IN && query.class !== CLASS.ANY) return undefined;
  const address = addressOf(authority.index, query);
  if (!address || !isOwn(address, own)) return undefined;
  const node = authority.nodeAt(query);
  if (node.status === "loading" || node.records.some(({ type }) => type === TYPE.PTR)) return undefined;
  return { ...node, status: "present", records: [...node.records, recordOf(query.text, TYPE.PTR, [own.name])] };
}

function isOwn(address: string, own: OwnName): boolean {
  return IpAddress.parse(own.address).text === address;
}
