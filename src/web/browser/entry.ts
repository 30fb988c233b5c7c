import type { Named, Preview } from "../shapes";
import { ask } from "./api";
import { type Child, html, show } from "./dom";
import { urlOf, type View } from "./links";
import { count, section, tag } from "./widgets";

const COPIED_MS = 1500;

export const entryView: View = async (element, parameters) => {
  const name = parameters.get("name") ?? "";
  const { entries, remaining, previews } = await ask("entry", { name });
  const parent = name.includes(".") ? name.slice(name.indexOf(".") + 1) : "";
  const inTree = entries.some(({ entry }) => entry.kind !== "NET");
  const actions = [
    html("a", { href: urlOf("domains", { name: parent }) }, parent ? `Browse ${parent}` : "Browse the top level"),
    !name.startsWith("*") && html("a", { href: urlOf("resolve", { name }) }, "Draw its resolution"),
  ];
  show(
    element,
    html("h1", { class: "name" }, name),
    inTree && html("p", { class: "actions" }, ...actions),
    ...entries.map(fields),
    remaining > 0 &&
      html("p", { class: "summary" }, `And ${count(remaining, "more entry", "more entries")} of this name.`),
    section("What each protocol replies", ...previews.map(previewCard)),
  );
};

function fields({ entry, origin }: Named["entries"][number]): HTMLElement {
  const { kind, names, addresses, machine, system, protocols = [] } = entry;
  const searchFor = (q?: string) => (q ? [html("a", { href: urlOf("search", { q }) }, q)] : []);
  const rows: [string, Child[]][] = [
    ["Kind", [tag(kind.toLowerCase(), "accent")]],
    ["Names", names.map((name) => html("span", {}, name))],
    [kind === "DOMAIN" ? "Servers" : "Addresses", addresses.flatMap(searchFor)],
    ["Machine", searchFor(machine)],
    ["System", searchFor(system)],
    ["Protocols", protocols.map((protocol) => html("span", {}, protocol))],
    ["Origin", origin ? [origin] : []],
  ];
  const filled = rows.filter(([, values]) => values.length > 0);
  return html(
    "dl",
    { class: "card" },
    ...filled.flatMap(([term, values]) => [html("dt", {}, term), html("dd", {}, ...values)]),
  );
}

function previewCard(preview: Preview): HTMLElement {
  const heading = html("h3", {}, preview.protocol, html("small", {}, preview.standard));
  const body =
    preview.state === "on"
      ? [preview.command && commandLine(preview.command, preview.protocol), html("pre", {}, preview.reply)]
      : [html("p", {}, "Off on this server. ", html("code", {}, preview.flag), " turns it on.")];
  return html("article", { class: "preview card" }, heading, html("div", {}, ...body));
}

function commandLine(command: string, protocol: string): HTMLElement {
  const code = html("code", {}, command);
  const button = html(
    "button",
    { type: "button", title: `Copy the ${protocol} command`, "aria-live": "polite" },
    "Copy",
  );
  button.addEventListener("click", async () => {
    show(button, (await copy(code)) ? "Copied" : "Selected");
    setTimeout(() => show(button, "Copy"), COPIED_MS);
  });
  return html("div", { class: "command" }, code, button);
}

/** Browsers offer the clipboard only over TLS and on loopback. Elsewhere the text is copied as a selection. */
async function copy(code: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(code.textContent);
    return true;
  } catch {
    getSelection()?.selectAllChildren(code);
    return document.execCommand("copy");
  }
}
