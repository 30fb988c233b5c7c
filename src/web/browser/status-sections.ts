// The figures and tables of the status view.
import type { DomainStatus, Status } from "../shapes";
import { type Child, html } from "./dom";
import { urlOf } from "./links";
import { outcomeTag } from "./requests";
import { count, emptyState, section, type Tone, table, tag } from "./widgets";

type Label = [text: string, tone: Tone];

const STATE_TONES: Record<string, Tone> = { current: "good", waiting: "warning" };
const UPSTREAM_STATES: Record<Status["upstreams"][number]["state"], Label> = {
  unused: ["not asked yet", "plain"],
  up: ["up", "good"],
  declining: ["sends errors", "warning"],
  down: ["down", "bad"],
};
const NOTIFY_STATES: Record<Status["secondaries"][number]["notify"], Label> = {
  pending: ["not notified yet", "plain"],
  acknowledged: ["notified", "good"],
  declined: ["rejects NOTIFY", "warning"],
  unanswered: ["no reply", "warning"],
};
const IMP_STATES: Record<NonNullable<Status["imp"]>["state"], Label> = {
  unheard: ["no reply", "bad"],
  ready: ["up", "good"],
  "not ready": ["down", "bad"],
};

export function overview(status: Status): HTMLElement {
  const { entries, version, ageSeconds } = status.table;
  const figure = (term: string, value: Child, detail: string) =>
    html("div", { class: "card" }, html("small", {}, term), html("b", {}, value), html("small", {}, detail));
  const copies = status.domains.filter(({ copy }) => copy?.entries).length;
  return html(
    "div",
    { class: "figures" },
    figure(
      "Entries",
      html("span", {}, entries.toLocaleString("en-US"), tag(...tableState(status))),
      `from ${count(status.origins.length, "origin")}${copies > 0 ? ` and ${count(copies, "copy", "copies")}` : ""}`,
    ),
    figure(
      "Table version",
      entries > 0 ? html("code", {}, version) : "none",
      entries > 0 ? `loaded ${timeSpan(ageSeconds)} ago` : "not loaded yet",
    ),
    figure("DNS cache hit rate", ...hitRate(status)),
    figure("nicd version", status.version, `running for ${timeSpan(status.uptimeSeconds)}`),
  );
}

function tableState({ table, origins }: Status): Label {
  const behind = origins.filter(({ state }) => state !== "current");
  if (behind.length === 0) return ["current", "good"];
  if (table.entries === 0) return ["not loaded", "bad"];
  return [table.isPartial || behind.some(({ entries }) => entries === 0) ? "partial" : "out of date", "warning"];
}

function hitRate({ cache }: Status): [value: string, detail: string] {
  if (!cache) return ["no cache", "forwarding is off"];
  if (cache.lookups === 0) return ["none yet", "nothing was forwarded"];
  const detail = `${cache.hits.toLocaleString("en-US")} of ${count(cache.lookups, "query", "queries")}`;
  return [`${Math.round((100 * cache.hits) / cache.lookups)}%`, detail];
}

function timeSpan(seconds: number): string {
  const units = Object.entries({ day: 86400, hour: 3600, minute: 60 });
  const [unit, length] = units.find(([, length]) => seconds >= 2 * length) ?? ["second", 1];
  return count(Math.floor(seconds / length), unit);
}

/** The servers that nicd depends on, or that depend on it. */
export function otherServers({ domains, upstreams, secondaries, imp }: Status): HTMLElement {
  const row = (address: string, detail: string, state: Label) => [
    html("div", {}, html("code", {}, address), html("small", {}, detail)),
    tag(...state),
  ];
  const upstreamRows = upstreams.map(({ address, domains, state, exchanges, answeredSecondsAgo: age }) => {
    const { answered, declined, failed } = exchanges;
    const last = age === undefined ? "" : ` Last answered ${timeSpan(age)} ago.`;
    const names = domains.map((domain) => domain || "all other names").join(", ");
    const results = `${count(answered, "answer")}, ${count(declined, "error")}, ${count(failed, "query", "queries")} with no reply`;
    return row(address, `For ${names}. ${results}.${last}`, UPSTREAM_STATES[state]);
  });
  const secondaryRows = secondaries.map(({ address, notify, isStale, copiedSecondsAgo: age }) => {
    const copied =
      age === undefined ? "No zone transfer since nicd started." : `Last zone transfer ${timeSpan(age)} ago.`;
    return row(
      address,
      copied,
      isStale && notify === "acknowledged" ? ["out of date", "warning"] : NOTIFY_STATES[notify],
    );
  });
  const list = (title: string, head: string, rows: Child[][]) =>
    rows.length > 0 && section(title, table([head, "State"], rows));
  return html(
    "div",
    {},
    list("Delegated domains", "Domain", domains.map(domainRow)),
    list("DNS upstreams", "Server", upstreamRows),
    list("DNS secondaries", "Server", secondaryRows),
    imp &&
      list("ARPANET", "IMP", [row(imp.address, "The emulated packet switch that carries NCP.", IMP_STATES[imp.state])]),
  );
}

