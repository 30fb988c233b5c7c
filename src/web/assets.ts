// The files that the browser loads. They are imported as text, so that the build embeds them.
// The suffix keeps tsc from checking the scripts as server code; browser/tsconfig.json checks them.
import icon from "./browser/icon.svg" with { type: "text" };
import style from "./browser/page.css" with { type: "text" };
import markup from "./browser/page.html" with { type: "text" };

const MODULES = {
  api: import("./browser/api.ts?text", { with: { type: "text" } }),
  changes: import("./browser/changes.ts?text", { with: { type: "text" } }),
  command: import("./browser/command.ts?text", { with: { type: "text" } }),
  diagram: import("./browser/diagram.ts?text", { with: { type: "text" } }),
  dns: import("./browser/dns.ts?text", { with: { type: "text" } }),
  dom: import("./browser/dom.ts?text", { with: { type: "text" } }),
  domains: import("./browser/domains.ts?text", { with: { type: "text" } }),
  entry: import("./browser/entry.ts?text", { with: { type: "text" } }),
  focus: import("./browser/focus.ts?text", { with: { type: "text" } }),
  links: import("./browser/links.ts?text", { with: { type: "text" } }),
  main: import("./browser/main.ts?text", { with: { type: "text" } }),
  matches: import("./browser/matches.ts?text", { with: { type: "text" } }),
  pages: import("./browser/pages.ts?text", { with: { type: "text" } }),
  plot: import("./browser/plot.ts?text", { with: { type: "text" } }),
  poll: import("./browser/poll.ts?text", { with: { type: "text" } }),
  question: import("./browser/question.ts?text", { with: { type: "text" } }),
  records: import("./browser/records.ts?text", { with: { type: "text" } }),
  refresh: import("./browser/refresh.ts?text", { with: { type: "text" } }),
  requests: import("./browser/requests.ts?text", { with: { type: "text" } }),
  resolve: import("./browser/resolve.ts?text", { with: { type: "text" } }),
  search: import("./browser/search.ts?text", { with: { type: "text" } }),
  status: import("./browser/status.ts?text", { with: { type: "text" } }),
  "status-sections": import("./browser/status-sections.ts?text", { with: { type: "text" } }),
  trouble: import("./browser/trouble.ts?text", { with: { type: "text" } }),
  visits: import("./browser/visits.ts?text", { with: { type: "text" } }),
  widgets: import("./browser/widgets.ts?text", { with: { type: "text" } }),
};

/** The files by path. Types are stripped here, so that a checkout or an installed package needs no build step. */
export async function assets(): Promise<Map<string, { type: string; body: string }>> {
  const transpiler = new Bun.Transpiler({ loader: "ts", target: "browser" });
  const files = new Map([
    ["/", { type: "text/html", body: markup }],
    ["/page/style.css", { type: "text/css", body: style }],
    ["/page/icon.svg", { type: "image/svg+xml", body: icon }],
  ]);
  for (const [name, source] of Object.entries(MODULES))
    files.set(`/page/${name}`, { type: "text/javascript", body: transpiler.transformSync((await source).default) });
  return files;
}
