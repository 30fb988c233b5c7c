// A network in which one server runs a release that knows neither DOMAIN=, OWN nor WAIT=.
import { expect, test } from "bun:test";
import { file } from "../support/files";
import { serve } from "../support/nicd";
import { fakeTcp, tcp } from "../support/sockets";
import { eventually, hostsIn } from "./site";

const [OLD, NEW] = ["127.0.0.1", "127.0.0.2"];
/** Longer than the pause after a failure, and than the least time between two downloads. */
const QUIET_MS = 1500;

const domain = (address, name) => `DOMAIN : ${address} : ${name} :`;
const host = (address, names) => `HOST : ${address} : ${names} :`;
const hostsAt = async (server) => hostsIn(await tcp(server.hostnames, "ALL\r\n"));

/** Answers as release f4c2293 does: at once, with its whole merged table, whatever words follow the command. */
async function olderServer(entries) {
  const server = await fakeTcp((request, socket) => {
    const list = ["BEGIN:", ...server.entries, "END:"].join("\r\n");
    const replies = { VERSION: `VERSION: ${Bun.hash(list).toString(16)}`, "ALL-DOM": list };
    socket.end(`${replies[request.split(" ")[0]] ?? "ERR : ILLCOM : Illegal command :"}\r\n`);
  });
  return Object.assign(server, { entries });
}

function serveBeside(older, tables, settings) {
  return serve(tables, { listen: NEW, "hostname-port": older.port, "copy-domains": true, settle: 0.05, ...settings });
}

const [NIC, VAX] = [host("10.99.0.1", "NIC.HEC,NIC"), host("10.99.2.10", "VAX.KYIV.HEC,VAX")];
/** What an older server has copied from the new one, or holds for its own use. */
const [STALE, PRIVATE] = [host("10.99.0.9", "DELETED.HEC"), host("10.99.2.99", "PRINTER")];
const ROLES = {
  "a site": {
    older: [domain(NEW, "HEC"), domain(OLD, "KYIV.HEC"), VAX, PRIVATE, STALE],
    tables: () => [file([domain(NEW, "HEC"), domain(OLD, "KYIV.HEC"), NIC].join("\n"))],
  },
  "a centre": {
    older: [domain(OLD, "HEC"), domain(NEW, "KYIV.HEC"), NIC, PRIVATE, host("10.99.2.9", "DELETED.KYIV.HEC")],
    tables: () => [file([domain(OLD, "HEC"), VAX].join("\n"))],
  },
  "a primary": {
    older: [NIC, VAX],
    tables: ({ port }) => [`nic://${OLD}:${port}`],
  },
  "a primary whose domain is copied too": {
    older: [domain(OLD, "HEC"), NIC, VAX],
    tables: ({ port }) => [`nic://${OLD}:${port}`],
    origins: 2,
  },
  "a table that is limited to one domain": {
    older: [domain(NEW, "HEC"), VAX, PRIVATE, STALE],
    tables: ({ port }) => [file([domain(NEW, "HEC"), NIC].join("\n")), `nic://${OLD}:${port}/KYIV.HEC`],
  },
};

test.concurrent.each(Object.keys(ROLES))("an older server works as %s, and is then left in peace", async (role) => {
  const { older: entries, tables, origins = 1 } = ROLES[role];
  using older = await olderServer(entries);
  await using server = await serveBeside(older, tables(older));
  await eventually(async () => expect(await hostsAt(server)).toEqual(hostsIn(`${NIC}\n${VAX}`)));
  await Bun.sleep(QUIET_MS);
  const downloads = older.requests.filter((request) => request.startsWith("ALL"));
  expect(downloads).toHaveLength(origins);
  // The version before and after the download, and one try at waiting.
  expect(older.requests.length - downloads.length).toBeLessThanOrEqual(3 * origins);
  // An older server sends no IPv6 addresses if a word follows IPV6.
  for (const request of downloads) expect(request).toEndWith(" WILDCARD IPV6");
});

test.concurrent("an older server's edits arrive at the poll interval, and a loop through it doubles nothing", async () => {
  // Each names the other for HEC, and the older server sends back what it has copied.
  using older = await olderServer([domain(NEW, "HEC"), NIC, VAX, VAX]);
  const table = file([domain(OLD, "HEC"), VAX].join("\n"));
  await using server = await serveBeside(older, [table], { "poll-interval": 0.5 });
  await eventually(async () => expect(await hostsAt(server)).toEqual(hostsIn(`${NIC}\n${VAX}`)));
  older.entries = [domain(NEW, "HEC"), STALE, STALE, VAX, VAX, VAX];
  await eventually(async () => expect(await hostsAt(server)).toEqual(hostsIn(`${STALE}\n${VAX}`)));
});
