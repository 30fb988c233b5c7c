// The servers under test, each confined to one core, and what they cost.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { BINARY, endpoint } from "../support/nicd";
import { configured, peerCommands } from "../support/peers";
import { background, installed } from "../support/processes";
import { freePort } from "../support/sockets";

const [SERVER_CORE, LOAD_CORE] = coresAllowed();

function coresAllowed() {
  const [, list] = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync("/proc/self/status", "utf8"));
  return list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, n) => String(first + n));
  });
}

export function pinLoad() {
  if (!LOAD_CORE) throw new Error("the benchmark needs two cores: one for the server and one for the load");
  Bun.spawnSync(["taskset", "--all-tasks", "--cpu-list", "--pid", LOAD_CORE, String(process.pid)]);
}

const OTHER_PORTS_OFF = ["--listen=127.0.0.1", "--hostname-port=off", "--sins-port=off"];

/** Each makes the command line that serves on a port. */
export const commands = {
  ...peerCommands,
  nicd: (port, flag, ...args) => [BINARY, "serve", ...OTHER_PORTS_OFF, `--${flag}=${port}`, ...args],
  bare: (port) => [process.execPath, join(import.meta.dir, "bare-listener.ts"), String(port)],
  echo: (port, line = "") => [process.execPath, join(import.meta.dir, "echo.ts"), String(port), line],

  knotd: (port, zoneFile, zone = ".") =>
    configured(
      ["knotd", "-c"],
      (home) => `server:
  listen: 127.0.0.1@${port}
  rundir: ${home}
  udp-workers: 1
  tcp-workers: 1
  background-workers: 1
database:
  storage: ${home}
acl:
  - id: transfers
    address: 127.0.0.1
    action: transfer
zone:
  - domain: ${zone}
    acl: transfers
    file: ${zoneFile}
    journal-content: none
    zonefile-sync: -1
`,
    ),

  nginx: (port, { line, table }) =>
    configured(
      ["nginx", "-e", "/dev/null", "-c"],
      (home) => `daemon off;
master_process off;
pid ${home}/pid;
events {}
http {
  access_log off;
  sendfile on;
  ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${home};`).join(" ")}
  server {
    listen 127.0.0.1:${port};
    location = /line { return 200 ${JSON.stringify(line)}; }
    location = /all { alias ${table}; }
  }
}
`,
    ),
};

export const PEERS = { knotd: "Knot", nsd: "NSD", dnsmasq: "dnsmasq", unbound: "Unbound", nginx: "nginx" };
export const isMissing = (program) => program in PEERS && !installed(program);

export const onServerCore = (command) => ["taskset", "--cpu-list", SERVER_CORE, ...command];

export async function start(program, ...args) {
  const port = await freePort();
  const command = onServerCore(commands[program](port, ...args));
  return { ...background(command), at: endpoint("127.0.0.1", port), startedAt: performance.now() };
}

function threadFiles(pid, name) {
  return readdirSync(`/proc/${pid}/task`).flatMap((thread) => {
    try {
      return readFileSync(`/proc/${pid}/task/${thread}/${name}`, "utf8");
    } catch {
      return [];
    }
  });
}

/** NSD serves from a grandchild. */
function family(pid) {
  return [pid, ...(threadFiles(pid, "children").join(" ").match(/\d+/g) ?? []).flatMap(family)];
}

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** User and system time, with that of children and of threads that have ended. Linux counts it in hundredths. */
export function cpuSeconds(...pids) {
  const times = (pid) => readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13).map(Number);
  return sum(pids.flatMap(family).flatMap(times)) / 100;
}

/** By thread: how often it has gone to sleep, and so been woken, and how long it has run. */
export function threadTotals(pid) {
  const totals = new Map();
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    const read = (name) => readFileSync(`/proc/${pid}/task/${thread}/${name}`, "utf8");
    try {
      const sleeps = Number(/^voluntary_ctxt_switches:\s*(\d+)/m.exec(read("status"))[1]);
      totals.set(thread, { sleeps, nanoseconds: Number.parseInt(read("schedstat"), 10) });
    } catch {
      // The thread has just ended.
    }
  }
  return totals;
}

/** Resident memory. A family's shared pages count once; a lone process is charged for all of its own. */
export function memoryMegabytes(pid) {
  const members = family(pid);
  const field = members.length > 1 ? /^Pss:\s*(\d+)/m : /^Rss:\s*(\d+)/m;
  return (
    sum(members.map((member) => Number(field.exec(readFileSync(`/proc/${member}/smaps_rollup`, "utf8"))[1]))) / 1024
  );
}
