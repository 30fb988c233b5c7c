// Mistakes in a network of sites, and what nicd says about them.
import { expect, test } from "bun:test";
import { once } from "node:events";
import { appendFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { HostnamesClient } from "../../src/index";
import { Follower } from "../../src/store/remote/follower";
import { SocketShare } from "../../src/store/remote/socket-share";
import { domain, host, newTree } from "../sins/tree";
import { file, folder } from "../support/files";
import { serve } from "../support/nicd";
import { until } from "../support/processes";
import { fakeTcp, freePort, tcp } from "../support/sockets";
import { api } from "../support/web";

const POLL = { "poll-interval": 0.05 };
const TEN_POLLS_MS = 500;
const linesWith = (server, text) => server.log.split("\n").filter((line) => line.includes(text));
const entriesOf = (server) => server.metric("table_entries");

test("the log, the metrics and the page name a domain that does not answer, until it does", async () => {
  await using tree = await newTree();
  const centre = await tree.start(1, domain("KYIV.HEC", 2), { web: true });
  const ask = () => tcp(centre.hostnames, "HNAME VAX.KYIV.HEC\r\n");
  for (const _ of [1, 2]) expect(await ask()).toContain("TMPSYS");
  await centre.logged(/KYIV.HEC does not answer/);
  expect(linesWith(centre, "does not answer")).toHaveLength(1);
  expect(await centre.metric('domain_up{domain="KYIV.HEC"}')).toBe(0);
  expect((await api(centre, "status")).trouble[0].message).toContain("KYIV.HEC does not answer");

  await tree.start(2, host("VAX.KYIV.HEC", "10.99.2.10"));
  expect(await ask()).toContain("10.99.2.10");
  await centre.logged(/KYIV.HEC answers again/);
  expect((await api(centre, "status")).trouble).toEqual([]);
});

test("leftover hosts get one warning for each domain, and a site's own hosts get none", async () => {
  await using tree = await newTree();
  const settings = { ...POLL, "hostname-port": await freePort(), "copy-domains": true };
  const leftovers = ["VAX.KYIV.HEC", "PDP.KYIV.HEC", "SUN.OSLO.HEC"].map((name) => host(name, "10.99.0.9")).join("");
  const domains = domain("HEC", 1) + domain("KYIV.HEC", 2) + domain("OSLO.HEC", 3);
  const centre = await tree.start(1, domains + leftovers + host("NIC.HEC", "10.99.0.1"), settings);
  const kyiv = await tree.start(2, domain("HEC", 1) + host("VAX.KYIV.HEC", "10.99.2.10"), settings);
  const oslo = await tree.start(
    3,
    domain("HEC", 1) + host("A.OSLO.HEC", "10.99.3.1") + host("NIC.HEC", "10.99.3.2"),
    settings,
  );
  await oslo.logged(/has the host NIC.HEC, but another site owns HEC/);
  await until(async () => (await tcp(kyiv.hostnames, "ALL\r\n")).includes("A.OSLO.HEC"));
  await Bun.sleep(TEN_POLLS_MS);
  const owners = (server) => linesWith(server, "another site owns").map((line) => /owns ([\w.]+)/.exec(line)[1]);
  expect([centre, kyiv, oslo].map(owners)).toEqual([["KYIV.HEC", "OSLO.HEC"], [], ["HEC"]]);
});

/** Returns a function that starts a server at 127.0.0.NUMBER. All such servers share one Hostnames port. */
async function sharingPort() {
  const port = await freePort();
  const start = (number, tables, settings) =>
    serve(tables, { ...POLL, settle: 0.02, listen: `127.0.0.${number}`, "hostname-port": port, ...settings });
  return { start, urlOf: (number) => `nic://127.0.0.${number}:${port}` };
}
const COPYING = { "copy-domains": true };
const VAX = host("VAX.KYIV.HEC", "10.99.2.10");
const untilEntries = (server, count) => until(async () => (await entriesOf(server)) === count);

test("a copy that loses all its entries gets one warning, and one that never had any gets none", async () => {
  const { start } = await sharingPort();
  const table = file(domain("KYIV.HEC", 2) + domain("OSLO.HEC", 2));
  await using centre = await start(1, [table], COPYING);
  await using right = await start(2, [file(VAX)]);
  await untilEntries(centre, 3);
  await right.stop();
  await using _wrong = await start(2, [file(host("OTHER", "10.99.2.11"))]);
  await centre.logged(/the copy of KYIV.HEC is now empty/);
  appendFileSync(table, host("NIC.HEC", "10.99.0.1"));
  await untilEntries(centre, 3);
  await centre.stop();
  expect(linesWith(centre, "is now empty")).toHaveLength(1);
});

test("a replica that copies domains too lists each host once, without a warning", async () => {
  const { start, urlOf } = await sharingPort();
  await using _kyiv = await start(2, [file(VAX)]);
  const table = domain("HEC", 1, 4) + domain("KYIV.HEC", 2) + host("NIC.HEC", "10.99.0.1");
  await using _centre = await start(1, [file(table)], COPYING);
  await using copying = await start(3, [urlOf(1)], COPYING);
  await until(async () => (await copying.metric('domain_copy_entries{domain="HEC"}')) === 2);
  await untilEntries(copying, 4);
  expect(copying.log).not.toContain("the host");
});

test("a copy comes from a domain's second address if the first does not answer", async () => {
  const { start } = await sharingPort();
  await using _kyiv = await start(3, [file(VAX)]);
  await using centre = await start(1, [file(domain("KYIV.HEC", 2, 3))], COPYING);
  await untilEntries(centre, 2);
});

test("a copy is served to clients, and never published", async () => {
  const { start } = await sharingPort();
  await using _kyiv = await start(2, [file(VAX)]);
  await using centre = await start(1, [file(domain("KYIV.HEC", 2))], COPYING);
  await untilEntries(centre, 2);
  const lists = async (words) => (await tcp(centre.hostnames, `ALL ${words}\r\n`)).includes("VAX.KYIV.HEC");
  expect(await Promise.all(["RECORDS", "OWN", "DOMAIN=KYIV.HEC"].map(lists))).toEqual([true, false, false]);
});

test("a primary's repeated lines are all served", async () => {
  const { start, urlOf } = await sharingPort();
  await using _kyiv = await start(2, [file(VAX + VAX)]);
  await using server = await start(1, [file(VAX), urlOf(2)]);
  await untilEntries(server, 3);
});

test("a copy leaves out its repeats and what the own part says, until the own part no longer says it", async () => {
  const { start } = await sharingPort();
  const pdp = host("PDP.KYIV.HEC,OLD.KYIV.HEC", "10.99.2.11");
  await using _kyiv = await start(2, [file(VAX + pdp + pdp)]);
  const local = file(domain("KYIV.HEC", 2) + host("VAX.KYIV.HEC,VAX", "10.99.2.10") + host("old", "10.99.2.11"));
  await using centre = await start(1, [local], { ...COPYING, "dns-suffix": "kyiv.hec" });
  const names = async () => (await tcp(centre.hostnames, "ALL\r\n")).match(/(?<=\d : )\S+/g).join(" ");
  await until(async () => (await names()) === "VAX.KYIV.HEC,VAX old PDP.KYIV.HEC");
  writeFileSync(local, domain("KYIV.HEC", 2));
  await until(async () => (await names()) === "VAX.KYIV.HEC PDP.KYIV.HEC,OLD.KYIV.HEC");
});

test("the owner is told once of what it does not publish", async () => {
  const { start } = await sharingPort();
  const table = file(
    `${VAX}NET : 10.99.2.0 : KYIVNET :\n${host("pdp", "10.99.2.11")}${host("localhost", "127.0.0.1")}`,
  );
  await using kyiv = await start(2, [table]);
  await using bern = await start(3, [file(host("vax", "10.99.7.10"))]);
  await using _centre = await start(1, [file(domain("KYIV.HEC", 2) + domain("BERN.HEC", 3))], COPYING);
  await bern.logged(/publishes nothing for BERN.HEC.*--dns-suffix bern.hec/);
  await kyiv.logged(/cannot see NET KYIVNET, HOST pdp, for lack/);
  appendFileSync(table, host("SUN.KYIV.HEC", "10.99.2.12"));
  await untilEntries(kyiv, 5);
  await kyiv.stop();
  expect(linesWith(kyiv, "cannot see")).toHaveLength(1);
});

test("a server that drips its reply gives way to the domain's second address", async () => {
  const slow = {
    version: async () => "1",
    fetch: () => new HostnamesClient(`${drip}`, { timeoutMs: 200, minBytes: 1024 }).fetchTable(),
  };
  using drip = await fakeTcp((_, socket) => {
    const timer = setInterval(() => socket.write("B"), 20);
    socket.on("close", () => clearInterval(timer));
  });
  await expect(slow.fetch()).rejects.toThrow("comes too slowly");
  const table = Promise.withResolvers();
  const follower = new Follower(table.resolve);
  follower.setServers([slow, { version: async () => "2", fetch: async () => ({ bytes: Buffer.from("second") }) }]);
  const following = follower.follow({ intervalMs: 60_000, sockets: new SocketShare(2), onPolled() {} });
  expect(`${await table.promise}`).toBe("second");
  follower.stop();
  await following;
});

test("a server that dies during a wait is not blamed on its port or its --allow", async () => {
  using dying = await fakeTcp((_, socket) => socket.end());
  const client = new HostnamesClient(`${dying}`);
  await expect(client.versionWith("WAIT=1", 1000)).rejects.toThrow("while nicd waited for a change");
  await expect(client.versionWith("RECORDS", 0)).rejects.toThrow("--allow");
});

/** Returns a function that starts server 1 or 2, which copies the other one. */
async function pair() {
  const port = await freePort();
  const states = [folder(), folder()];
  return (number, copies = true) => {
    const tables = [file(host(`H${number}.HEC`, `10.99.${number}.1`)), `nic://127.0.0.${3 - number}:${port}`];
    const settings = { ...POLL, listen: `127.0.0.${number}`, "hostname-port": port, "state-dir": states[number - 1] };
    return serve(tables.slice(0, copies ? 2 : 1), settings);
  };
}

test("two servers that name each other with nic:// say so after a cold start", async () => {
  const start = await pair();
  await using first = await start(1);
  await using second = await start(2);
  await second.logged(/if that server copies this one too/);
  expect(await Promise.all([first, second].map(entriesOf))).toEqual([1, 1]);
});

test("two servers that name each other with nic:// refuse the loop after a warm start, also across a restart", async () => {
  const start = await pair();
  await using alone = await start(1, false);
  await using second = await start(2);
  await untilEntries(second, 2);
  await alone.stop();
  for (const _ of [1, 2]) {
    await using first = await start(1);
    await first.logged(/contains this server's own entries.*remove one of the two nic:\/\/ tables/);
    expect(await Promise.all([first, second].map(entriesOf))).toEqual([1, 2]);
  }
});

test("a site that reaches itself through NAT drops that copy", async () => {
  await using tree = await newTree();
  const port = await freePort();
  const relay = createServer({ allowHalfOpen: true }, (outside) => {
    const inside = connect({ host: "127.0.0.2", port, allowHalfOpen: true });
    outside.on("error", () => inside.destroy()).pipe(inside);
    inside.on("error", () => outside.destroy()).pipe(outside);
  });
  await once(relay.listen(port, "127.0.0.3"), "listening");
  using _ = { [Symbol.dispose]: () => relay.close() };
  const settings = { ...POLL, "hostname-port": port, "copy-domains": true, web: true };
  const site = await tree.start(2, domain("KYIV.HEC", 3) + host("VAX.KYIV.HEC", "10.99.2.10"), settings);
  await site.logged(/KYIV.HEC leads back to this server.*--advertise/);
  expect(await entriesOf(site)).toBe(2);
  expect(site.log).not.toContain("remove it here");
});

test("a site whose own DOMAIN entries name only its subdomains is not told that its hosts are unseen", async () => {
  const { start } = await sharingPort();
  const hosts = VAX + host("PC.LAB.KYIV.HEC", "10.99.2.11") + host("pdp", "10.99.2.12");
  await using kyiv = await start(2, [file(domain("HEC", 1) + domain("LAB.KYIV.HEC", 2) + hosts)], COPYING);
  await kyiv.logged(/cannot see/);
  expect(linesWith(kyiv, "cannot see")[0]).toContain("cannot see HOST pdp, for lack");
});