function domainRow(domain: DomainStatus): Child[] {
  const { name, servers, copy } = domain;
  const title = html("a", { href: urlOf("domains", { name }) }, html("code", {}, name));
  const detail = html("small", {}, `At ${servers.join(", ")}. ${describeHolding(domain)}`);
  return [
    html("div", {}, title, detail, !!copy?.reason && html("small", {}, copy.reason)),
    tag(...domainState(domain)),
  ];
}

function describeHolding({ standing, copy }: DomainStatus): string {
  if (standing === "own") return "Its names are in this server's table.";
  if (!copy) return "Its names are looked up one by one.";
  if (copy.ageSeconds === undefined || copy.state === "waiting")
    return "No copy yet, so its names are looked up one by one.";
  return `A copy of ${count(copy.entries, "entry", "entries")}, ${timeSpan(copy.ageSeconds)} old.`;
}

function domainState({ standing, isUp, copy }: DomainStatus): Label {
  if (standing === "own") return ["this server", "accent"];
  if (copy?.state === "refused") return ["copy refused", "warning"];
  if (isUp === undefined) return ["not asked yet", "plain"];
  if (!isUp) return ["no reply", "warning"];
  if (copy?.state === "failing") return ["out of date", "warning"];
  return [copy?.state === "current" ? "current" : "up", "good"];
}

export function outcomes({ requests }: Status): HTMLElement | false {
  const rows = requests.flatMap(({ protocol, outcomes }) => {
    const seen = Object.entries(outcomes).filter(([, number]) => number > 0);
    const tags = seen.map(([outcome, number]) => outcomeTag(outcome, `${outcome} ${number.toLocaleString("en-US")}`));
    return tags.length > 0 ? [[protocol, html("div", { class: "tags" }, ...tags)]] : [];
  });
  return rows.length > 0 && section("Requests by outcome", table(["Protocol", "Since nicd started"], rows, "outcomes"));
}

export function tablesAndPorts(status: Status): HTMLElement {
  return html("div", {}, unserved(status), origins(status), problems(status), ports(status));
}

function unserved(status: Status): HTMLElement | false {
  const rows = status.unserved.map(({ protocol, address, port, transports, reason }) => [
    html("div", {}, html("code", {}, address), html("small", {}, reason)),
    tag(`${protocol}, ${transports} ${port}`, "warning"),
  ]);
  return rows.length > 0 && section("Addresses that are not served", table(["Address", "Port"], rows));
}

function origins(status: Status): HTMLElement {
  const served = (entries: number) =>
    entries > 0
      ? `nicd still serves ${count(entries, "entry", "entries")} from an earlier version.`
      : "None of its names is served.";
  const rows = status.origins.map(({ name, state, reason, entries }) => [
    html(
      "div",
      {},
      html("code", {}, name),
      reason !== "" && html("small", {}, reason),
      html("small", {}, state === "current" ? count(entries, "entry", "entries") : served(entries)),
    ),
    tag(state, STATE_TONES[state] ?? "bad"),
  ]);
  return section("Where the table comes from", table(["Origin", "State"], rows));
}

function problems({ origins, problems: listed, problemCounts: { error, warning } }: Status): HTMLElement {
  const heading = "Problems in the tables";
  const limit = "To also find repeated names, repeated addresses and misplaced fields, run nicd check.";
  if (listed.length === 0) {
    const notice = origins.every(({ state }) => state === "current")
      ? emptyState("nicd could read every line", limit)
      : emptyState("Not every table is current", "The list above says why. To check a file's lines, run nicd check.");
    return section(heading, notice);
  }
  const rows = listed.map(({ file, line, severity, message }) => [
    html("div", {}, message, html("small", {}, html("code", {}, `${file}:${line}`))),
    tag(severity, severity === "error" ? "bad" : "warning"),
  ]);
  const rest = listed.length < error + warning ? `; ${listed.length} are listed` : "";
  const summary = html(
    "p",
    { class: "summary" },
    `${count(error, "error")} and ${count(warning, "warning")}${rest}. ${limit}`,
  );
  return html("div", { id: "problems", tabindex: -1 }, section(heading, summary, table(["Problem", "Severity"], rows)));
}

function ports(status: Status): HTMLElement {
  const place = (address: string) => (address === "::" || address === "0.0.0.0" ? "all addresses" : address);
  const rows = status.ports.map(({ protocol, addresses, port }) => [
    protocol,
    html("code", {}, addresses.map(place).join(", ")),
    html("code", {}, `${port}`),
  ]);
  return section("Ports", table(["Protocol", "Listening on", "Port"], rows));
}
