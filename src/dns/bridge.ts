import { familyOf } from "../table/address";
import { ANSWERED_BY_BRIDGE } from "../table/answerers";
import type { Bridge, Bridged } from "../table/bridge";
import { fitsDns, isTableName } from "../table/name";
import { type DnsRecord, dataText, fieldsOf, targetOf } from "../table/records/record";
import { CLASS, TYPE } from "../table/records/types";
import { RCODE } from "./constants";
import { isSameName, questionOf } from "./message";
import { isError, unpack } from "./packed";
import { questionFor } from "./query";
import { reverseName } from "./reverse";
import { AliasWalk } from "./routing/alias-walk";
import { aliasChain } from "./routing/aliases";
import type { Router } from "./routing/router";

const MAX_ALIASES = 8;
const MAX_ITEMS = 64;

/** The data of a name's records, and the name that its aliases led to. */
type Found = { canonical: string; data: string[] } | "absent" | "failed";

/** Looks up hosts in the DNS for the other protocols. They get what a DNS client would. */
export class DnsBridge implements Bridge {
  readonly answeredBy = ANSWERED_BY_BRIDGE;

  constructor(private readonly router: () => Router | undefined) {}

  byName(text: string, withIpv6 = false): Promise<Bridged> | undefined {
    const name = text.replace(/\.$/, "");
    const router = this.routerFor(name, TYPE.A);
    if (!router) return undefined;
    const types = withIpv6 ? [TYPE.A, TYPE.AAAA] : [TYPE.A];
    return Promise.all(types.map((type) => lookUp(router, name, type))).then((results) => {
      if (results.includes("failed")) return "failed";
      const found = results.filter((result) => typeof result === "object");
      if (found.length === 0) return "absent";
      const [{ canonical }] = found;
      const addresses = found.flatMap(({ data }) => data);
      return hostEntry(addresses, isSameName(name, canonical) ? [name] : [name, canonical]);
    });
  }

  byAddress(address: string): Promise<Bridged> | undefined {
    if (familyOf(address) === "other") return undefined;
    const name = reverseName(address);
    const router = this.routerFor(name, TYPE.PTR);
    const entryOf = (found: Found) => (typeof found === "object" ? hostEntry([address], found.data) : found);
    return router && lookUp(router, name, TYPE.PTR).then(entryOf);
  }

  /** The router, if DNS may know more about this name than the table does. */
  private routerFor(name: string, type: number): Router | undefined {
    const router = this.router();
    if (!router || !isTableName(name) || !fitsDns(name)) return undefined;
    const query = questionFor(name, type);
    const { to, reason } = router.routeOf(query, router.authority.nodeAt(query), true);
    const isLoopback = reason === "localhost" || reason === "loopback reverse";
    return to === "upstream" || to === "alias" || to === "hub" || isLoopback ? router : undefined;
  }
}

/** Uses only the records on the name's chain of aliases. If a reply ends in an alias, asks for that name next. */
async function lookUp(router: Router, name: string, type: number, earlierAliases = 0): Promise<Found> {
  const asker = { type, dnssecOk: false, checkingDisabled: false, isTrustedClient: true };
  const outcome = new AliasWalk(router, asker).resolve(name);
  // A cached answer is valid only until the next lookup, so it must not wait for a turn.
  const { content: found } = outcome instanceof Promise ? await outcome : outcome;
  const content = "bytes" in found ? unpack(found, questionOf(name, type)) : found;
  const { rcode, answers, authorities } = content;
  if (isError(content)) return rcode === RCODE.REFUSED ? "absent" : "failed";
  const chain = aliasChain(answers, name);
  const aliases = earlierAliases + chain.length;
  if (aliases > MAX_ALIASES) return "failed";
  const canonical = chain.at(-1)?.target ?? name;
  const data = answers
    .filter((record) => record.type === type && record.class === CLASS.IN && isSameName(record.name, canonical))
    .flatMap((record) => addressOrName(record) ?? []);
  if (data.length > 0) return { canonical, data };
  if (rcode === RCODE.NXDOMAIN || authorities.some((record) => record.type === TYPE.SOA)) return "absent";
  if (chain.length > 0) return isTableName(canonical) ? lookUp(router, canonical, type, aliases) : "absent";
  // A referral, or malformed or unrelated records, do not prove that the name is absent.
  return answers.length > 0 || authorities.some((record) => record.type === TYPE.NS) ? "failed" : "absent";
}

function addressOrName(record: DnsRecord): string | undefined {
  if (record.type === TYPE.PTR) return targetOf(record);
  return fieldsOf(record).length > 0 ? dataText(record) : undefined;
}

/** Makes an entry, keeping only the names that a table could hold. */
function hostEntry(addresses: string[], candidates: string[]): Bridged {
  const firstDistinct = (items: string[]) => [...new Set(items)].slice(0, MAX_ITEMS);
  const names = firstDistinct(candidates.filter(isTableName));
  return names.length === 0
    ? "absent"
    : { kind: "HOST", addresses: firstDistinct(addresses), names, machine: "", system: "", protocols: [] };
}
