// The DNS view, the list of requests and the log all say who answered, in the same words.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { domain, host, newTree } from "../sins/tree";
import { noChromium, startChromium } from "../support/chromium";
import { lookUp } from "../support/dns";
import { file } from "../support/files";
import { nicd, serve } from "../support/nicd";
import { until } from "../support/processes";
import { freePort, tcp, udp } from "../support/sockets";
import { fakeUpstream } from "../support/upstream";
import { api, post } from "../support/web";

const RECORDS = [
  "old.hec CNAME gone.hec",
  "far.hec CNAME proof.kyiv.hec",
  "near.hec CNAME vax.kyiv.hec",
  "nic.hec TXT a",
];

let tree;
const servers = {};
beforeAll(async () => {
  tree = await newTree();
  const shared = { "hostname-port": await freePort() };
  const kyiv = domain("KYIV.HEC", 2) + domain("LAB.KYIV.HEC", 5) + host("VAX.KYIV.HEC", "10.99.2.10");
  await tree.start(2, kyiv, shared);
  const leaving = await tree.start(3, host("SUN.OSLO.HEC", "10.99.3.10"), shared);
  const table =
    domain("KYIV.HEC", 2) + domain("OSLO.HEC", 3) + host("NIC.HEC", "10.99.1.1") + host("*.APPS.HEC", "10.99.1.2");
  const settings = { ...shared, web: true, "dns-port": 0, zone: "hec", "log-queries": true, "dns-record": RECORDS };
  servers.copying = await tree.start(1, table, { ...settings, "copy-domains": true, "poll-interval": 0.1 });
  servers.asking = await tree.start(4, table, settings);
  for (const name of ["sun.oslo.hec", "vax.kyiv.hec"])
    await until(async () => (await post(servers.copying, "dns", { name })).json.verdict === "copy");
  await leaving.stop();
  await servers.copying.logged(/OSLO.HEC does not answer/);
});
afterAll(() => tree[Symbol.asyncDispose]());

const ageless = (text) => text.replace(/\d+ seconds? old/, "AGE");
const latest = async (server) => ageless((await api(server, "requests")).requests[0].answeredBy);
const STALE = "the copy of OSLO.HEC, AGE, whose server does not answer";

test.each([
  [
    "copying",
    "proof.kyiv.hec",
    "A",
    "the site KYIV.HEC: no such name",
    "KYIV.HEC owns the name, and says that it has no",
  ],
  ["copying", "vax.kyiv.hec", "A", "the copy of KYIV.HEC, AGE", "comes from the copy of KYIV.HEC"],
  ["copying", "10.2.99.10.in-addr.arpa", "PTR", "the copy of KYIV.HEC, AGE", "comes from the copy of KYIV.HEC"],
  ["copying", "sun.oslo.hec", "A", STALE, STALE],
  ["copying", "sun.oslo.hec", "MX", STALE, "no MX record"],
  ["copying", "new.oslo.hec", "A", "nobody: the site OSLO.HEC did not answer", "OSLO.HEC owns the name, but did not"],
  ["asking", "a.lab.kyiv.hec", "A", "nobody: the site LAB.KYIV.HEC did not answer", "LAB.KYIV.HEC owns"],
  ["asking", "vax.kyiv.hec", "A", "the site KYIV.HEC", "asked its SINS server"],
  ["asking", "vax.kyiv.hec", "AAAA", "the site KYIV.HEC: only IPv4 without a copy", "only IPv4"],
  ["asking", "a.b.apps.hec", "A", "the table; by the wild card *.apps.hec", "wild card *.apps.hec matches"],
  ["asking", "old.hec", "A", "the table: an alias; gone.hec does not exist", "gone.hec, which does not exist"],
  ["asking", "far.hec", "A", "the site KYIV.HEC: no such name", "KYIV.HEC owns proof.kyiv.hec"],
  ["copying", "near.hec", "A", "the table and the copy of KYIV.HEC, AGE: an alias", "vax.kyiv.hec comes from the copy"],
  ["asking", "nic.hec", "TXT", "the table", "comes from --dns-record."],
])("at the %s site, %s %s is answered by %s", async (site, name, type, answeredBy, why) => {
  const server = servers[site];
  const { json } = await post(server, "dns", { name, type });
  expect([ageless(json.answeredBy), ageless(json.why)]).toEqual([answeredBy, expect.stringContaining(why)]);
  expect(json.why).not.toContain("add it to the table");
  expect(await lookUp(server.dns, name, type)).toStartWith(json.rcode);
  expect(await latest(server)).toBe(answeredBy);
});

test("the log names the site", async () => {
  await lookUp(servers.asking.dns, "logged.kyiv.hec");
  await servers.asking.logged(/"logged.kyiv.hec. A" nxdomain \(the site KYIV.HEC: no such name\)\n/);
});

test.each([
  ["copying", "sun.oslo.hec", STALE],
  ["asking", "vax.kyiv.hec", "the site KYIV.HEC"],
  ["asking", "proof.kyiv.hec", "the site KYIV.HEC: no such name"],
])("at the %s site, the old protocols get %s from %s", async (site, name, answeredBy) => {
  const server = servers[site];
  for (const ask of [
    () => tcp(server.hostnames, `HNAME ${name}\r\n`),
    () => udp(server.sins, Buffer.from([1, name.length, ...Buffer.from(name)])),
    () => nicd(["resolve", name, "--server", `${server.sins}`]),
  ]) {
    await ask();
    expect(await latest(server)).toBe(answeredBy);
  }
});

test("the reason names the file that has the type", async () => {
  const [four, six] = [file("10.0.0.5 nas.example\n"), file("2001:db8::5 nas.example\n")];
  await using server = await serve([four, six], { web: true, "dns-port": 0 });
  for (const [type, path] of Object.entries({ A: four, AAAA: six }))
    expect((await post(server, "dns", { name: "nas.example", type })).json.why).toEndWith(`comes from ${path}.`);
});

test.skipIf(noChromium)("an open DNS view follows the table, and asks only when that changes", async () => {
  using upstream = await fakeUpstream();
  const path = file("10.0.0.5 nas.example\n");
  await using server = await serve([path], { web: true, "dns-port": 0, "dns-forward": `${upstream}` });
  await using browser = await startChromium();
  await using tab = await browser.open(`http://${server.http}/#/dns?name=new.example`);
  const calls = (route) =>
    tab.run((end) => performance.getEntriesByType("resource").filter(({ name }) => name.includes(end)).length, route);
  await tab.shows(".verdict", "asks an upstream");
  await until(async () => (await calls("api/status")) >= 3);
  expect(await calls("api/dns")).toBe(1);
  writeFileSync(path, "10.0.0.6 new.example\n");
  await tab.shows(".records", "10.0.0.6");
  expect(tab.faults).toEqual([]);
});

test.skipIf(noChromium)("a click in the table of domains survives the tick of a copy's age", async () => {
  await using browser = await startChromium();
  await using tab = await browser.open(`http://${servers.copying.http}/#/status`, { height: 2000 });
  await tab.shows("table a", "OSLO.HEC");
  const { x, y } = await tab.run(() => document.querySelector("table a[href*=OSLO]").getBoundingClientRect().toJSON());
  const mouse = (type) =>
    tab.send("Input.dispatchMouseEvent", { type, x: x + 5, y: y + 5, button: "left", clickCount: 1 });
  const row = async () => `${await tab.texts("tr:has(a[href*=OSLO])")}`;
  await mouse("mousePressed");
  const before = await row();
  await until(async () => (await row()) !== before);
  await mouse("mouseReleased");
  await tab.shows("h1", "OSLO.HEC");
});
