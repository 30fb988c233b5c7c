// Decides whether new settings are refused because of what their tables gave.
import { TableError } from "../table/problem";
import type { LoadResult } from "./load/job";
import type { StoreSettings } from "./origins/open";
import type { Origin } from "./origins/origin";

const READING = ["format", "column", "strict"] as const;
const CONTENT = [...READING, "tables", "copiesDomains", "suffix", "records", "scope"] as const;

export interface Trial {
  before: StoreSettings;
  after: StoreSettings;
  /** One for each outcome of the result. */
  origins: Origin[];
  /** Those that a start would need, and that the earlier settings did not give. */
  added: Origin[];
}

/** A table that was in use and is broken now does not stop other settings: it keeps its last good entries. */
export function refusalOf(
  { before, after, origins, added }: Trial,
  { outcomes, table }: LoadResult,
): Error | undefined {
  const differs = (key: keyof StoreSettings) => !Bun.deepEquals(before[key], after[key]);
  const faults = origins.flatMap((origin, at) => {
    const outcome = outcomes[at];
    const failure = outcome?.kind === "read" ? undefined : (outcome ?? origin.obstacle);
    return failure ? [{ origin, error: new TableError(origin.name, failure.reason) }] : [];
  });
  const isNewFault = (origin: Origin) => added.includes(origin) || (READING.some(differs) && !origin.trouble);
  const fault = faults.find(({ origin }) => isNewFault(origin));
  if (fault || table || !CONTENT.some(differs)) return fault?.error;
  return faults[0]?.error ?? new TableError(after.tables.join(", "), "there would be no entries to serve");
}
