// A million hosts: loading, memory, query rate and reload.
import { endpoint, metricOf } from "../support/nicd";
import { freePort } from "../support/sockets";
import { isMissing, memoryMegabytes, start } from "./contestants";
import { UDP } from "./queries";
import { race, ratio } from "./race";
import { medians, percentile, printTable, target } from "./report";
import { generatedTable } from "./tables";
import { firstAnswer, pace } from "./udp-load";
import { dnsAddresses, sinsNames } from "./workloads";

export const SETTLE_MS = 3000;

export async function large(small, effort) {
  const million = generatedTable(1_000_000);
  const queries = dnsAddresses(million.hosts);
  const loadSeconds = await loading(million, queries, effort);
  await reloading(million, queries, loadSeconds, effort);
  const rates = await race(`UDP, ${million.title}`, { ...UDP, ...effort }, [
    { label: "SINS Name", server: ["nicd", "sins-port", million.path], workload: sinsNames(million.hosts) },
    { label: "SINS Name, small table", server: ["nicd", "sins-port", small.path], workload: sinsNames(small.hosts) },
    { label: "DNS A", server: ["nicd", "dns-port", million.path], workload: queries },
    { label: "DNS A, small table", server: ["nicd", "dns-port", small.path], workload: dnsAddresses(small.hosts) },
  ]);
  for (const kind of ["SINS Name", "DNS A"]) {
    target(`${kind}, million / small table`, ratio(rates[kind], rates[`${kind}, small table`]), "≥", 0.8);
  }
}

/** Starts a server, and waits for its first answer. nicd also gets an HTTP port, for its metrics. */
export async function started(program, path, queries) {
  const http = endpoint("127.0.0.1", await freePort());
  const server = await (program === "nicd"
    ? start(program, "dns-port", path, `--http-port=${http.port}`)
    : start(program, path));
  await firstAnswer(server.at, queries);
  const metric = (sample) => metricOf(http, sample);
  return { ...server, metric, seconds: (performance.now() - server.startedAt) / 1000 };
}

async function loading(million, queries, { rounds }) {
  const tenth = generatedTable(100_000);
  const entries = [
    ["nicd", "nicd", million.path, queries],
    ["nicd, from a hosts file", "nicd", million.hostsFile, queries],
    ["Knot", "knotd", million.zone, queries],
    ["NSD", "nsd", million.zone, queries],
    ["nicd, 100,000 hosts", "nicd", tenth.path, dnsAddresses(tenth.hosts)],
  ].filter(([, program]) => !isMissing(program));
  const results = entries.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, [, program, ...args]] of entries.entries()) {
      await using server = await started(program, ...args);
      await Bun.sleep(SETTLE_MS);
      const memory = memoryMegabytes(server.pid);
      const index = program === "nicd" ? (await server.metric("index_bytes")) / 2 ** 20 : 0;
      results[at].push({ seconds: server.seconds, memory, index });
    }
  }
  const by = Object.fromEntries(entries.map(([label], at) => [label, medians(results[at])]));
  const rows = Object.entries(by).map(([label, { seconds, memory, index }]) => [label, seconds, memory, index || ""]);
  printTable(`Loading ${million.title}`, ["", "seconds to first answer", "resident MB", "index MB"], rows);

  const best = (key) => Math.min(by.Knot?.[key], by.NSD?.[key]);
  const growth = (key) => by.nicd[key] / by["nicd, 100,000 hosts"][key];
  target("start to first answer / the faster peer", by.nicd.seconds / best("seconds"), "≤", 0.33);
  target("resident memory / the smaller peer", by.nicd.memory / best("memory"), "≤", 0.5);
  target("load time, million / 100,000", growth("seconds"), "≤", 11);
  target("index size, million / 100,000", growth("index"), "≤", 11);
  return by.nicd.seconds;
}

export async function reloading({ title, path }, queries, loadSeconds, { rounds }) {
  await using server = await started("nicd", path, queries);
  await pace(server.at, queries, UDP.perSecond, (ms) => ms < 2000);
  const results = [];
  for (let round = 1; round <= rounds; round++) {
    // The load's own collector must not pass for a slow answer.
    Bun.gc(true);
    setTimeout(() => process.kill(server.pid, "SIGHUP"), 200);
    const { latencies, lost } = await pace(
      server.at,
      queries,
      UDP.perSecond,
      (ms) => ms < loadSeconds * 3000 + SETTLE_MS,
    );
    if ((await server.metric('reloads_total{result="ok"}')) !== round) throw new Error("the reload outlasted the load");
    results.push({
      p99: percentile(latencies, 0.99),
      slowest: percentile(latencies, 1),
      memory: memoryMegabytes(server.pid),
      lost,
    });
  }
  const { p99, slowest, memory } = medians(results);
  const worst = Math.max(...results.map((result) => result.slowest));
  const lost = results.reduce((total, result) => total + result.lost, 0);
  const head = ["p99 ms", "slowest ms", "slowest of all rounds", "lost in all rounds", "resident MB after"];
  printTable(`Reloading ${title} at ${UDP.perSecond} queries/s`, head, [[p99, slowest, worst, lost, memory]]);
  target(`replies lost in reloads of ${title}`, lost, "≤", 0);
  target(`slowest answer in a reload of ${title} / load time`, slowest / 1000 / loadSeconds, "≤", 0.02);
}
