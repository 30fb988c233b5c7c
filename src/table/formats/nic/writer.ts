import { formatEntry, unwritableField } from "../../canonical-text";
import type { Entry } from "../../entry";
import { forPeriod, PERIOD_HEADER } from "../../period";
import { type OnOmission, type StartWriter, withoutBlockedNames } from "../writer";

export const writeNic: StartWriter = (out, omit) => ({
  entry(entry) {
    reportUnwritable(entry, omit);
    out.text(`${formatEntry(entry, "\n")}\n`);
  },
});

/** Writes the entries that a period client gets for `ALL`. */
export const writePeriodNic: StartWriter = (out, omit) => {
  out.text(`${PERIOD_HEADER.join("\n")}\n`);
  const nic = writeNic(out, omit);
  const withhold = (what: string) => omit("what nicd check --period lists", what);
  return {
    entry(entry, position) {
      if (entry.kind === "DOMAIN") return omit("DOMAIN entries", entry.names[0]);
      const real = withoutBlockedNames(entry, omit);
      const kept = real && forPeriod(real, withhold);
      if (kept) nic.entry(kept, position);
    },
  };
};

/** Reports characters that RFC 952 text cannot hold. Returns whether the entry has any. */
export function reportUnwritable(entry: Entry, omit: OnOmission): boolean {
  if (!unwritableField(entry)) return false;
  omit('separators and control characters in a field (written as "?")', entry.names[0]);
  return true;
}
