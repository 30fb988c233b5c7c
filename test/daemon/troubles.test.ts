import { expect, test } from "bun:test";
import { appendFileSync, writeFileSync } from "node:fs";
import { NetworkError } from "../../src/base/errors";
import { Troubles, troublesOf } from "../../src/base/troubles";
import { openPort } from "../../src/daemon/ports";
import { Copies } from "../../src/store/copies/copies";
import { domain, host } from "../sins/tree";
import { exchange, lookUp, query } from "../support/dns";
import { file } from "../support/files";
import { indexOf } from "../support/host-index";
import { serve, serveText } from "../support/nicd";
import { until } from "../support/processes";
import { freePort } from "../support/sockets";
import { fakeUpstream } from "../support/upstream";
import { api, request } from "../support/web";

const NAS = host("NAS.LAB", "10.99.0.5");
const shown = async (server) => (await api(server, "status")).trouble.map(({ message }) => message);

/** Waits until the page has one such trouble, and checks that the log has had the same words once. */
async function expectInBoth(server, words) {
  const find = async () => (await shown(server)).find((message) => message.includes(words));
  await until(find);
  await until(() => server.log.includes(words));
  expect(server.log.split(await find())).toHaveLength(2);
}

const untilGone = (server, words) => until(async () => !(await shown(server)).join().includes(words));

function newList() {
  const lines = [];
  const add = (line) => lines.push(line);
  return { lines, troubles: new Troubles({ warn: add, error: add }) };
}

test("a trouble is logged each time that it begins, and listed while it lasts", () => {
  const { lines, troubles } = newList();
  const messages = () => troubles.current().map(({ message }) => message);
  troubles.set("a", [{ subject: "count", message: "1 lost" }]);
  troubles.set("a", [{ subject: "count", message: "2 lost" }]);
  troubles.set("b", [{ severity: "error", message: "down" }]);
  expect(messages()).toEqual(["down", "2 lost"]);
  expect(troubles.set("a", [])).toEqual(["count"]);
  expect(messages()).toEqual(["down"]);
  troubles.set("a", [{ subject: "count", message: "3 lost" }]);
  expect(lines).toEqual(["1 lost", "down", "3 lost"]);
});

test("an event is listed for five minutes after it last happened", () => {
  const { lines, troubles } = newList();
  const trouble = { message: "refused" };
  troubles.happened(trouble, 0);
  troubles.happenedAgain(trouble, 1000);
  expect([troubles.current(300_999), troubles.current(301_000), lines]).toEqual([[trouble], [], ["refused"]]);
});

test("a doubled host and an emptied copy are in the log and on the page, until they are mended", async () => {
  const settings = { "poll-interval": 0.05, settle: 0.02, "hostname-port": await freePort(), "copy-domains": true };
  const [vax, domains] = [host("VAX.KYIV.HEC", "10.99.2.10"), domain("HEC", 1) + domain("KYIV.HEC", 2)];
  const [here, there] = [file(domains + vax), file(vax)];
  await using _kyiv = await serve([there], { ...settings, listen: "127.0.0.2" });
  await using centre = await serve([here], { ...settings, listen: "127.0.0.1", web: true });
  await expectInBoth(centre, "another site owns KYIV.HEC");
  await until(async () => (await api(centre, "status")).domains.some(({ copy }) => copy?.entries));
  writeFileSync(here, domains);
  await untilGone(centre, "another site owns");
  writeFileSync(there, NAS);
  await expectInBoth(centre, "is now empty");
  writeFileSync(there, vax);
  await untilGone(centre, "is now empty");
  writeFileSync(here, domain("HEC", 1));
  await expectInBoth(centre, "KYIV.HEC is no longer served");
  writeFileSync(here, domains);
  await untilGone(centre, "is no longer served");
});

test("advice, and warnings about the settings, are in the log and on the page", async () => {
  await using server = await serveText(NAS, { web: true, self: "NIC.LAB", zone: "lab" });
  await expectInBoth(server, "--self NIC.LAB is no HOST");
  await expectInBoth(server, "do nothing while DNS is off");
});

