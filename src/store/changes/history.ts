// Tells of changes, in the log and for the page.
import type { Logger } from "../../base/logger";
import { firstFew, printable } from "../../base/printable";
import { CHANGES_KEPT, type Difference, KINDS, type NameChange, type OriginChange, type Summary } from "./change";

/** `time` is in milliseconds since 1970. */
export type Change = { time: number; origin: string } & (NameChange | Summary);

export class ChangeHistory {
  /** The newest first. */
  latest: Change[] = [];

  constructor(private readonly log: Pick<Logger, "info">) {}

  add(changes: OriginChange[], time: number): void {
    for (const { origin, difference } of changes) this.log.info(`changes in ${origin}: ${describe(difference)}`);
    const added = changes.flatMap(({ origin, difference }) => {
      const items = difference.kind === "named" ? difference.names : [difference];
      return items.map((item, place) => ({ place, change: { time, origin: printable(origin), ...item } }));
    });
    // An origin with many changes must not crowd out the others of the same load.
    const kept = new Set(added.toSorted((a, b) => a.place - b.place).slice(0, CHANGES_KEPT));
    const shown = added.filter((each) => kept.has(each)).map(({ change }) => change);
    this.latest = [...shown, ...this.latest].slice(0, CHANGES_KEPT);
  }
}

function describe(difference: Difference): string {
  if (difference.kind === "rewritten")
    return `too many to count; it had ${difference.before} entries and records, and now has ${difference.after}`;
  if (difference.kind === "counted")
    return `${KINDS.map((kind) => `${difference[kind]} ${kind}`).join(", ")}; too large to list the names`;
  const { counts, names } = difference;
  return KINDS.map((kind) => {
    const listed = names.filter((change) => change.kind === kind).map(({ name }) => name);
    return `${counts[kind]} ${kind}${listed.length > 0 ? ` (${firstFew(listed, counts[kind])})` : ""}`;
  }).join(", ");
}
