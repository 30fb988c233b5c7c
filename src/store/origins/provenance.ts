import { allLocal, type Provenance } from "../../lookup/provenance";
import type { LoadedTable } from "../load/job";
import type { Origin } from "./origin";
import { PrimaryOrigin } from "./primary";

export function provenanceOf(origins: Origin[], { data, spans }: LoadedTable, suffix: string | undefined): Provenance {
  const found = { ...allLocal(data, suffix), ownEnd: 0 };
  for (const [at, origin] of origins.entries()) {
    const span = spans[at];
    (origin.kind === "copy" ? found.copiedVia : found.ownVia).push(...(span?.via ?? []));
    if (span && origin.kind !== "copy") found.ownEnd = span.end;
    if (origin.kind === "copy") found.ownRecords -= span?.records?.lines.length ?? 0;
    if (!(origin instanceof PrimaryOrigin)) continue;
    const { host, domain } = origin.url;
    if (domain !== undefined && !span) found.awaited.push(domain);
    if (domain === undefined && span) found.primaries.push({ start: span.start, end: span.end, host });
  }
  return found;
}
