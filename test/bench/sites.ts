// Sites that copy each other's domains: how soon they agree, what an edit sends, and what one of them costs.
import { freePort } from "../support/sockets";
import { cpuSeconds, isMissing, memoryMegabytes } from "./contestants";
import { percentile, printTable, target } from "./report";
import { largeCopy, manyCopies } from "./site-memory";
import { HOSTS, knotSecondaries, nicdSites } from "./site-networks";
import { countingRelay, untilAll, untilAllAnswer } from "./site-probes";
import { addressOf, hostsOf, numbers } from "./site-tables";

const SITES = 30;
const FEWER_SITES = 10;
/** The runtime goes on compiling and collecting for half a minute after the start. */
const REST_MS = 35_000;
/** Every waiting request is renewed once in this time. */
const WAIT_SECONDS = 50;
/** Longer than the least time between two downloads. */
const PAUSE_MS = 2000;

export async function sites(_, { rounds }) {
  await agreement(rounds);
  await traffic(rounds);
  await manyCopies();
  await largeCopy();
}

const secondsSince = (startedAt) => (performance.now() - startedAt) / 1000;

/** Returns once every server gives the new address. */
async function spreadEdit(network, edits) {
  network.edit(edits);
  await untilAllAnswer(network.servers, hostsOf(1, HOSTS, edits)[0]);
}

async function costAtRest({ pid }) {
  await Bun.sleep(REST_MS);
  const before = cpuSeconds(pid);
  await Bun.sleep(1000 * WAIT_SECONDS);
  return { percent: (100 * (cpuSeconds(pid) - before)) / WAIT_SECONDS, megabytes: memoryMegabytes(pid) };
}

async function timesOf(network, startedAt, rounds) {
  await untilAll(network.servers, network.holdsAll);
  const coldStart = secondsSince(startedAt);
  const edits = [];
  for (const round of numbers(rounds)) {
    await Bun.sleep(PAUSE_MS);
    const editedAt = performance.now();
    await spreadEdit(network, round);
    edits.push(secondsSince(editedAt));
  }
  return { coldStart, edit: percentile(edits, 0.5) };
}

async function agreement(rounds) {
  const rows = [];
  {
    await using stack = new AsyncDisposableStack();
    const startedAt = performance.now();
    const network = await nicdSites(stack, SITES, await freePort());
    const { coldStart, edit } = await timesOf(network, startedAt, rounds);
    const { megabytes, percent } = await costAtRest(network.servers[2]);
    rows.push(["nicd, a centre and its sites", coldStart, edit, megabytes, percent]);
    target(`seconds for ${SITES} sites to agree after a cold start`, coldStart, "≤", 15);
    target(`seconds for ${SITES} sites to agree after an edit`, edit, "≤", 4);
  }
  if (!isMissing("knotd")) {
    await using stack = new AsyncDisposableStack();
    const startedAt = performance.now();
    const network = await knotSecondaries(stack, SITES);
    const { coldStart, edit } = await timesOf(network, startedAt, rounds);
    rows.push(["Knot, a primary and its secondaries", coldStart, edit, memoryMegabytes(network.servers[2].pid), ""]);
  }
  printTable(
    `${SITES} sites of ${HOSTS} hosts, all on one core`,
    ["", "s after a cold start", "s after an edit", "one server's MB", "its % of a core at rest"],
    rows,
  );
}

/** All that the servers send each other over TCP, without the packets' headers. */
async function bytesForAnEdit(siteCount, rounds) {
  await using stack = new AsyncDisposableStack();
  const port = await freePort();
  const relayOf = (site) => `127.0.2.${1 + site}`;
  let bytes = 0;
  for (const site of [0, ...numbers(siteCount)]) {
    stack.use(await countingRelay(relayOf(site), addressOf(site), port, (size) => (bytes += size)));
  }
  const network = await nicdSites(stack, siteCount, port, relayOf);
  await untilAll(network.servers, network.holdsAll);
  await Bun.sleep(PAUSE_MS);
  const totals = [];
  for (const round of numbers(rounds)) {
    bytes = 0;
    await spreadEdit(network, round);
    // Any download that the edit causes in its turn must count too.
    await Bun.sleep(PAUSE_MS);
    totals.push(bytes);
  }
  return percentile(totals, 0.5);
}

async function traffic(rounds) {
  const few = await bytesForAnEdit(FEWER_SITES, rounds);
  const many = await bytesForAnEdit(SITES, rounds);
  const row = (siteCount, bytes) => [siteCount, bytes / 1000, bytes / 1000 / siteCount];
  printTable(
    "Sent for one edit",
    ["sites", "kB in all", "kB for each site"],
    [row(FEWER_SITES, few), row(SITES, many)],
  );
  target(`bytes for each site, ${SITES} / ${FEWER_SITES} sites`, many / SITES / (few / FEWER_SITES), "≤", 1.2);
}
