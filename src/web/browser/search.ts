import { ask } from "./api";
import { html, show } from "./dom";
import { numberIn, urlOf, type View } from "./links";
import { isFirstWanted, matchList, nothingFound, type Query, summaryOf } from "./matches";
import { type Page, pager, rangeOf } from "./pages";
import { recordList } from "./records";
import { followTable } from "./refresh";
import { replaceUrl } from "./visits";
import { showIfChanged, textInput } from "./widgets";

const PAGE_SIZE = 100;

export const searchView: View = (element, parameters, left) => {
  const field = (["system", "machine"] as const).find((name) => parameters.get(name)) ?? "q";
  let query: Query = { by: field, text: parameters.get(field)?.trim() ?? "" };
  let page: Page = { number: numberIn(parameters, "page") ?? 1, size: PAGE_SIZE };
  /** What Enter opens. */
  let best: string | undefined;

  const input = textInput({
    type: "search",
    "aria-label": "Search the table",
    placeholder: "Name, address, network, machine or system",
    value: parameters.get("q") ?? "",
  });
  const form = html("form", { role: "search" }, input);
  const summary = html("p", { class: "summary", role: "status" });
  const results = html("div", {});
  show(element, html("h1", {}, "Search the table"), form, summary, results);
  // On a phone, the focus brings up a keyboard that would hide the list that the user asked for.
  if (field === "q" && page.number === 1) input.focus();
  input.setSelectionRange(input.value.length, input.value.length);

  async function showMatches(query: Query, page: Page): Promise<void> {
    best = undefined;
    const wanted = { [query.by]: query.text };
    const range = rangeOf(page);
    const matches = await ask("entries", { ...wanted, ...range, first: "hosts", positions: "" }).catch((error) => {
      show(summary);
      throw error;
    });
    const { entries, total, records } = matches;
    const pages = () => pager(page, total, (number) => urlOf("search", { ...wanted, page: number }));
    const list = entries.length > 0 && matchList(matches, Number(range.offset), query.text, input);
    show(summary, summaryOf(matches, query));
    const found = html("div", {}, pages(), list, list && pages(), records && recordList(records));
    if (query.text && isFirstWanted(matches)) best = (list || (records && found))?.querySelector("a")?.hash;
    showIfChanged(results, total > 0 || records ? found : nothingFound(query));
  }

  const load = () => showMatches(query, page);
  const search = followTable({ load, element: results, failure: "The search failed" }, left);
  input.addEventListener("input", () => {
    query = { by: "q", text: input.value.trim() };
    page = { ...page, number: 1 };
    search();
    replaceUrl(urlOf("search", { q: input.value }));
  });
  input.addEventListener("keydown", (event) => {
    if (event.key !== "ArrowDown") return;
    event.preventDefault();
    results.querySelector<HTMLElement>(".rows a")?.focus();
  });
  results.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    // Typing on a row goes on in the search box.
    if (/^([\p{L}\d.:-]|Backspace)$/u.test(key) && !ctrlKey && !metaKey) input.focus();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    await search();
    if (best && !left.aborted) location.hash = best;
  });
  return search();
};
