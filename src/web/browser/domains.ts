import type { Domain, TreeNode } from "../shapes";
import { ask } from "./api";
import { html } from "./dom";
import { numberIn, urlOf, type View } from "./links";
import { followTable } from "./refresh";
import { replaceUrl } from "./visits";
import { count, emptyState, linkList, linkRow, showIfChanged, tag } from "./widgets";

const STEP = 200;
const MAX_PER_REQUEST = 1000;

export const domainsView: View = (element, parameters, left) => {
  const name = parameters.get("name") ?? "";
  let rows = numberIn(parameters, "rows") ?? STEP;
  const load = async () => showIfChanged(element, listing(await firstChildren(name, rows, left), showMore));
  const refresh = followTable({ load, element, failure: "This view cannot be shown" }, left);

  async function showMore(): Promise<void> {
    const shown = element.querySelectorAll(".rows a").length;
    rows = shown + STEP;
    replaceUrl(urlOf("domains", { name, rows: `${rows}` }));
    await refresh();
    element.querySelectorAll<HTMLElement>(".rows a")[shown]?.focus();
  }

  return refresh();
};

async function firstChildren(name: string, wanted: number, left: AbortSignal): Promise<Domain> {
  const children: TreeNode[] = [];
  for (let after = ""; ; ) {
    const limit = Math.min(wanted - children.length, MAX_PER_REQUEST);
    const domain = await ask("domain", { name, after, limit: `${limit}` });
    children.push(...domain.children);
    if (!domain.next || children.length >= wanted || left.aborted) return { ...domain, children };
    after = domain.next.after;
  }
}

function listing(domain: Domain, showMore: () => void): HTMLElement {
  const { name, below, children, servers, addresses, next } = domain;
  const rows = children.map((child) => row(child, name));
  const more = next && html("button", { type: "button" }, `Show more (${next.remaining.toLocaleString("en-US")} left)`);
  more?.addEventListener("click", showMore);
  return html(
    "div",
    {},
    name !== "" && trail(name),
    html("h1", name ? { class: "name" } : {}, name || "All domains"),
    html(
      "p",
      { class: "actions" },
      html("span", {}, `${count(below, "name")} ${name ? "below it" : "in the table"}`),
      servers.length > 0 && tag(`delegated ${addressText(domain)}`, "accent"),
      servers.length + addresses.length > 0 && html("a", { href: urlOf("entry", { name }) }, "Open its entry"),
    ),
    rows.length > 0 ? linkList(["Name", "Addresses", "Names below"], rows) : nothingBelow(domain),
    html("div", { class: "more" }, more),
  );
}

/** Links to the domain's ancestors, starting at the root. */
function trail(name: string): HTMLElement {
  const labels = name.split(".");
  const steps = labels.map((_, at) =>
    html("a", { href: urlOf("domains", { name: labels.slice(at + 1).join(".") }) }, labels[at + 1] ?? "All domains"),
  );
  return html("nav", { class: "trail", "aria-label": "Domains above" }, ...steps.reverse());
}

function addressText({ addresses, servers, hasMore }: TreeNode): string {
  const listed = servers.length > 0 ? `to ${servers.join(", ")}` : addresses.join(", ");
  return hasMore ? `${listed} and more` : listed;
}

function row(node: TreeNode, parent: string): HTMLElement {
  const { name, below, servers } = node;
  const isDomain = below > 0 || servers.length > 0;
  const [label] = name.split(".");
  return linkRow(
    urlOf(isDomain ? "domains" : "entry", { name }),
    [
      html("b", {}, label, html("span", { class: "faint" }, parent && `.${parent}`)),
      servers.length > 0 && tag("delegated", "accent"),
    ],
    [addressText(node)],
    [isDomain && html("span", { class: "onward" }, below > 0 ? count(below, "name") : "")],
  );
}

function nothingBelow({ name, servers }: Domain): HTMLElement {
  if (servers.length === 0) return emptyState("No names here", "The table has no names below this domain.");
  const link = html("a", { href: urlOf("resolve", { name }) }, "Resolve");
  return emptyState("Other servers hold its names", link, " a name in this domain to see nicd ask them.");
}
