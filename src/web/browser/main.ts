import { dnsView } from "./dns";
import { html, show } from "./dom";
import { domainsView } from "./domains";
import { entryView } from "./entry";
import { currentPlace, urlOf, type View, type ViewName } from "./links";
import { latestStatus, onReading, poll } from "./poll";
import { loadOnce } from "./refresh";
import { resolveView } from "./resolve";
import { searchView } from "./search";
import { statusView } from "./status";
import { markStatusTab } from "./trouble";
import { currentStep, enterStep, leaveStep, savePosition } from "./visits";
import { count, emptyState, showIfChanged } from "./widgets";

const VIEWS: Record<ViewName, { title: string; tab: ViewName; fill: View }> = {
  search: { title: "Search", tab: "search", fill: searchView },
  entry: { title: "Entry", tab: "search", fill: entryView },
  domains: { title: "Domains", tab: "domains", fill: domainsView },
  dns: { title: "DNS", tab: "dns", fill: dnsView },
  resolve: { title: "SINS", tab: "resolve", fill: resolveView },
  status: { title: "Status", tab: "status", fill: statusView },
};

const main = document.querySelector("main") as HTMLElement;
const errors = html("div", {});
const firstReading = poll();
let leaving = new AbortController();

async function showCurrentView(): Promise<void> {
  const { view: name, parameters } = currentPlace();
  const view = Object.hasOwn(VIEWS, name) ? VIEWS[name as ViewName] : undefined;
  leaveStep(main);
  leaving.abort();
  leaving = new AbortController();
  document.title = [parameters.get("name"), view?.title, "nicd"].filter(Boolean).join(" · ");
  for (const link of document.querySelectorAll<HTMLAnchorElement>("header a")) {
    link.ariaCurrent = view && link.hash === urlOf(view.tab) ? "page" : null;
  }

  // Use a new element, so that a late answer for the previous view is not shown.
  const element = html("div", {}, html("p", { class: "waiting" }, "Loading…"));
  show(main, view?.tab === "search" && errors, element);
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  if (!view) return show(element, emptyState("There is no such view", "Choose a view from the menu above."));
  const left = leaving.signal;
  const step = currentStep();
  await firstReading;
  await loadOnce({ load: () => view.fill(element, parameters, left), element, failure: "This view cannot be shown" });
  if (left.aborted) return;
  document.getElementById(parameters.get("at") ?? "")?.focus();
  enterStep(step, main);
}

function linkToErrors(): void {
  const total = latestStatus()?.problemCounts.error ?? 0;
  const link = html("a", { href: urlOf("status", { at: "problems" }) }, `The table has ${count(total, "error")}`);
  if (total === 0) show(errors);
  else showIfChanged(errors, html("p", { class: "health warning" }, link, ", so a host may be missing."));
}

function searchOnSlash(event: KeyboardEvent): void {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  const input = main.querySelector<HTMLInputElement>("input[type=search]");
  if (input) input.select();
  else location.hash = urlOf("search");
  input?.focus();
}

history.scrollRestoration = "manual";
onReading(markStatusTab);
onReading(linkToErrors);
addEventListener("pagehide", () => savePosition(main));
addEventListener("hashchange", showCurrentView);
addEventListener("keydown", searchOnSlash);
showCurrentView();
