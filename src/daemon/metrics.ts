import type { Gate } from "../net/gate";
import type { Observer } from "../net/protocol";
import type { Hub } from "../sins/hub/hub";
import type { TableStore } from "../store/table-store";
import type { Log } from "./log";

type Sample = [labels: Record<string, string>, value: number];

/** Counts requests, and renders those counts and the state of the other parts in Prometheus's text format. */
export class Metrics {
  private readonly protocols: { protocol: string; outcomes: string[]; counts: Float64Array }[] = [];

  constructor(
    private readonly log: Log,
    private readonly logQueries: boolean,
  ) {}

  observer(protocol: string, outcomes: string[]): Observer {
    const counts = new Float64Array(outcomes.length);
    this.protocols.push({ protocol, outcomes, counts });
    const log: Observer["log"] = (client, request, outcome) =>
      this.log.query(protocol, client, request, outcomes[outcome]);
    return { counts, log: this.logQueries ? log : undefined };
  }

  render(store: TableStore, gate: Gate, hub: Hub): string {
    const { index, replicas } = store;
    const requests = this.protocols.flatMap(({ protocol, outcomes, counts }) =>
      outcomes.map((outcome, at): Sample => [{ protocol, outcome }, counts[at]]),
    );
    return [
      family("requests_total", "Requests, by protocol and outcome.", requests),
      family("drops_total", "Datagrams and connections given up, by reason.", by("reason", gate.drops)),
      family("connections", "Open TCP connections.", gate.connections),
      family("table_entries", "Entries being served.", index?.data.entries ?? 0),
      family("table_info", "The version of the table.", index ? [[{ version: index.data.version }, 1]] : []),
      family(
        "table_age_seconds",
        "Time since the table was loaded.",
        index ? (Date.now() - store.loadedAt) / 1000 : [],
      ),
      family("table_problems", "Problems in the table, by severity.", by("severity", store.problemCounts)),
      family("index_bytes", "The size of the index.", index?.sizeInBytes ?? 0),
      family("reloads_total", "Reloads, by result.", by("result", store.reloads)),
      family("last_reload_ok", "0 while an older table is served because a reload failed.", Number(store.isCurrent)),
      family(
        "primary_up",
        "Whether the last poll of a primary succeeded.",
        replicas.map(({ url, up }) => [{ url }, Number(up)]),
      ),
      family(
        "primary_failures_total",
        "Failed polls of a primary.",
        replicas.map(({ url, failures }) => [{ url }, failures]),
      ),
      family("cache_entries", "Results of other SINS servers in the cache.", hub.cacheSize),
      family(
        "cache_lookups_total",
        "Requests that needed other servers, by how they were met.",
        by("result", hub.lookups),
      ),
      family("resolutions", "Resolutions waiting on other servers.", hub.resolutions),
      family("peer_exchanges_total", "Exchanges with other servers, by result.", by("result", hub.peers.exchanges)),
      family("peers_dead", "Other servers that are remembered as dead.", hub.peers.deadCount),
      family("log_lines_dropped_total", "Log lines lost because nothing read them.", this.log.dropped),
      family("resident_memory_bytes", "Resident memory of the process.", process.memoryUsage.rss()),
    ].join("");
  }
}

function by(label: string, values: Record<string, number>): Sample[] {
  return Object.entries(values).map(([key, value]) => [{ [label]: key }, value]);
}

function family(shortName: string, help: string, samples: number | Sample[]): string {
  const name = `nicd_${shortName}`;
  const lines = (typeof samples === "number" ? [[{}, samples] as Sample] : samples).map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([key, text]) => `${key}=${JSON.stringify(text)}`);
    return `${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}
