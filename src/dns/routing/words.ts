// Puts a decision into words. It looks nothing up, so it can say only what the decision holds.
import { printable } from "../../base/printable";
import { respelled } from "../../base/spelling";
import { answeredBySite, answeredByTables, type SiteReply, sourceText } from "../../table/answerers";
import { recordType } from "../../table/records/types";
import { type Decision, type Finding, isBlocking, type Reason } from "./decision";

export type Verdict = "table" | "copy" | "blocked" | "forwarded" | "delegated" | "built-in" | "denied";
type Explanation = [verdict: Verdict, why: string];

export interface Words {
  verdict: Verdict;
  /** Whole sentences. */
  why: string;
  /** A few words, as in the log. */
  answeredBy: string;
}

export function wordsOf(decision: Decision): Words {
  const { alias, finding, asked } = decision;
  const sentences = [
    alias ? aliasSentence(decision, alias.target) : reasonSentence(decision),
    ...sourceSentences(alias?.finding, "The alias"),
    asked && siteSentence(asked, alias?.target ?? "the name"),
    ...sourceSentences(finding, alias?.target ?? "The answer"),
  ];
  const why = printable(respelled(sentences.filter(Boolean).join(" ")));
  return { verdict: verdictOf(decision), why, answeredBy: answeredBy(decision) };
}

export function answeredBy(decision: Decision): string {
  const { reason, result, source, finding, alias, asked } = decision;
  if (result === "answered") return `the upstream ${source}`;
  if (result) return result === "cached" ? `the cache, from ${source}` : `${source}`;
  if (asked && isLeftToSite(decision)) return answeredBySite(asked);
  const tables = answeredByTables([...(alias?.finding?.sources ?? []), ...(finding?.sources ?? [])]);
  const wildcard = alias?.finding?.wildcard ?? finding?.wildcard;
  const notes = [
    alias && finding?.has === "nothing" && `${alias.target} does not exist`,
    wildcard && `by the wild card ${wildcard}`,
  ];
  const who = respelled(ANSWERED_BY[reason]).replace(/^the table/, () => tables);
  return printable([who, ...notes].filter(Boolean).join("; "));
}

/** Whether another site had the last word. After its denial, a wild card or an upstream may still answer. */
function isLeftToSite({ asked, result, finding }: Decision): boolean {
  return asked !== undefined && !result && finding?.has !== "records" && finding?.wildcard === undefined;
}

export function verdictOf(decision: Decision): Verdict {
  const { reason, finding, alias } = decision;
  if (isLeftToSite(decision)) return "delegated";
  const [verdict] = REASONS[reason];
  if (verdict !== "table") return verdict;
  if (finding?.has === "nothing") return "denied";
  const sources = [...(alias?.finding?.sources ?? []), ...(finding?.sources ?? [])];
  return sources.some(({ kind }) => kind === "copy") ? "copy" : "table";
}

function reasonSentence(decision: Decision): string | undefined {
  const { reason, finding } = decision;
  if (isLeftToSite(decision)) return undefined;
  if (!finding || (reason !== "table" && reason !== "zone")) return REASONS[reason][1];
  const lack = `it has no ${recordType(finding.type).name} record. So the answer is empty.`;
  const isCopied = finding.sources.length > 0 && finding.sources.every(({ kind }) => kind === "copy");
  const place = isCopied ? "The name belongs to another site" : "The name is in the table";
  const subject = finding.wildcard ? "The name is not listed" : place;
  switch (finding.has) {
    case "records":
      return finding.wildcard || isCopied ? `${subject}.` : REASONS[reason][1];
    case "other types":
      return `${subject}, ${finding.wildcard ? "and" : "but"} ${lack}`;
    case "only a zone":
      return `The name is a --zone, but ${lack}`;
    case "names below":
      return "The name is not in the table, but names below it are. So the answer is empty.";
    default:
      return "The name is not in the table. It is inside a --zone, so it is never forwarded. Check its spelling, or add it to the table.";
  }
}

function aliasSentence(decision: Decision, target: string): string {
  const { reason, finding, result } = decision;
  const start =
    reason === "alias of table name" ? "The upstream says that this name is an alias of" : "The name is an alias of";
  if (isBlocking(decision)) return `${REASONS[reason][1]} The blocked name is ${target}.`;
  if (isLeftToSite(decision)) return `${start} ${target}.`;
  if (finding?.has === "nothing") return `${start} ${target}, which does not exist.`;
  if (result) return `${start} ${target}, for which nicd asks an upstream.`;
  if (finding?.has === "unknown") return `${start} ${target}, for which nicd has no answer.`;
  if (!finding || finding.has === "records") return `${start} ${target}.`;
  return `${start} ${target}, which has no ${recordType(finding.type).name} record.`;
}

