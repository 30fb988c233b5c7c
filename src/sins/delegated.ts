// Looks up names in other sites' domains for the protocols that know nothing of delegation.
import { ipv4Text } from "../base/ip/syntax";
import type { SiteReply } from "../table/answerers";
import type { Delegated } from "../table/bridge";
import { isTableName } from "../table/name";
import type { Database } from "./database";
import type { Hub } from "./hub/hub";
import { isUnknownName, type Outcome } from "./resolution";

/** `domain` is the one that this server's table delegates. It may refer the name to another. */
export async function findDelegated(hub: Hub, database: Database, name: string, domain: string): Promise<Delegated> {
  // No table can have it, and a poll could not carry it.
  if (!isTableName(name)) return { found: "absent", reply: { site: domain, said: "no such name" } };
  const outcome = await hub.findHost(database, name);
  return { found: hostIn(outcome, name), reply: siteReplyOf(outcome, domain) };
}

export function siteReplyOf(outcome: Outcome, domain: string): SiteReply {
  const site = (outcome.site ?? domain).toUpperCase();
  if (outcome.kind !== "fault") return { site, said: "found" };
  if (outcome.lacksIpv4) return { site, said: "no address" };
  if (isUnknownName(outcome)) return { site, said: "no such name" };
  return { site, said: outcome.isSilent ? "no reply" : "failed" };
}

function hostIn(outcome: Outcome, name: string): Delegated["found"] {
  if (outcome.kind === "fault" && !outcome.lacksIpv4) return isUnknownName(outcome) ? "absent" : "failed";
  if (outcome.kind !== "hosts") return "no host";
  const addresses = [...new Set(outcome.hosts.flatMap((host) => host.addresses))].map(ipv4Text);
  const protocols = [...new Set(outcome.hosts.flatMap((host) => host.protocols.listed))];
  return { kind: "HOST", addresses, names: [name], machine: "", system: "", protocols };
}
