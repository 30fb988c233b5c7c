// The peak memory of one server that copies many sites, or one large site.
import { once } from "node:events";
import { createServer } from "node:net";
import { file, folder } from "../support/files";
import { BINARY, endpoint, metricOf } from "../support/nicd";
import { background, peakMegabytes } from "../support/processes";
import { freePort } from "../support/sockets";
import { onServerCore } from "./contestants";
import { printTable, target } from "./report";
import { untilAll, untilAllAnswer } from "./site-probes";
import { addressOf, domainLine, domainOf, hostLines, hostsOf, numbers } from "./site-tables";
import { generatedTable } from "./tables";

const SITES = 250;
const HOSTS = 100;
const LARGE_HOSTS = 400_000;
/** Saving a copy, and the loader's clean-up, come after the first answer. */
const SETTLE_MS = 3000;

async function serve(site, port, ...args) {
  const dns = endpoint(addressOf(site), await freePort());
  const http = endpoint(addressOf(site), await freePort());
  const ports = [`--hostname-port=${port}`, `--sins-port=${await freePort()}`, `--dns-port=${dns.port}`];
  const command = [BINARY, "serve", ...args, `--listen=${dns.host}`, ...ports, `--http-port=${http.port}`];
  return { ...background(onServerCore(command)), dns, http };
}

/** A list would cost the server memory of its own, so this reads a metric. */
function untilHolds(server, entryCount) {
  return untilAll([server], async ({ http }) => (await metricOf(http, "table_entries")) >= entryCount);
}

/** Publishes one domain, and holds a `VERSION` request until the next edit, as a site does. */
async function fakeSite(site, port) {
  let edits = 0;
  const waiting = new Set();
  const sendVersion = (socket) => socket.end(`VERSION: V${edits}\r\n`);
  const server = createServer((socket) => {
    socket.on("error", () => {}).on("close", () => waiting.delete(socket));
    socket.once("data", (data) => {
      const words = data.toString().trim().split(" ");
      if (words[0] !== "VERSION") socket.end(`BEGIN:\r\n${hostLines(hostsOf(site, HOSTS, edits))}END:\r\n`);
      else if (words.includes(`WAIT=V${edits}`)) waiting.add(socket);
      else sendVersion(socket);
    });
  });
  await once(server.listen(port, addressOf(site)), "listening");
  return {
    edit() {
      edits++;
      for (const socket of waiting) sendVersion(socket);
    },
    [Symbol.dispose]() {
      server.close();
      for (const socket of waiting) socket.destroy();
    },
  };
}

export async function manyCopies() {
  using stack = new DisposableStack();
  const port = await freePort();
  const sites = [];
  for (const site of numbers(SITES)) sites.push(stack.use(await fakeSite(site, port)));
  const table = file([0, ...numbers(SITES)].map((site) => domainLine(site)).join(""));
  const startedAt = performance.now();
  await using centre = await serve(0, port, table, "--copy-domains", `--state-dir=${folder()}`);
  await untilHolds(centre, 1 + SITES + SITES * HOSTS);
  const seconds = (performance.now() - startedAt) / 1000;
  sites[0].edit();
  await untilAllAnswer([centre], hostsOf(1, HOSTS, 1)[0]);
  await Bun.sleep(SETTLE_MS);
  const peak = peakMegabytes(centre.pid);
  printTable(`One server copies ${SITES} sites of ${HOSTS} hosts`, ["s to hold all", "peak MB"], [[seconds, peak]]);
  target(`peak MB with ${SITES} copies`, peak, "≤", 150);
}

export async function largeCopy() {
  const { title, path } = generatedTable(LARGE_HOSTS, domainOf(1));
  const port = await freePort();
  await using owner = await serve(1, port, path);
  await untilHolds(owner, LARGE_HOSTS);
  async function peakOf(...args) {
    await using follower = await serve(0, port, ...args, `--state-dir=${folder()}`);
    await untilHolds(follower, LARGE_HOSTS);
    await Bun.sleep(SETTLE_MS);
    return peakMegabytes(follower.pid);
  }
  const replica = await peakOf(`nic://${addressOf(1)}:${port}`);
  const copy = await peakOf(file(domainLine(1)), "--copy-domains");
  printTable(`Following ${title}`, ["peak MB of a replica", "peak MB of a copy"], [[replica, copy]]);
  target("peak memory of a large copy / a replica", copy / replica, "≤", 1.5);
}
