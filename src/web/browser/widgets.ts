// The pieces that several views share.
import { type Child, html, patch } from "./dom";
import { focusIn, restoreFocus } from "./focus";

export function count(number: number, one: string, many = `${one}s`): string {
  return `${number.toLocaleString("en-US")} ${number === 1 ? one : many}`;
}

export type Tone = "plain" | "accent" | "good" | "warning" | "bad";

export function tag(text: string, tone: Tone = "plain"): HTMLElement {
  return html("span", { class: `tag ${tone}` }, text);
}

export function section(title: string, ...children: Child[]): HTMLElement {
  return html("section", {}, html("h2", {}, title), ...children);
}

/** Says that there is nothing here, and what to do about it. */
export function emptyState(headline: string, ...advice: Child[]): HTMLElement {
  return html("div", { class: "notice" }, html("strong", {}, headline), html("p", {}, ...advice));
}

export function errorState(headline: string, error: unknown): HTMLElement {
  const reason = (error instanceof Error ? error.message : `${error}`).trim();
  const sentence = `${reason.replace(/^(?!nicd)./, (first) => first.toUpperCase()).replace(/\.$/, "")}.`;
  return html("div", { class: "notice error", role: "alert" }, html("strong", {}, headline), html("p", {}, sentence));
}

/** Changes only what differs. The focus stays with its link, even if that moves. */
export function showIfChanged(parent: HTMLElement, child: HTMLElement): void {
  const focus = focusIn(parent);
  patch(parent, [child]);
  restoreFocus(parent, focus);
}

export function table(head: string[], rows: Child[][], className = ""): HTMLElement {
  const headRow = html("tr", {}, ...head.map((title) => html("th", { scope: "col" }, title)));
  const bodyRows = rows.map((cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell))));
  return html(
    "div",
    { class: "card" },
    html("table", { class: className }, html("thead", {}, headRow), html("tbody", {}, ...bodyRows)),
  );
}

/**
 * A list of links that the arrow keys, Home and End move through. Going up from the first link focuses `above`. Tab
 * stops at only one link, so that the controls below the list are near.
 */
export function linkList([title, middle, end]: string[], rows: HTMLElement[], above?: HTMLElement): HTMLElement {
  const head = html("li", { class: "head", "aria-hidden": "true" }, ...cells([title], [middle], [end]));
  const list = html("ul", { class: "rows card" }, head, ...rows);
  const links = list.getElementsByTagName("a");
  const stopAt = (stop: EventTarget | null) => {
    for (const link of links) link.tabIndex = link === stop ? 0 : -1;
  };
  stopAt(links[0]);
  list.addEventListener("focusin", ({ target }) => stopAt(target));
  list.addEventListener("keydown", (event) => {
    const at = [...links].indexOf(event.target as HTMLAnchorElement);
    const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: links.length - 1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    (next < 0 ? above : links[next])?.focus();
  });
  return list;
}

export function linkRow(href: string, title: Child[], middle: Child[], end: Child[]): HTMLElement {
  return html("li", {}, html("a", { href }, ...cells(title, middle, end)));
}

function cells(title: Child[], middle: Child[], end: Child[]): HTMLElement[] {
  return Object.entries({ title, middle, end }).map(([name, children]) => html("span", { class: name }, ...children));
}

/** An input for names and addresses, with autocorrection off. */
export function textInput(attributes: Record<string, string>): HTMLInputElement {
  return html("input", {
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    maxlength: 255,
    ...attributes,
  });
}
