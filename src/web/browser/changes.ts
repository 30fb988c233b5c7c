// The latest changes to the tables, for the status view.
import type { Change, NameValues, Status } from "../shapes";
import { type Child, html } from "./dom";
import { count, section, type Tone, table, tag } from "./widgets";

const TONES: Record<Change["kind"], Tone> = {
  added: "good",
  changed: "accent",
  removed: "warning",
  counted: "accent",
  rewritten: "accent",
};

export function latestChanges({ changes }: Status): HTMLElement | false {
  const rows = changes.map((change) => [
    html(
      "div",
      {},
      ...describe(change),
      html("small", {}, `${new Date(change.time).toLocaleString("en-GB")} in ${change.origin}`),
    ),
    tag(change.kind === "counted" ? "changed" : change.kind, TONES[change.kind]),
  ]);
  return rows.length > 0 && section("Latest changes", table(["Name", "Change"], rows));
}

function describe(change: Change): Child[] {
  const number = (value: number) => value.toLocaleString("en-US");
  const withoutNames = (text: string) => [text, html("small", {}, "The table is too large to list the names.")];
  if (change.kind === "rewritten")
    return withoutNames(`From ${number(change.before)} to ${count(change.after, "entry", "entries")}`);
  if (change.kind === "counted") {
    const { added, changed, removed } = change;
    return withoutNames(`${number(added)} added, ${number(changed)} changed, ${number(removed)} removed`);
  }
  const [old, now] = [listOf(change.old), listOf(change.new)];
  const values = old === now ? `Still ${now}; another field changed` : [old, now].filter(Boolean).join(" → ");
  return [html("code", {}, change.name), html("small", {}, values)];
}

function listOf({ addresses, records }: NameValues): string {
  return [...addresses, ...records].join(", ");
}
