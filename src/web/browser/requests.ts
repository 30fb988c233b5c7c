// The latest requests, as a part of the status view.
import type { LoggedRequest, Status } from "../shapes";
import { ask } from "./api";
import { html, patch } from "./dom";
import { urlOf } from "./links";
import { replaceUrl } from "./visits";
import { count, emptyState, errorState, section, showIfChanged, type Tone, table, tag, textInput } from "./widgets";

const LIMITS = { first: "20", all: "1000" };
const TONES: Record<string, Tone> = {
  ok: "good",
  noerror: "good",
  affirmative: "good",
  refused: "bad",
  servfail: "bad",
  server_failure: "bad",
  tmpsys: "bad",
  temporary_failure: "bad",
};

export function outcomeTag(outcome: string, text = outcome): HTMLElement {
  return tag(text, TONES[outcome] ?? "plain");
}

export function latestRequests(parameters: URLSearchParams) {
  let rows = parameters.get("rows") ?? "";
  const filter = textInput({
    class: "filter",
    "aria-label": "Filter the requests",
    placeholder: "Filter by client, name or outcome",
    value: parameters.get("filter") ?? "",
  });
  const list = html("div", {});
  const toggle = html("button", { type: "button", hidden: "" });

  async function refresh(): Promise<void> {
    const q = filter.value;
    patch(toggle, [new Text(rows ? "Show fewer" : "Show all")]);
    const content = await ask("requests", { q, limit: rows ? LIMITS.all : LIMITS.first, details: "true" }).then(
      ({ requests, remaining, dropped }) => {
        toggle.hidden = !rows && remaining === 0;
        if (requests.length === 0) return noRequests(q, dropped);
        return html("div", {}, requestTable(requests), notShown(remaining, dropped));
      },
      (error) => errorState("The requests cannot be shown", error),
    );
    if (q === filter.value) showIfChanged(list, content);
  }

  function change(): void {
    refresh();
    replaceUrl(urlOf("status", { filter: filter.value, rows }));
  }

  filter.addEventListener("input", change);
  toggle.addEventListener("click", () => {
    rows = rows ? "" : "all";
    change();
  });
  return {
    element: section("Latest requests", filter, list, toggle),
    async update({ logsRequests }: Status) {
      filter.hidden = !logsRequests;
      if (logsRequests) return refresh();
      const flag = html("code", {}, "--log-queries");
      showIfChanged(
        list,
        emptyState("Requests are not recorded", "Start nicd with ", flag, " to see each request, and who answered it."),
      );
    },
  };
}

function notShown(remaining: number, dropped: number): HTMLElement | false {
  const sentences = [
    remaining > 0 && `${count(remaining, "more matches", "more match")}.`,
    dropped > 0 && droppedNote(dropped),
  ].filter(Boolean);
  return sentences.length > 0 && html("p", { class: "summary" }, sentences.join(" "));
}

function droppedNote(dropped: number): string {
  return `${count(dropped, "older request was", "older requests were")} dropped, because nicd keeps only the latest.`;
}

function noRequests(filter: string, dropped: number): HTMLElement {
  if (dropped > 0) return emptyState("No recent request matches", droppedNote(dropped));
  return emptyState(
    filter ? "No recent request matches" : "No requests yet",
    "If a machine's requests never appear, check that it uses this server, and that --allow and the firewall let it in.",
  );
}

function requestTable(requests: LoggedRequest[]): HTMLElement {
  const rows = requests.map(({ time, client, protocol, request, outcome, answeredBy, answer }) => [
    new Date(time).toLocaleTimeString("en-GB"),
    html("code", {}, client),
    protocol,
    html("code", {}, request),
    answeredBy,
    answer ? tag(answer, answer === "blocked" ? "warning" : "plain") : outcomeTag(outcome),
  ]);
  return table(["Time", "Client", "Protocol", "Request", "Answered by", "Outcome"], rows, "requests");
}
