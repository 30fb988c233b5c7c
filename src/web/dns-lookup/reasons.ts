import type { Node } from "../../dns/authority";
import { RCODE } from "../../dns/constants";
import type { Reason } from "../../dns/routing/decision";
import type { DnsLookup } from "../shapes";

type Explanation = [verdict: DnsLookup["verdict"], why: string];

export interface Answered {
  type: string;
  rcode: number;
  hasRecords: boolean;
  /** What the table has at the name. */
  node: Node | undefined;
}

/** Why DNS answers as it does, in words for a person. The reason says only who answered, and not what they found. */
export function explanationOf(reason: Reason, { type, rcode, hasRecords, node }: Answered): Explanation {
  const [verdict, why] = REASONS[reason];
  const isDenied = rcode === RCODE.NXDOMAIN || rcode === RCODE.REFUSED;
  if (hasRecords || (reason !== "table" && reason !== "zone"))
    return [verdict === "table" && isDenied ? "denied" : verdict, why];
  if (node?.apex === 0) return ["table", `The name is a --zone, but it has no ${type} record. So the answer is empty.`];
  if (node?.status === "present")
    return ["table", `The name is in the table, but it has no ${type} record. So the answer is empty.`];
  return isDenied
    ? [
        "denied",
        "The name is not in the table. It is inside a --zone, so it is never forwarded. Check its spelling, or add it to the table.",
      ]
    : ["table", "The name is not in the table, but names below it are. So the answer is empty."];
}

const REASONS: Record<Reason, Explanation> = {
  table: ["table", "The name is in the table, so nicd answers it."],
  zone: ["table", "The name is inside a --zone, so the table answers it. It is never forwarded."],
  loading: ["table", "Part of the table has not loaded. Until it has, other names get a temporary error."],
  blocked: [
    "blocked",
    "The table gives this name only 0.0.0.0 or ::. To unblock it, use --dns-unblock, or add it with a real address.",
  ],
  forwarded: ["forwarded", "The name is not in the table, so nicd asks an upstream."],
  "domain rule": ["forwarded", "A --dns-forward rule sends this domain to its own upstream."],
  "home network": ["forwarded", "The name belongs to a home network, so nicd asks only an upstream that is nearby."],
  "parent zone": ["forwarded", "The parent zone holds this record, so nicd asks an upstream."],
  "type not in table": ["forwarded", "The table has the name, but not this type of record, so nicd asks an upstream."],
  "alias of table name": [
    "table",
    "The upstream says that this name is an alias of a name that the table decides, so the table gives the answer.",
  ],
  "alias of blocked name": [
    "blocked",
    "This name is an alias of a name that the table blocks. To unblock that name, use --dns-unblock, or add it with a real address.",
  ],
  delegated: ["delegated", "A DOMAIN entry gives this name to another site, so nicd asks that site's SINS server."],
  "delegated elsewhere": [
    "denied",
    "A DOMAIN entry gives this name to another server. nicd asks only servers in --peers, and only for clients in --hub-clients.",
  ],
  alias: ["table", "A --dns-record makes this name an alias, so nicd answers for its target."],
  "alias loop": ["denied", "The aliases of this name lead back to one of them. Correct --dns-record, or the upstream."],
  parent: ["table", "The upstream denies the name, but names below it exist here. So nicd gives an empty answer."],
  localhost: ["built-in", "The name localhost, and every name below it, always means the loopback address."],
  "loopback reverse": ["built-in", "A loopback address always has the name localhost."],
  resolver: ["built-in", "Clients ask for resolver.arpa to find encrypted DNS, which nicd does not offer."],
  nonexistent: ["denied", "Names below .invalid and .onion never exist in DNS, so nicd does not forward them."],
  private: [
    "denied",
    "The name is private, and is not in the table. nicd does not send names without a dot, private addresses or home network names to public upstreams. Add the name to the table, or use --dns-forward-private.",
  ],
  "below wild card": [
    "denied",
    "The table has a wild card above this name, but it does not match. Add the name to the table.",
  ],
  "no upstream": [
    "denied",
    "The name is not in the table, and no --dns-forward rule covers it. Add an upstream without a domain.",
  ],
  "forwarding off": [
    "denied",
    "The name is not in the table, and forwarding is off. Turn it on with --dns-forward ADDRESS.",
  ],
  "client not admitted": [
    "denied",
    "The name is not in the table, and your address is outside --hub-clients, so nicd does not forward for you. Add your address to that flag, and keep the ranges that it has now (nearby by default).",
  ],
  "unsupported query": ["denied", "nicd does not answer this kind of query."],
  "period client": ["built-in", "Old resolvers need a name for their server's address, so nicd gives one."],
  notice: ["denied", "Only the server of an axfr:// table may send a NOTIFY."],
  transfer: ["denied", "Only the --dns-secondaries may transfer a zone."],
};
