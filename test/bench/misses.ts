// Forwarded names that are not in the cache: what they cost in time, and what a full cache costs in memory.
import { exchange, query } from "../support/dns";
import { metricOf, serveText } from "../support/nicd";
import { freePort } from "../support/sockets";
import { memoryMegabytes, start } from "./contestants";
import { UDP } from "./queries";
import { race, ratio } from "./race";
import { printTable, target } from "./report";
import * as udpLoad from "./udp-load";
import * as workloads from "./workloads";

const TTL = 3600;
const DEFAULT_CACHE_MB = 16;
/** Far more than any of these caches holds, so a name has been evicted before it is asked again. */
const NAMES = 500_000;
/** As many addresses as fit in one datagram, so that a large cache fills quickly. */
const LONG_ANSWER = 64;

function farHosts() {
  return workloads.shuffled(Array.from({ length: NAMES }, (_, n) => ({ name: `h${n}.far.example`, ip: "192.0.2.1" })));
}

function upstreamWith(addresses) {
  const table = Array.from({ length: addresses }, (_, n) => `192.0.2.${n + 1} *.far.example\n`).join("");
  return serveText(table, { "dns-port": 0, "dns-ttl": TTL, zone: "far.example" });
}

async function forwarder(path, upstream, ...flags) {
  const port = await freePort();
  const server = ["nicd", "dns-port", path, `--dns-forward=${upstream.dns}`, `--http-port=${port}`, ...flags];
  return { server, metric: (name) => metricOf(`127.0.0.1:${port}`, name) };
}

/** Asks for new names until the cache has evicted an old one. Returns how many it asked. */
async function fill(at, workload) {
  let asked = 0;
  for (let marker = 0; asked < NAMES * 0.9; marker++) {
    asked += await udpLoad.saturate(at, workload, 2);
    // Each check takes another of the earliest names, since a hit can keep a name in the cache.
    const additionals = [{ type: "OPT", name: ".", udpPayloadSize: 1232 }];
    const { answers } = await exchange(at, query(workload.hosts[marker].name, "A", { flags: 0x100, additionals }));
    // From the cache, its TTL would have counted down.
    if (answers[0]?.ttl === TTL) return asked;
  }
  throw new Error(`the cache of ${at} is not full after ${asked} names`);
}

async function checkFull(metric, megabytes) {
  const used = (await metric("dns_cache_bytes")) / 2 ** 20;
  if (used < megabytes * 0.75) throw new Error(`nicd's cache is not full: it holds ${used} MB of ${megabytes}`);
}

export async function misses({ path }, effort) {
  await using upstream = await upstreamWith(1);
  const workload = workloads.dnsAddresses(farHosts());
  const { server, metric } = await forwarder(path, upstream);
  const fillNicd = async (at, own) => {
    await fill(at, own);
    await checkFull(metric, DEFAULT_CACHE_MB);
  };
  // Each server has its own copy of the workload, and so its own position in the names.
  const by = await race("Forwarded answers, not in the full cache", { ...UDP, perSecond: 2000, ...effort, warmUp: 4 }, [
    { label: "nicd", server, workload: { ...workload }, prepare: fillNicd },
    { label: "Unbound", server: ["unbound", "far.example", upstream.dns], workload: { ...workload }, prepare: fill },
  ]);
  const rows = Object.values(by).map(({ label, megabytes }) => [label, megabytes]);
  printTable("Memory with the default cache full", ["", "resident MB"], rows);
  target("cache miss / Unbound", ratio(by.nicd, by.Unbound), "≥", 1.2);
}

export async function cache({ path }) {
  await using upstream = await upstreamWith(LONG_ANSWER);
  const names = workloads.dnsAddresses(farHosts(), { edns: true });
  const measure = async (size) => {
    const { server, metric } = await forwarder(path, upstream, `--dns-cache-size=${size}`);
    await using running = await start(...server);
    const workload = { ...names };
    await udpLoad.firstAnswer(running.at, workload);
    await fill(running.at, workload);
    // This warms up the server without a cache, and makes the others evict for a while.
    await udpLoad.saturate(running.at, workload, 6);
    await checkFull(metric, size);
    return { entries: await metric("dns_cache_entries"), resident: memoryMegabytes(running.pid) };
  };
  const off = await measure(0);
  const rows = [[0, off.entries, off.resident, 0]];
  for (const size of [32, 320]) {
    const { entries, resident } = await measure(size);
    rows.push([size, entries, resident, resident - off.resident]);
    target(`memory added by a full cache of ${size} MB / its size`, (resident - off.resident) / size, "≤", 2);
  }
  const head = ["--dns-cache-size", "entries", "resident MB", "MB added"];
  printTable(`A full cache of answers with ${LONG_ANSWER} addresses`, head, rows);
}
