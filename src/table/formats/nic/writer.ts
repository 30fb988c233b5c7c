import { formatEntry, unwritableField } from "../../canonical-text";
import type { Entry } from "../../entry";
import { forPeriod, needsOnlyUpperCase, PERIOD_HEADER } from "../../period";
import { recordComment } from "../../records/builder";
import { type OnOmission, type StartWriter, withoutBlockedNames } from "../writer";

export const writeNic: StartWriter = (out, omit) => ({
  entry(entry, canonical) {
    reportUnwritable(entry, canonical, omit);
    out.text(`${canonical.replaceAll("\r", "")}\n`);
  },
  records(records) {
    for (const record of records) out.text(`${recordComment(record)}\n`);
  },
});

/** Writes the entries that a period client gets for `ALL`. */
export const writePeriodNic: StartWriter = (out, omit) => {
  out.text(`${PERIOD_HEADER.join("\n")}\n`);
  const withhold = (what: string) => omit("what nicd check --period lists", what);
  return {
    entry(entry, canonical) {
      if (needsOnlyUpperCase(canonical)) return out.text(`${canonical.toUpperCase()}\n`);
      if (entry.kind === "DOMAIN") return omit("DOMAIN entries", entry.names[0]);
      const real = withoutBlockedNames(entry, omit);
      const kept = real && forPeriod(real, withhold);
      if (kept) out.text(`${formatEntry(kept, "\n")}\n`);
    },
  };
};

/** Reports characters that RFC 952 text cannot hold. Returns whether the entry has any. */
export function reportUnwritable(entry: Entry, canonical: string, omit: OnOmission): boolean {
  if (!canonical.includes("?") || !unwritableField(entry)) return false;
  omit('separators and control characters in a field (written as "?")', entry.names[0]);
  return true;
}
