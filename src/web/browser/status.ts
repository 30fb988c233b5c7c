import type { Status } from "../shapes";
import { ask } from "./api";
import { latestChanges } from "./changes";
import { drawnToFit, html, show } from "./dom";
import type { View } from "./links";
import { compact, RequestPlot, totalOf } from "./plot";
import { onReading } from "./poll";
import { latestRequests } from "./requests";
import { otherServers, outcomes, overview, tablesAndPorts } from "./status-sections";
import { troubleBanner } from "./trouble";
import { errorState, section, showIfChanged } from "./widgets";

export const statusView: View = async (element, parameters, left) => {
  const plot = new RequestPlot(await ask("history"));
  // The poll's latest status is older than the history, and the plot needs a newer one.
  const first = await ask("status");
  const { frame, redraw } = drawnToFit((width) => plot.draw(width));
  const health = html("div", { "aria-live": "polite" });
  const [figures, servers, legend, counts, details, changes] = Array.from({ length: 6 }, () => html("div", {}));
  const rates = section("Requests per second", html("figure", { class: "card" }, frame, legend));
  const requests = latestRequests(parameters);
  show(element, html("h1", {}, "Status"), health, figures, servers, rates, counts, requests.element, details, changes);

  async function update(status: Status): Promise<void> {
    plot.add(status);
    redraw();
    showIfChanged(health, troubleBanner(status));
    showIfChanged(figures, overview(status));
    showIfChanged(servers, otherServers(status));
    showIfChanged(legend, legendOf(status, plot));
    showIfChanged(counts, html("div", {}, outcomes(status)));
    showIfChanged(details, tablesAndPorts(status));
    showIfChanged(changes, html("div", {}, latestChanges(status)));
    await requests.update(status);
  }

  onReading(({ status, error }) => {
    if (status) update(status);
    else showIfChanged(health, errorState("These figures are out of date", error));
  }, left);
  await update(first);
};

function legendOf({ requests }: Status, plot: RequestPlot): HTMLElement {
  const items = plot.series.map((series) => {
    const { protocol, outcomes } = requests[series];
    const figures = `${compact(plot.rates(series).at(-1)?.rate ?? 0)}/s · ${compact(totalOf(outcomes))} in all`;
    return html("li", { class: `series-${series}` }, html("b", {}, protocol), html("small", {}, figures));
  });
  return html("ul", { class: "legend" }, ...items);
}