test("only hub clients see who is refused, and an upstream says when it last answered", async () => {
  using upstream = await fakeUpstream();
  const settings = { web: true, "dns-port": 0, "dns-forward": `${upstream}`, "hub-clients": "127.0.0.1" };
  await using server = await serveText(NAS, settings);
  await exchange(server.dns, query("www.example"), { from: "127.0.0.9" });
  await expectInBoth(server, "127.0.0.9 is refused forwarding");
  expect((await request(server, "/api/status", { from: "127.0.0.8" })).json.trouble).toEqual([]);
  const age = async () => (await api(server, "status")).upstreams[0].answeredSecondsAgo;
  expect(await age()).toBeUndefined();
  await lookUp(server.dns, "www.example");
  expect(await age()).toBeGreaterThan(0);
});

test("the error of a later file comes before the warnings of earlier ones", async () => {
  const warned = (prefix) =>
    file(Array.from({ length: 120 }, (_, at) => `HOST : 10.99.1.${at} : ${prefix}${at}- :::\n`).join(""));
  await using server = await serve([warned("A"), warned("B"), file(`${NAS}HOST : 10.999.0.1 : BAD :::\n`)], {
    web: true,
  });
  const { problems, problemCounts } = await api(server, "status");
  expect(problemCounts.warning).toBeGreaterThan(200);
  expect(problems[0].severity).toBe("error");
});

test("a settings file without a table is on the page until it names one", async () => {
  const config = file("", "nicd.toml");
  await using server = await serve([], { web: true, config });
  await expectInBoth(server, "names no table");
  writeFileSync(config, `tables = ["${file(NAS)}"]`);
  server.child.kill("SIGHUP");
  await untilGone(server, "names no table");
});

test("a fallback port is listed", async () => {
  const log = { warn() {} };
  const open = async (number) => {
    if (number === 53) throw Object.assign(new NetworkError("denied"), { code: "EACCES" });
  };
  await openPort("dns", { "dns-port": 53, "fallback-ports": true }, log, open);
  expect(troublesOf(log).current()).toEqual([{ message: expect.stringContaining("port 53 is not permitted") }]);
});

test("a setting that waits for a restart is on the page until it is put back", async () => {
  const config = file("", "nicd.toml");
  await using server = await serveText(NAS, { web: true, config });
  writeFileSync(config, "portable-io = true");
  server.child.kill("SIGHUP");
  await expectInBoth(server, "needs a restart");
  writeFileSync(config, "");
  server.child.kill("SIGHUP");
  await untilGone(server, "needs a restart");
});

test("a removed domain is listed for minutes, not for the week that its copy is kept", () => {
  const log = { warn() {} };
  const copies = new Copies(undefined, log);
  const scope = { ownAddresses: [], peers: ["127.0.0.0/8"] };
  for (const table of [domain("KYIV.HEC", 2), NAS]) copies.update(indexOf(table), scope);
  const countAfter = (minutes) => troublesOf(log).current(performance.now() + minutes * 60_000).length;
  expect([countAfter(4), countAfter(6)]).toEqual([1, 0]);
});

test.concurrent("a file that is loaded before it settles, and a deaf systemd, are on the page", async () => {
  const table = file(NAS);
  await using server = await serve([table], { web: true }, { env: { NOTIFY_SOCKET: `${table}.gone` } });
  await expectInBoth(server, "cannot tell systemd");
  const timer = setInterval(() => appendFileSync(table, NAS), 100);
  await server.logged(/keeps changing/).finally(() => clearInterval(timer));
  expect((await shown(server)).join()).toContain("keeps changing");
});

test("new settings end the earlier events, but not those of their own reload", () => {
  const { troubles } = newList();
  troubles.happened({ message: "earlier" }, 0);
  troubles.happened({ message: "during" }, 20);
  troubles.forgetBefore(10);
  expect(troubles.current(30)).toEqual([{ message: "during" }]);
});
