// The files that the browser loads. They are imported as text, so that the build embeds them.
// The suffix keeps tsc from checking the scripts as server code; browser/tsconfig.json checks them.
import api from "./browser/api.ts?text" with { type: "text" };
import changes from "./browser/changes.ts?text" with { type: "text" };
import command from "./browser/command.ts?text" with { type: "text" };
import diagram from "./browser/diagram.ts?text" with { type: "text" };
import dns from "./browser/dns.ts?text" with { type: "text" };
import dom from "./browser/dom.ts?text" with { type: "text" };
import domains from "./browser/domains.ts?text" with { type: "text" };
import entry from "./browser/entry.ts?text" with { type: "text" };
import focus from "./browser/focus.ts?text" with { type: "text" };
import icon from "./browser/icon.svg" with { type: "text" };
import links from "./browser/links.ts?text" with { type: "text" };
import main from "./browser/main.ts?text" with { type: "text" };
import matches from "./browser/matches.ts?text" with { type: "text" };
import style from "./browser/page.css" with { type: "text" };
import markup from "./browser/page.html" with { type: "text" };
import pages from "./browser/pages.ts?text" with { type: "text" };
import plot from "./browser/plot.ts?text" with { type: "text" };
import poll from "./browser/poll.ts?text" with { type: "text" };
import protocols from "./browser/protocols.ts?text" with { type: "text" };
import question from "./browser/question.ts?text" with { type: "text" };
import records from "./browser/records.ts?text" with { type: "text" };
import refresh from "./browser/refresh.ts?text" with { type: "text" };
import requests from "./browser/requests.ts?text" with { type: "text" };
import resolve from "./browser/resolve.ts?text" with { type: "text" };
import search from "./browser/search.ts?text" with { type: "text" };
import status from "./browser/status.ts?text" with { type: "text" };
import statusSections from "./browser/status-sections.ts?text" with { type: "text" };
import trouble from "./browser/trouble.ts?text" with { type: "text" };
import visits from "./browser/visits.ts?text" with { type: "text" };
import widgets from "./browser/widgets.ts?text" with { type: "text" };

const MODULES = {
  api,
  changes,
  command,
  diagram,
  dns,
  dom,
  domains,
  entry,
  focus,
  links,
  main,
  matches,
  pages,
  plot,
  poll,
  protocols,
  question,
  records,
  refresh,
  requests,
  resolve,
  search,
  status,
  "status-sections": statusSections,
  trouble,
  visits,
  widgets,
};

export interface Asset {
  type: string;
  body: string;
}

/** The files by path. Types are stripped here, so that a checkout or an installed package needs no build step. */
export function assets(): Map<string, Asset> {
  const transpiler = new Bun.Transpiler({ loader: "ts", target: "browser" });
  const scripts = Object.entries(MODULES).map(([name, source]): [string, Asset] => [
    `/page/${name}`,
    { type: "text/javascript", body: transpiler.transformSync(source) },
  ]);
  return new Map([
    ["/", { type: "text/html", body: markup }],
    ["/page/style.css", { type: "text/css", body: style }],
    ["/page/icon.svg", { type: "image/svg+xml", body: icon }],
    ...scripts,
  ]);
}
