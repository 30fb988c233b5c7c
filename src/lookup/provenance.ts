import type { IndexData } from "./layout";
/** Where the parts of an index came from. */
export interface Provenance {
  /** Where the own part ends in the text, and the copied domains start. */
  ownEnd: number;
  /** How many of the records belong to the own part. */
  ownRecords: number;
  /** The domain under which names without a dot stand in the DNS. */
  suffix?: string;
  /** The IDs of the other servers whose own parts the own part holds. */
  ownVia: string[];
  /** The same for the copied domains. */
  copiedVia: string[];
  /** Where the entries of each `nic://` table without a domain lie, and the host in its URL. */
  primaries: { start: number; end: number; host: string }[];
  /** The domains of the limited tables that have never answered. A miss in one of them cannot be trusted. */
  awaited: string[];
}

export function allLocal({ text, records }: IndexData, suffix?: string): Provenance {
  const ownRecords = records.text.lines.length;
  return { ownEnd: text.length, ownRecords, suffix, ownVia: [], copiedVia: [], primaries: [], awaited: [] };
}
