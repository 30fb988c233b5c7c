// What nicd costs on a small machine: the time of a command that a script calls, and a server's memory at rest.
import { join } from "node:path";
import { exchange, query } from "../support/dns";
import { folder, ROOT } from "../support/files";
import { BINARY, launch, serve } from "../support/nicd";
import { background, installed, run } from "../support/processes";
import { memoryMegabytes, onServerCore } from "./contestants";
import { medians, printTable, target } from "./report";

const EXAMPLE_TABLE = join(ROOT, "hosts.txt");
const NAME = "SRI-NIC";
const RUNS_PER_ROUND = 10;
const REST_MS = 3000;

export async function footprint(_, { rounds }) {
  await startUp(rounds);
  await restingMemory();
}

async function startUp(rounds) {
  await using server = await serve([], { "dns-port": 0 });
  const { hostnames, dns, http } = server;
  const commands = {
    "nicd lookup": [[BINARY, "lookup", NAME, `--server=${hostnames}`]],
    "nicd health": [[BINARY, "health", `--listen=${http.host}`, `--http-port=${http.port}`]],
    "nicd stdio": [[BINARY, "stdio", EXAMPLE_TABLE], `HNAME ${NAME}\r\n`],
    ...(installed("dig") && { dig: [["dig", "-r", "-p", String(dns.port), `@${dns.host}`, NAME]] }),
  };
  const turns = [];
  for (let n = 0; n < rounds * RUNS_PER_ROUND; n++) {
    const turn = {};
    for (const [label, [command, input]] of Object.entries(commands)) turn[label] = await wallMs(command, input);
    turns.push(turn);
  }
  const ms = medians(turns);
  printTable("From start to exit", ["command", "ms"], Object.entries(ms));
  target("time of nicd lookup / dig", ms["nicd lookup"] / ms.dig, "≤", 1);
}

async function wallMs(command, input) {
  const started = performance.now();
  const { status, err } = await run(command, { input });
  if (status !== 0) throw new Error(`${command.join(" ")} failed: ${err}`);
  return performance.now() - started;
}

async function restingMemory() {
  await using stack = new AsyncDisposableStack();
  const bare = await compiledListener();
  const servers = {
    "a compiled Bun program that only listens": stack.use(background(onServerCore([bare, "0"]))),
    "nicd, the example table built in": stack.use(await answeringServer([])),
    "nicd, the example table as a file": stack.use(await answeringServer([EXAMPLE_TABLE])),
  };
  await Bun.sleep(REST_MS);
  const rows = Object.entries(servers).map(([label, { pid }]) => [label, memoryMegabytes(pid)]);
  printTable("Memory at rest", ["server", "resident MB"], rows);
  const [[, floor], ...measured] = rows;
  for (const [label, megabytes] of measured)
    target(`memory of ${label} / a bare listener`, megabytes / floor, "≤", 2.8);
}

async function compiledListener() {
  const path = join(folder(), "listener");
  const source = join(import.meta.dir, "bare-listener.ts");
  const { status, err } = await run([process.execPath, "build", source, "--compile", `--outfile=${path}`]);
  if (status !== 0) throw new Error(`cannot compile the listener: ${err}`);
  return path;
}

async function answeringServer(tables) {
  const ports = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0", "--dns-port=0"];
  const server = await launch(onServerCore([BINARY, "serve", ...tables, ...ports]));
  const { answers } = await exchange(server.dns, query(NAME));
  if (answers.length === 0) throw new Error(`nicd has no address for ${NAME}`);
  return server;
}
