// How long DNS answers wait while other clients ask for long replies.
import { query } from "../support/dns";
import { file, noSharedTables, sharedTable } from "../support/files";
import { endpoint, nicd } from "../support/nicd";
import { peakMegabytes, residentMegabytes } from "../support/processes";
import { freePort, open } from "../support/sockets";
import { framed } from "../support/upstream";
import { cpuSeconds, isMissing, start } from "./contestants";
import { percentile, printTable, target } from "./report";
import { generatedTable } from "./tables";
import { firstAnswer, pace } from "./udp-load";
import { dnsAddresses } from "./workloads";

const READERS = 32;
const QUERIES_A_SECOND = 2000;
const PROBES = Array.from({ length: 200 }, (_, n) => ({ name: `PROBE-${n}.EXAMPLE`, ip: `192.0.2.${n}` }));
const queries = dnsAddresses(PROBES);

async function warmServer(table, ...flags) {
  const server = await start(
    "nicd",
    "dns-port",
    table,
    file(PROBES.map(({ name, ip }) => `${ip} ${name}\n`).join("")),
    ...flags,
  );
  await firstAnswer(server.at, queries);
  await pace(server.at, queries, QUERIES_A_SECOND, (ms) => ms < 2000);
  return server;
}

const waits = ({ latencies, lost }) => [...[0.5, 0.99, 1].map((fraction) => percentile(latencies, fraction)), lost];
const WAITS = ["DNS p50 ms", "p99 ms", "slowest ms", "lost"];

export async function listings() {
  const table = noSharedTables ? generatedTable(17_000).path : sharedTable("19931028");
  const rows = [];
  for (const [request, ...flags] of [["ALL"], ["ALL-OLD"], ["ALL-INGWAY"], ["ALL", "--period-clients=127.0.0.1"]]) {
    const hostnames = endpoint("127.0.0.1", await freePort());
    await using server = await warmServer(table, `--hostname-port=${hostnames.port}`, ...flags);
    using readers = new DisposableStack();
    const opened = await Promise.all(Array.from({ length: READERS }, async () => readers.use(await open(hostnames))));
    for (const reader of opened) reader.send(`${request}\r\n`);
    const label = `\`${request}\`${flags.length > 0 ? " in the period view" : ""}`;
    rows.push([label, ...waits(await pace(server.at, queries, QUERIES_A_SECOND, (ms) => ms < 500))]);
    target(`median DNS ms beside ${label}`, rows.at(-1)[1], "≤", 5);
  }
  printTable(`The half second after ${READERS} requests that are never read`, ["", ...WAITS], rows);
}

/** Reads a whole transfer. The promise gives its size in bytes. */
function download(at, zone) {
  const { promise, resolve, reject } = Promise.withResolvers();
  let bytes = 0;
  const socket = {
    open(opened) {
      opened.write(framed(query(zone, "AXFR")));
      opened.shutdown();
    },
    data: (_, chunk) => (bytes += chunk.length),
    end: () => resolve(bytes),
    close: () => resolve(bytes),
  };
  Bun.connect({ hostname: at.host, port: at.port, allowHalfOpen: true, socket }).catch(reject);
  return promise;
}

export async function transfer(_, { rounds }) {
  await transferCost(rounds);
  await answersBesideTransfer();
}

/** Both servers send the same records: one address for each host. */
async function transferCost(rounds) {
  const { title, hosts, hostsFile } = generatedTable(300_000, "lab.example");
  const zone = file((await nicd(["convert", hostsFile, "--to=zone", "--zone=lab.example"])).out);
  const contestants = [
    ["nicd", "dns-port", hostsFile, "--zone=lab.example", `--dns-secondaries=127.0.0.1:${await freePort()}`],
    ["knotd", zone, "lab.example"],
  ].filter(([program]) => !isMissing(program));
  const seconds = {};
  for (const contestant of contestants) {
    await using server = await start(...contestant);
    await firstAnswer(server.at, dnsAddresses(hosts));
    // The loader's clean-up must not count.
    await Bun.sleep(3000);
    const before = cpuSeconds(server.pid);
    for (let round = 0; round < rounds; round++) {
      if ((await download(server.at, "lab.example")) < hosts.length * 20) throw new Error("the transfer stopped early");
    }
    seconds[contestant[0]] = (cpuSeconds(server.pid) - before) / rounds;
  }
  printTable(`A zone transfer of ${title}`, ["", "CPU seconds"], Object.entries(seconds));
  target("CPU time of a transfer / Knot", seconds.nicd / seconds.knotd, "≤", 8);
}

async function answersBesideTransfer() {
  const million = generatedTable(1_000_000);
  await using server = await warmServer(million.path, "--zone=.", `--dns-secondaries=127.0.0.1:${await freePort()}`);
  const before = residentMegabytes(server.pid);
  // Starts the peak anew.
  await Bun.write(`/proc/${server.pid}/clear_refs`, "5");
  const started = performance.now();
  let [bytes, state] = [0, "reading"];
  download(server.at, ".").then((size) => ([bytes, state] = [size, "done"]));
  const answers = await pace(server.at, queries, QUERIES_A_SECOND, (ms) => state === "reading" && ms < 120_000);
  if (state !== "done" || bytes < million.hosts.length * 30) throw new Error(`the transfer stopped at ${bytes} bytes`);
  const row = [
    (performance.now() - started) / 1000,
    bytes / 2 ** 20,
    before,
    peakMegabytes(server.pid),
    ...waits(answers),
  ];
  printTable(
    `A zone transfer of ${million.title}`,
    ["seconds", "MB sent", "resident MB before", "peak", ...WAITS],
    [row],
  );
}
