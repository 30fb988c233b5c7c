// The words with which one nicd asks another for a part of its table, and the comment that starts such a list.

/** The longest that a server holds the reply to a `WAIT`. */
export const MAX_WAIT_MS = 50_000;
const MAX_VIA_IDS = 1024;

/** Without `domain` and `own`, it is the whole table. */
export interface TablePart {
  /** Only what the server publishes for this domain. */
  domain?: string;
  /** Only the server's own part, without its copied domains. */
  own?: boolean;
  /** With the records. A server that asks another always wants them. */
  records?: boolean;
}

export function wordsFor({ domain, own }: TablePart): string {
  return [...(domain === undefined ? [] : [`DOMAIN=${domain}`]), ...(own ? ["OWN"] : []), "RECORDS"].join(" ");
}

/** Undefined if a request has none of the words that choose a part. */
export function partAskedIn(words: string[]): TablePart | undefined {
  const options = words.slice(1).map((word) => word.toUpperCase());
  const domain = valueIn(options, "DOMAIN=")?.replace(/\.$/, "");
  const own = options.includes("OWN");
  const records = options.includes("RECORDS");
  return domain !== undefined || own || records ? { domain, own, records } : undefined;
}

/** The version that a `VERSION` request wants to see change. */
export function waitAskedIn(words: string[]): string | undefined {
  if (words[0]?.toUpperCase() !== "VERSION") return undefined;
  const options = words.map((word) => word.toLowerCase());
  return valueIn(options, "wait=");
}

function valueIn(words: string[], key: string): string | undefined {
  return words.find((word) => word.startsWith(key))?.slice(key.length);
}

/** Names the servers whose own parts a list holds, the sender first. */
export function viaLine(ids: string[]): Buffer {
  return Buffer.from(ids.length > 0 ? `;VIA ${[...new Set(ids)].slice(0, MAX_VIA_IDS).join()}\r\n` : "");
}

/** Removes the comment, which means nothing in a file. It reuses the list's memory. */
export function withoutVia(list: Buffer): Buffer {
  const [start, begin] = /^(BEGIN:\r\n);VIA [\w,-]+\r\n/.exec(list.toString("latin1", 0, 32 * MAX_VIA_IDS)) ?? [];
  if (!start) return list;
  const rest = list.subarray(start.length - begin.length);
  rest.write(begin);
  return rest;
}

/** Empty for a list from a server that does not know the words. */
export function viaIn(list: Buffer): string[] {
  const [, ids] = /^(?:\s*BEGIN\s*:)?\s*;VIA ([\w,-]+)/.exec(list.toString("latin1", 0, 32 * MAX_VIA_IDS)) ?? [];
  return ids?.split(",") ?? [];
}
