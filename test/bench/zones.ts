// Zone files: a million hosts against Knot, and a reload of many records under queries.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "../support/files";
import { cpuSeconds, isMissing, memoryMegabytes } from "./contestants";
import { reloading, SETTLE_MS, started } from "./large";
import { medians, printTable, target } from "./report";
import { generatedTable } from "./tables";
import { dnsAddresses } from "./workloads";

const RECORDS = 100_000;

export async function zones(small, effort) {
  await millionHosts(effort);
  await manyRecords(small, effort);
}

async function millionHosts({ rounds }) {
  const { title, zone, hosts } = generatedTable(1_000_000);
  const queries = dnsAddresses(hosts);
  const programs = ["nicd", "knotd"].filter((program) => !isMissing(program));
  const results = programs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, program] of programs.entries()) {
      await using server = await started(program, zone, queries);
      const cpu = cpuSeconds(server.pid);
      await Bun.sleep(SETTLE_MS);
      const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1]) / 1024;
      results[at].push({ seconds: server.seconds, cpu, memory: memoryMegabytes(server.pid), peak });
    }
  }
  const figures = results.map(medians);
  const head = ["", "seconds to first answer", "CPU seconds", "resident MB", "peak MB"];
  printTable(
    `Loading a zone file of ${title}`,
    head,
    figures.map((each, at) => [programs[at], ...Object.values(each)]),
  );
  const [nicd, knot] = figures;
  target("zone file, start to first answer / Knot", nicd.seconds / knot?.seconds, "≤", 1);
  target("zone file, resident memory / Knot", nicd.memory / knot?.memory, "≤", 1);
}

async function manyRecords({ zone, hosts }, effort) {
  const data = ["MX 10 mail.example.", "CNAME www.example.", 'TXT "v=spf1 mx -all"', "SRV 0 0 25 mail.example."];
  const records = Array.from({ length: RECORDS }, (_, n) => `r${n}.example. IN ${data[n % data.length]}\n`);
  const path = join(folder({ "root.zone": readFileSync(zone, "utf8") + records.join("") }), "root.zone");
  const queries = dnsAddresses(hosts);
  const seconds = await secondsToLoad(path, queries);
  printTable("Loading 100,000 records", ["seconds to first answer"], [[seconds]]);
  await reloading({ title: "100,000 records", path }, queries, seconds, effort);
}

async function secondsToLoad(path, queries) {
  await using server = await started("nicd", path, queries);
  return server.seconds;
}
