// Where an answer came from, in the words that all protocols share.

/** A table of this server, or the copy of another site's. The age is the time since it was known to be current. */
export type TableSource =
  | { kind: "own"; name: string }
  | { kind: "copy"; name: string; ageSeconds: number | undefined; isUp: boolean | undefined };

/** What came of asking another site. With "no address", the name exists but has no IPv4 address. */
export interface SiteReply {
  site: string;
  said: "found" | "no address" | "only IPv4" | "no such name" | "no reply" | "failed";
}

export const ANSWERED_BY_TABLE = "the table";
export const ANSWERED_BY_BRIDGE = "DNS, through the bridge";

const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

/** Names the copies. The server's own tables count as one. */
export function answeredByTables(sources: TableSource[] = []): string {
  const names = sources.map((source) => (source.kind === "copy" ? sourceText(source) : ANSWERED_BY_TABLE));
  return [...new Set(names)].join(" and ") || ANSWERED_BY_TABLE;
}

export function answeredBySite({ site, said }: SiteReply): string {
  if (said === "no reply") return `nobody: the site ${site} did not answer`;
  if (said === "failed") return `nobody: the lookup at the site ${site} failed`;
  if (said === "only IPv4") return `the site ${site}: only IPv4 without a copy`;
  if (said === "no address") return `the site ${site}: no IPv4 address`;
  return said === "found" ? `the site ${site}` : `the site ${site}: no such name`;
}

export function sourceText(source: TableSource): string {
  if (source.kind === "own") return source.name;
  const age = source.ageSeconds === undefined ? "of unknown age" : `${ageText(source.ageSeconds)} old`;
  return `the copy of ${source.name}, ${age}${source.isUp === false ? ", whose server does not answer" : ""}`;
}

function ageText(seconds: number): string {
  const [unit, length] = UNITS.find(([, each]) => seconds >= 2 * each) ?? ["second", 1];
  const number = Math.floor(seconds / length);
  return `${number} ${unit}${number === 1 ? "" : "s"}`;
}
