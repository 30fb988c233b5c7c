// The results of a search: how many there are, and their rows.
import type { Matches, TableEntry } from "../shapes";
import { type Child, html } from "./dom";
import { urlOf } from "./links";
import { ENTRIES_PER_PAGE } from "./pages";
import { isOn } from "./poll";
import { count, emptyState, linkList, linkRow, tag } from "./widgets";

/** Text to search for, or the whole value of one field. */
export interface Query {
  by: "q" | "system" | "machine";
  text: string;
}

const EXACTLY = { name: "with this name", address: "with this address", network: "in this network" };

export function summaryOf(matches: Matches, query: Query): string {
  if (!matches.records) return entrySummary(matches, query);
  const records = count(matches.records.total, "record");
  return matches.total > 0 ? `${entrySummary(matches, query)} · ${records}` : records;
}

function entrySummary({ entries, total, exact }: Matches, { by, text }: Query): string {
  const counted = (number: number) => (number > 0 ? count(number, "entry", "entries") : "No entry");
  if (by !== "q") return `${counted(total)} with the ${by} ${text}`;
  if (text === "" && entries.length === total) return `${count(total, "entry", "entries")} in all`;
  if (text === "") return `${entries.length} of ${counted(total)}, with hosts first. Type to search them all.`;
  if (!exact) return count(total, "match", "matches");
  const others = total > exact.count ? `, and ${count(total - exact.count, "text match", "text matches")}` : "";
  return `${counted(exact.count)} ${EXACTLY[exact.of]}${others}`;
}

/** An address that only looks like the one asked for belongs to another host. */
export function isFirstWanted({ exact }: Matches): boolean {
  return !exact || exact.of === "name" || exact.count > 0;
}

/** `offset` is the position of the first row among all matches. */
export function matchList(matches: Matches, offset: number, text: string, above: HTMLElement): HTMLElement {
  const { entries, exact, positions = [] } = matches;
  const list = linkList(
    ["Name", "Addresses", "Machine and system"],
    entries.map((entry, at) => row(entry, text, positions[at])),
    above,
  );
  if (exact && exact.of !== "name") {
    const firstByText = list.children[1 + Math.max(0, exact.count - offset)];
    firstByText?.before(html("li", { class: "divider" }, "Text matches only"));
  }
  return list;
}

export function nothingFound({ by, text }: Query): HTMLElement {
  if (text === "")
    return emptyState("The table is empty", html("a", { href: urlOf("status") }, "Status"), " says why.");
  const lookUp = html("a", { href: urlOf("dns", { name: text }) }, "look it up in DNS");
  return emptyState(
    `Nothing matches “${text}”`,
    "Try part of a name, or a network such as 10.2 or 192.0.2.0/24.",
    ...(by === "q" && isOn("dns") ? [" For a name outside the table, ", lookUp, "."] : []),
  );
}

function row(entry: TableEntry, typed: string, position: number): HTMLElement {
  const { kind, names, addresses, machine, system } = entry;
  const [name, ...nicknames] = names;
  const page = `${Math.floor(position / ENTRIES_PER_PAGE) + 1}`;
  return linkRow(
    urlOf("entry", position > 0 ? { name, page, at: `entry-${(position % ENTRIES_PER_PAGE) + 1}` } : { name }),
    [
      html("b", {}, ...marked(name, typed)),
      kind !== "HOST" && tag(kind.toLowerCase(), kind === "DOMAIN" ? "accent" : "plain"),
      nicknames.length > 0 && html("small", {}, ...marked(nicknames.join(", "), typed)),
    ],
    marked(addresses.join(", "), typed),
    marked([machine, system].filter(Boolean).join(" · "), typed),
  );
}

function marked(text: string, typed: string): Child[] {
  const start = typed === "" ? -1 : text.toLowerCase().indexOf(typed.toLowerCase());
  if (start < 0) return [text];
  const end = start + typed.length;
  return [text.slice(0, start), html("mark", {}, text.slice(start, end)), text.slice(end)];
}
