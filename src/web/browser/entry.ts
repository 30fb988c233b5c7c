import type { Named, Preview } from "../shapes";
import { ask } from "./api";
import { commandLine } from "./command";
import { type Child, html } from "./dom";
import { numberIn, urlOf, type View } from "./links";
import { ENTRIES_PER_PAGE, type Page, pager, rangeOf } from "./pages";
import { isOn } from "./poll";
import { recordList } from "./records";
import { AGING, followTable } from "./refresh";
import { section, showIfChanged, tag } from "./widgets";

export const entryView: View = (element, parameters, left) => {
  const name = parameters.get("name") ?? "";
  const page = { number: numberIn(parameters, "page") ?? 1, size: ENTRIES_PER_PAGE };
  const load = async () => showIfChanged(element, report(name, page, await ask("entry", { name, ...rangeOf(page) })));
  return followTable({ load, element, failure: "This view cannot be shown" }, left)();
};

function report(typed: string, page: Page, named: Named): HTMLElement {
  const { name, via, entries, remaining, records, previews } = named;
  const title = typed.trim().replace(/\.$/, "");
  const total = Number(rangeOf(page).offset) + entries.length + remaining;
  const urlFor = (number: string) => urlOf("entry", { name: typed, page: number });
  const pages = () => pager(page, total, urlFor);
  const note = (...text: Child[]) => html("p", { class: "summary" }, ...text);
  const source = via && html("a", { href: urlOf("entry", { name: via.name }) }, via.name);
  return html(
    "div",
    {},
    html("h1", { class: "name" }, title),
    (records || entries.some(({ entry }) => entry.kind !== "NET")) && actions(named),
    name.toLowerCase() !== title.toLowerCase() && note("In ASCII, this name is ", html("code", {}, name), "."),
    via?.rule === "suffix" && note("--dns-suffix gives this name to ", source, "."),
    via?.rule === "wildcard" && note("The wild card ", source, " gives this name."),
    ...(entries.length > 0 || page.number === 1
      ? [pages(), ...entries.map(fields), pages()]
      : [note(`The list ends before page ${page.number}. `, html("a", { href: urlFor("") }, "Go to the first page"))]),
    records && recordList(records),
    previews.length > 0 && section("What each protocol replies", ...previews.map(previewCard)),
  );
}

function actions({ name, via }: Named): HTMLElement {
  const parent = (via?.name ?? name).split(".").slice(1).join(".");
  // Only DNS knows the suffix.
  const sinsName = via?.rule === "suffix" ? via.name : name;
  const canBeAsked = !name.startsWith("*");
  return html(
    "p",
    { class: "actions" },
    html("a", { href: urlOf("domains", { name: parent }) }, parent ? `Browse ${parent}` : "Browse the top level"),
    canBeAsked && isOn("dns") && html("a", { href: urlOf("dns", { name }) }, "Look it up in DNS"),
    canBeAsked && html("a", { href: urlOf("resolve", { name: sinsName }) }, "Resolve it with SINS"),
  );
}

/** A NET entry has no mask. The prefix is that of the address's class, or longer if later octets are not zero. */
function networkOf(address: string): string {
  if (!/^\d+(\.\d+){3}$/.test(address)) return address;
  const octets = address.split(".").map(Number);
  const ofClass = octets[0] < 128 ? 1 : octets[0] < 192 ? 2 : 3;
  return `${address}/${8 * Math.max(ofClass, octets.findLastIndex((octet) => octet > 0) + 1)}`;
}

function fields({ entry, origin, site }: Named["entries"][number], at: number): HTMLElement {
  const { kind, names, addresses, machine, system, protocols = [] } = entry;
  const link = (text: string, search: Record<string, string>) => html("a", { href: urlOf("search", search) }, text);
  const addressLink = (address: string) => link(address, { q: kind === "NET" ? networkOf(address) : address });
  const rows: [string, Child[]][] = [
    ["Kind", [tag(kind.toLowerCase(), "accent")]],
    ["Names", names.map((name) => html("span", {}, name))],
    [kind === "DOMAIN" ? "Servers" : "Addresses", addresses.map(addressLink)],
    ["Machine", machine ? [link(machine, { machine })] : []],
    ["System", system ? [link(system, { system })] : []],
    ["Protocols", protocols.map((protocol) => html("span", {}, protocol))],
    ["Origin", origin ? [origin] : []],
    ["Copied from", site ? [html("a", { href: urlOf("entry", { name: site }), ...AGING }, site)] : []],
  ];
  const filled = rows.filter(([, values]) => values.length > 0);
  return html(
    "dl",
    { class: "card", id: `entry-${at + 1}`, tabindex: -1 },
    ...filled.flatMap(([term, values]) => [html("dt", {}, term), html("dd", {}, ...values)]),
  );
}

/** Only what the command prints goes directly below it. */
function exchange({ protocol, command, output, reply }: Preview & { state: "on" }): Child[] {
  if (!command) return [html("pre", {}, reply)];
  const line = commandLine(command, protocol);
  if (output === undefined) return [line, html("small", {}, reply)];
  const printed = output ? html("pre", { class: "output" }, output) : html("small", {}, "The command prints nothing.");
  if (output === reply) return [line, printed];
  return [line, printed, html("small", {}, "The reply, decoded:"), html("pre", { class: "decoded" }, reply)];
}

function previewCard(preview: Preview): HTMLElement {
  const heading = html("h3", {}, preview.protocol, html("small", {}, preview.standard));
  const body =
    preview.state === "on"
      ? [...exchange(preview), preview.why && html("small", {}, preview.why)]
      : [html("p", {}, "This protocol is off. Turn it on with ", html("code", {}, preview.flag), ".")];
  return html("article", { class: "preview card" }, heading, html("div", {}, ...body));
}
