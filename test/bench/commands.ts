// Every command on a million hosts in every format, against the time and memory that serve needs for a hosts file.
import { join } from "node:path";
import { file, folder } from "../support/files";
import { BINARY, launch, serve } from "../support/nicd";
import { peakMegabytes, spawn } from "../support/processes";
import { onServerCore } from "./contestants";
import { medians, printTable, target } from "./report";
import { generatedTable } from "./tables";

/** There are dozens of runs to a round, each of seconds. */
const MOST_ROUNDS = 3;
const SAMPLE_MS = 10;

const COMMANDS = {
  check: (table) => ["check", table],
  "check --period": (table) => ["check", table, "--period"],
  ...Object.fromEntries(
    ["nic", "nic --period", "hosts", "networks", "csv", "json", "zone"].map((to) => [
      `convert --to ${to}`,
      (table) => ["convert", table, "--to", ...to.split(" ")],
    ]),
  ),
  "diff, with itself": (table) => ["diff", table, table],
  split: (table) => ["split", table, "--out", folder()],
  "lookup --table": (table, name) => ["lookup", name, "--table", table],
};

export async function commands(_small, { rounds }) {
  const { title, tables, name } = await millionInEveryFormat();
  const formats = Object.keys(tables);
  const measure = async (once) => {
    const results = [];
    for (let round = 0; round < Math.min(rounds, MOST_ROUNDS); round++) results.push(await once());
    return medians(results);
  };
  const inEveryFormat = async (once) => {
    const results = [];
    for (const format of formats) results.push(await measure(() => once(tables[format])));
    return results;
  };

  const by = { serve: await inEveryFormat(serving) };
  for (const [label, argsFor] of Object.entries(COMMANDS)) {
    by[label] = await inEveryFormat((table) => running(argsFor(table, name)));
  }
  by["fetch, from a server of it"] = await inEveryFormat(async (table) => {
    await using server = await serve([table]);
    return await running(["fetch", `${server.hostnames}`]);
  });

  const base = by.serve[formats.indexOf("hosts")];
  const cell = ({ seconds, peak }) => `${seconds.toFixed(2)} s, ${Math.round(peak)} MB`;
  const rows = Object.entries(by).map(([label, results]) => [label, ...results.map(cell)]);
  printTable(`Commands on ${title}, by the table's format: time and peak memory`, ["", ...formats], rows);
  const worst = (key) => Math.max(...Object.values(by).flatMap((results) => results.map((each) => each[key])));
  target("time of the slowest command / serve on a hosts file", worst("seconds") / base.seconds, "≤", 3);
  target("peak memory of the largest command / serve on a hosts file", worst("peak") / base.peak, "≤", 2.5);
}

async function millionInEveryFormat() {
  const { title, path, hostsFile, hosts } = generatedTable(1_000_000);
  const converted = async (to) => {
    const copy = join(folder(), to);
    await running(["convert", path, "--to", to], Bun.file(copy));
    return copy;
  };
  const mit = file(hosts.map(({ name }, n) => `HOST ${name},\t${n & 255}/${n >> 8},SERVER,UNIX,VAX\n`).join(""));
  const tables = { hosts: hostsFile, nic: path, mit, csv: await converted("csv"), json: await converted("json") };
  return { title, tables, name: hosts[0].name };
}

async function serving(table) {
  const started = performance.now();
  const ports = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0"];
  await using server = await launch(onServerCore([BINARY, "serve", table, ...ports]));
  return { seconds: (performance.now() - started) / 1000, peak: peakMegabytes(server.pid) };
}

/** The peak is sampled, since the one that the system reports at the end counts the parent's memory too. */
async function running(args, stdout = "ignore") {
  const started = performance.now();
  const child = spawn(onServerCore([BINARY, ...args]), { stdout });
  let peak = 0;
  const sampler = setInterval(() => {
    try {
      peak = peakMegabytes(child.pid) || peak;
    } catch {
      // It has just ended.
    }
  }, SAMPLE_MS);
  const [status, errors] = await Promise.all([child.exited, child.stderr.text()]);
  clearInterval(sampler);
  if (status !== 0) throw new Error(`nicd ${args.join(" ")} failed: ${errors.slice(0, 500)}`);
  return { seconds: (performance.now() - started) / 1000, peak };
}