function sourceSentences(finding: Finding | undefined, subject: string): string[] {
  const { wildcard, sources = [] } = finding ?? {};
  return [
    wildcard ? `The wild card ${wildcard} matches.` : "",
    sources.length > 0 ? `${subject} comes from ${sources.map(sourceText).join(", and from ")}.` : "",
  ];
}

function siteSentence({ site, said }: SiteReply, name: string): string {
  return `The site ${site} owns ${name}, ${SITE_REPLIES[said]}`;
}

const SITE_REPLIES: Record<SiteReply["said"], string> = {
  found: "so nicd asked its SINS server.",
  "no address": "and has no IPv4 address for it. Only IPv4 can be found without a copy; see --copy-domains.",
  "only IPv4": "but only IPv4 addresses can be found without a copy. To get other records, use --copy-domains.",
  "no such name": "and says that it has no such name. Check the spelling, or add the name at that site.",
  "no reply": "but did not answer. Check its server, and the path to it.",
  failed: "but the lookup failed: a server is busy, still loading, cut off or outside --peers.",
};

const UPSTREAM = "an upstream";
const BUILT_IN = "nicd: a reserved name";

const ANSWERED_BY: Record<Reason, string> = {
  table: "the table",
  zone: "the table",
  blocked: "the table: blocked",
  "below wild card": "the table: no wild card matches",
  loading: "the table: still loading",
  localhost: BUILT_IN,
  "loopback reverse": BUILT_IN,
  nonexistent: BUILT_IN,
  resolver: BUILT_IN,
  private: "nicd: a private name, not forwarded",
  "no upstream": "nobody: no upstream for this domain",
  "forwarding off": "nobody: not in the table, and forwarding is off",
  "client not admitted": "nobody: the client is outside --trusted-clients",
  "unsupported query": "nobody: a malformed or unsupported query",
  transfer: "nicd: a zone transfer",
  notice: "nicd: a NOTIFY for an axfr:// table",
  "period client": "nicd: for a period client",
  delegated: "another site",
  "delegated elsewhere": "nobody: delegated to a server that nicd may not ask",
  alias: "the table: an alias",
  "alias of table name": "the table: an upstream's alias leads there",
  "alias of blocked name": "the table: an alias of a blocked name",
  forwarded: UPSTREAM,
  "domain rule": UPSTREAM,
  "home network": UPSTREAM,
  "parent zone": UPSTREAM,
  "type not in table": UPSTREAM,
  "alias loop": "nobody: the aliases make a loop, or are too many",
  parent: "nicd: names below it exist",
};

const REASONS: Record<Reason, Explanation> = {
  table: ["table", "The name is in the table, so nicd answers it."],
  zone: ["table", "The name is inside a --zone, so the table answers it. It is never forwarded."],
  loading: ["table", "Part of the table has not loaded. Until it has, other names get a temporary error."],
  blocked: [
    "blocked",
    "The table gives this name only 0.0.0.0 or ::. To unblock it, use --dns-unblock, or add it with a real address.",
  ],
  // The name may be in a block list, and unblocked.
  forwarded: ["forwarded", "No entry of the table applies to this name, so nicd asks an upstream."],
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
    "A DOMAIN entry gives this name to another server. nicd asks only servers in --peers, and only for clients in --trusted-clients.",
  ],
  alias: ["table", "The table makes this name an alias, so nicd answers for its target."],
  "alias loop": [
    "denied",
    "The aliases of this name lead back to one of them. Correct them in the table, in --dns-record or at the upstream.",
  ],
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
    "The name is not in the table, and your address is outside --trusted-clients, so nicd does not forward for you. Add your address to that flag, and keep the ranges that it has now (nearby by default).",
  ],
  "unsupported query": ["denied", "nicd does not answer this kind of query."],
  "period client": ["built-in", "Old resolvers need a name for their server's address, so nicd gives one."],
  notice: ["denied", "Only the server of an axfr:// table may send a NOTIFY."],
  transfer: ["denied", "Only the --dns-secondaries may transfer a zone."],
};
