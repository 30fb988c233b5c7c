// The page on a million hosts: how long a search takes, and how long DNS answers wait meanwhile.
import { endpoint } from "../support/nicd";
import { freePort } from "../support/sockets";
import { api } from "../support/web";
import { start } from "./contestants";
import { medians, percentile, printTable, target } from "./report";
import { generatedTable } from "./tables";
import { firstAnswer, pace } from "./udp-load";
import { dnsAddresses } from "./workloads";

const QUERIES_A_SECOND = 2000;
const LIMIT = 101;

/** What is typed, how many entries it must find, and what makes it worth measuring. */
const SEARCHES = [
  ["host-999999.", 1, "only the last entry"],
  ["nowhere", 0, "no hit"],
  ["site4999", LIMIT, "the last 200 entries"],
  ["10.15.0.0/16", LIMIT, "a network"],
  ["unix", LIMIT, "a system: half of all entries"],
  ["tcp/", 0, "a hit in every entry that does not count"],
];

export async function search(_table, { rounds, seconds }) {
  const million = generatedTable(1_000_000);
  const queries = dnsAddresses(million.hosts.slice(0, 50_000));
  const page = { http: endpoint("127.0.0.1", await freePort()) };
  await using server = await start("nicd", "dns-port", million.path, `--http-port=${page.http.port}`, "--web");
  await firstAnswer(server.at, queries);
  await pace(server.at, queries, QUERIES_A_SECOND, (ms) => ms < 2000);

  /** Repeats some work without a pause, while DNS is asked at a steady rate. */
  async function during(work) {
    // The load's own collector must not pass for a slow answer.
    Bun.gc(true);
    const times = [];
    let state = "working";
    const answers = pace(server.at, queries, QUERIES_A_SECOND, () => state === "working");
    try {
      for (const end = performance.now() + seconds * 1000; performance.now() < end; ) {
        const started = performance.now();
        await work();
        times.push(performance.now() - started);
      }
    } finally {
      state = "done";
    }
    const { latencies, lost } = await answers;
    const [median, slowest] = [percentile(times, 0.5), percentile(times, 1)];
    return { median, slowest, p99: percentile(latencies, 0.99), held: percentile(latencies, 1), lost };
  }

  async function measure(work) {
    const results = [];
    for (let round = 0; round < rounds; round++) results.push(await during(work));
    const worst = Math.max(...results.map(({ held }) => held));
    return { ...medians(results), worst, lost: results.reduce((total, { lost }) => total + lost, 0) };
  }

  const idle = await measure(() => Bun.sleep(100));
  const searches = [];
  for (const [q, expected, why] of SEARCHES) {
    const result = await measure(async () => {
      const { entries } = await api(page, "entries", { q, limit: LIMIT });
      if (entries.length !== expected) throw new Error(`${q} found ${entries.length} entries, not ${expected}`);
    });
    searches.push({ label: `\`${q}\`: ${why}`, ...result });
  }
  const tree = await measure(async () => {
    const { below } = await api(page, "domain");
    if (below !== million.hosts.length) throw new Error(`the tree has ${below} names`);
  });

  const rows = [
    { ...idle, label: "nothing", median: "", slowest: "" },
    ...searches,
    { ...tree, label: "the tree's root" },
  ];
  printTable(
    `Searching ${million.title}, at ${QUERIES_A_SECOND} DNS queries/s`,
    ["", "median ms", "slowest ms", "DNS p99 ms", "slowest DNS ms", "of all rounds", "DNS lost"],
    rows.map(({ label, median, slowest, p99, held, worst, lost }) => [label, median, slowest, p99, held, worst, lost]),
  );
  const most = (key) => Math.max(...searches.map((result) => result[key]));
  target("ms for the slowest search", most("slowest"), "≤", 200);
  target("ms for the slowest DNS answer during a search", most("held"), "≤", 5);
  target("DNS answers lost during searches", most("lost"), "≤", 0);
}
