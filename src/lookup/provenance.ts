/** Where the parts of an index came from. */
export interface Provenance {
  /** Where the own part ends in the text, and the copied domains start. */
  ownEnd: number;
  /** The IDs of the other servers whose own parts the own part holds. */
  ownVia: string[];
  /** The same for the copied domains. */
  copiedVia: string[];
  /** Where the entries of each `nic://` table without a domain lie, and the host in its URL. */
  primaries: { start: number; end: number; host: string }[];
  /** The domains of the limited tables that have never answered. A miss in one of them cannot be trusted. */
  awaited: string[];
}

export function allLocal(ownEnd: number): Provenance {
  return { ownEnd, ownVia: [], copiedVia: [], primaries: [], awaited: [] };
}
