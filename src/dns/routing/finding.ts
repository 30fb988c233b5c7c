// Notes what the table had for an answer, and where that came from.

import type { HostIndex } from "../../lookup/host-index";
import { type DnsRecord, recordKey } from "../../table/records/record";
import { TYPE } from "../../table/records/types";
import type { LocalAnswer, Node } from "../authority";
import { RCODE } from "../constants";
import { isInClass, MACHINE_TYPES } from "../machine-records";
import type { Query } from "../query";
import { addressOf } from "../reverse";
import { OUTSIDE } from "../zones";
import type { Finding } from "./decision";
import type { Router } from "./router";

/** One name may have thousands of entries or records. Only this many are traced to their sources. */
const MAX_TRACED = 32;

export function findingAt(
  { authority, sites }: Router,
  query: Query,
  node: Node,
  answer: Pick<LocalAnswer, "rcode" | "records">,
): Finding {
  const { index } = authority;
  const isMatch = node.wildcardDomain !== OUTSIDE && node.status !== "absent" && node.apex !== 0;
  const wildcard = isMatch && node.status !== "loading" ? `*.${query.text.slice(node.wildcardDomain)}` : undefined;
  // An empty answer comes from all that the name has.
  const isEmpty = answer.records.length === 0;
  const records = positionsOf(index, wildcard ?? query.text, isEmpty ? node.records : answer.records);
  const machines = isEmpty ? node.machines : machinesBehind(index, query, node, answer.records[0], records.length > 0);
  const sources = sites.sourcesOf(machines.slice(0, MAX_TRACED), records);
  return { has: contentOf(node, answer), type: query.type, wildcard, sources };
}

function contentOf(node: Node, { rcode, records }: Pick<LocalAnswer, "rcode" | "records">): Finding["has"] {
  if (records.length > 0) return "records";
  if (rcode !== RCODE.NOERROR) return rcode === RCODE.NXDOMAIN ? "nothing" : "unknown";
  if (node.apex === 0 && !node.isListed) return "only a zone";
  return node.status === "absent" ? "names below" : "other types";
}

function positionsOf({ records: all }: HostIndex, owner: string, records: DnsRecord[]): number[] {
  if (all.named(owner).length === 0) return [];
  const keys = new Set(records.slice(0, MAX_TRACED).map(recordKey));
  const positions = all.owners.entries(all.owners.findText(owner)).take(MAX_TRACED);
  return [...positions.filter((position) => keys.has(recordKey(all.recordAt(position))))];
}

/** The machines that give records like this one. `isWritten` says that the table lists such records itself. */
function machinesBehind(index: HostIndex, query: Query, node: Node, { type }: DnsRecord, isWritten: boolean): number[] {
  const address = type === TYPE.PTR && !isWritten && addressOf(index, query);
  if (address) return [...index.machinesAt(address).take(MAX_TRACED)];
  const families = MACHINE_TYPES.find((each) => each.type === type && isInClass(each, query.class))?.families ?? 0;
  return node.machines.filter((machine) => index.has(machine, families));
}
