import { expect, test } from "bun:test";
import {
  appendFileSync,
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { lookUp } from "../support/dns";
import { file, folder } from "../support/files";
import { nicd, serve, serveText } from "../support/nicd";
import { installed, run, until } from "../support/processes";
import { askName } from "../support/sins";
import { fakeTcp, freePort, tcp } from "../support/sockets";
import { framed } from "../support/tables";
import { isIn, names, serves } from "./helpers";

const TMPSYS = "ERR : TMPSYS : Temporary system failure :\r\n";
const QUICK = { settle: 0.05, "poll-interval": 0.05 };
const FAILED = 'reloads_total{result="failed"}';
const STANDARD_STREAMS = 3;

test.each(["", "# 10.0.0.2 b\n", '{"version":1,"entries":[]}\n'])(
  "a file that becomes %j has no entries",
  async (text) => {
    const [a, b] = [file("10.0.0.1 a\n"), file("10.0.0.2 b\n")];
    await using server = await serve([a, b], QUICK);
    writeFileSync(b, text);
    appendFileSync(a, "10.0.0.3 c\n");
    await serves(server, "a c");
    expect(await server.metric("last_reload_ok")).toBe(1);
    await using restarted = await serve([a, b]);
    expect([await names(restarted), (await nicd(["check", a, b])).status]).toEqual(["a c", 0]);
    expect((await nicd(["serve", b, "--listen=127.0.0.1"])).err).toContain("holds no host table entry");
  },
);

test("a ruined file keeps its last good entries, and holds back no other", async () => {
  const [a, b] = [file("10.0.0.1 a\n"), file("10.0.0.2 b\n")];
  await using server = await serve([a, b], QUICK);
  writeFileSync(b, "<html>\n");
  await isIn(server, b, "refused");
  appendFileSync(a, "10.0.0.3 c\n");
  await serves(server, "a c b");
  expect([await server.metric("last_reload_ok"), await server.metric(FAILED)]).toEqual([0, 1]);
});

test("the last file to be emptied is refused only until another has entries", async () => {
  const [a, b] = [file(""), file("10.0.0.2 b\n")];
  await using server = await serve([a, b], QUICK);
  writeFileSync(b, "");
  await isIn(server, b, "refused");
  expect(await names(server)).toBe("b");
  writeFileSync(a, "10.0.0.1 a\n");
  await serves(server, "a");
  await isIn(server, b, "current");
});

test("a folder is its files in name order, as they come and go, without leftovers", async () => {
  const leftovers = [".hidden", "b~", "#b#", "b.bak", "b.swp", "b.dpkg-old", "b.rpmnew"];
  const home = folder({ b: "10.0.0.2 b\n", ...Object.fromEntries(leftovers.map((name) => [name, "10.0.0.9 x\n"])) });
  mkdirSync(join(home, "inner"));
  await using server = await serve([home], QUICK);
  expect(await names(server)).toBe("b");
  writeFileSync(join(home, "a.json"), '[{"kind":"HOST","addresses":["10.0.0.1"],"names":["a"]}]');
  writeFileSync(join(home, "c.pdf"), "%PDF-1.4\n");
  await serves(server, "a b");
  await isIn(server, join(home, "c.pdf"), "refused");
  for (const name of ["b", "c.pdf"]) rmSync(join(home, name));
  await serves(server, "a");
  expect((await nicd(["convert", home, "--to", "hosts"])).out).toBe("10.0.0.1\ta\n");

  const away = join(folder(), "away");
  renameSync(home, away);
  await isIn(server, home, "refused");
  expect(await names(server)).toBe("a");
  writeFileSync(join(away, "d"), "10.0.0.4 d\n");
  renameSync(away, home);
  await serves(server, "a d");
  expect(await server.metric("last_reload_ok")).toBe(1);
});

test("a partial table answers its hits, denies nothing, and is not copied", async () => {
  const port = await freePort();
  const settings = { ...QUICK, "dns-port": 0, zone: "lab.example" };
  await using server = await serve([file("10.0.0.1 a.lab.example\n"), `nic://127.0.0.1:${port}`], settings);
  const good = framed("HOST : 10.0.0.2 : b ::::\r\n");
  const copy = `127.0.0.1_${server.hostnames.port}.txt`;
  const state = folder({ [copy]: good });
  await using replica = await serve([`nic://${server.hostnames}`], { ...QUICK, "state-dir": state });
  const ready = async () => (await fetch(`http://${server.http}/readyz`)).status;

  expect(await lookUp(server.dns, "a.lab.example")).toBe("NOERROR 10.0.0.1");
  expect(await askName(server.sins, "a.lab.example")).toStartWith("affirmative");
  expect(await tcp(server.hostnames, "HADDR 10.0.0.1\r\n")).toStartWith("HOST");
  for (const [name, type] of [
    ["b.lab.example", "A"],
    ["a.lab.example", "AAAA"],
    ["lab.example", "SOA"],
    ["b", "A"],
  ]) {
    expect(await lookUp(server.dns, name, type)).toBe("SERVFAIL");
  }
  expect(await askName(server.sins, "b.lab.example")).toEndWith("Server Failure");
  for (const request of [
    "HNAME b",
    "HADDR 10.0.0.2",
    "ALL",
    "ALL-OLD",
    "ALL-DOM",
    "DOMAINS",
    "ALL-INGWAY",
    "VERSION",
  ]) {
    expect(await tcp(server.hostnames, `${request}\r\n`)).toBe(TMPSYS);
  }
  await replica.logged(/TMPSYS/);
  expect([await ready(), await names(replica), readFileSync(join(state, copy), "latin1")]).toEqual([503, "b", good]);
  await isIn(server, `nic://127.0.0.1:${port}`, "waiting");

  await using _ = await serveText("10.0.0.2 b\n", { "hostname-port": port });
  await serves(replica, "example b");
  expect([await ready(), await lookUp(server.dns, "c.lab.example")]).toEqual([200, "NXDOMAIN (SOA lab.example)"]);
});

test.skipIf(!installed("prlimit"))("a reload that lacks descriptors is tried again", async () => {
  const table = file("10.0.0.1 a\n");
  await using server = await serve([table], QUICK);
  const limit = (soft) => run(["prlimit", `--pid=${server.pid}`, `--nofile=${soft}:`]);
  // After one reload, the thread that reads files has its descriptors.
  writeFileSync(table, "10.0.0.3 c\n");
  await serves(server, "c");
  await limit(STANDARD_STREAMS);
  writeFileSync(table, "10.0.0.2 b\n");
  await server.logged(/reload failed.*too many open files/);
  await limit(1024);
  await serves(server, "b");
  expect(await server.metric("last_reload_ok")).toBe(1);
});

test("an ERR inside a transfer voids it, for a replica, fetch and lookup", async () => {
  let table = "HOST : 10.0.0.1 : a ::::\r\n";
  using primary = await fakeTcp((request, socket) =>
    socket.end(request === "VERSION" ? `VERSION: ${table.length}\r\n` : framed(table)),
  );
  await using replica = await serve([`nic://${primary}`], QUICK);
  await serves(replica, "a");
  table = `HOST : 10.0.0.2 : b ::::\r\n${TMPSYS}`;
  await replica.logged(/TMPSYS/);
  await isIn(replica, `nic://${primary}`, "failing");
  const path = file("old");
  const statuses = [
    await nicd(["fetch", `${primary}`, "-o", path]),
    await nicd(["lookup", "b", "--server", `${primary}`]),
  ];
  expect([await names(replica), readFileSync(path, "utf8"), ...statuses.map(({ status }) => status)]).toEqual([
    "a",
    "old",
    3,
    3,
  ]);
});

test("a transfer has no title", async () => {
  using primary = await fakeTcp((request, socket) =>
    socket.end(request === "VERSION" ? "VERSION: 1\r\n" : framed("garbled\r\nHOST : 10.0.0.1 : a ::::\r\n")),
  );
  await using replica = await serve([`nic://${primary}`], { ...QUICK, strict: true });
  await replica.logged(/reload failed.*line 2: skipped "garbled"/);
  await isIn(replica, `nic://${primary}`, "waiting");
});

test("a file that is held open delays no other origin, and SIGHUP takes it as it is", async () => {
  const [local, remote] = [file("10.0.0.1 a\n"), file("10.0.0.2 b\n")];
  await using primary = await serve([remote], QUICK);
  await using server = await serve([local, `nic://${primary.hostnames}`], QUICK);
  const descriptor = openSync(local, "a");
  writeSync(descriptor, "10.0.0.3 c\n");
  await server.logged(/still being written/);
  writeFileSync(remote, "10.0.0.4 d\n");
  await serves(server, "a d");
  server.child.kill("SIGHUP");
  await serves(server, "a c d");
  closeSync(descriptor);
  expect(await server.metric(FAILED)).toBe(0);
});

test("a save without a final newline is no failure", async () => {
  const table = file("10.0.0.1 a\n");
  await using server = await serve([table], QUICK);
  writeFileSync(table, "10.0.0.2 b");
  await server.logged(/middle of a line/);
  expect(await server.metric("last_reload_ok")).toBe(1);
  await serves(server, "b");
  expect([await server.metric(FAILED), server.log]).toEqual([0, expect.not.stringMatching(/ error |failed/)]);
});

test("a failed save shows in a metric, and nothing given twice doubles a series", async () => {
  await using primary = await serveText("10.0.0.1 a\n");
  const [url, local, blocked] = [`nic://${primary.hostnames}`, file(""), file("not a folder")];
  await using server = await serve([url, local, url, `${url}/`, local], { ...QUICK, "state-dir": blocked });
  await server.logged(/is not saved/);
  expect([await server.metric(`state_save_ok{url="${url}"}`), await names(server)]).toEqual([0, "a"]);
  const series = (await (await fetch(`http://${server.http}/metrics`)).text()).match(/^nicd_\S+/gm);
  expect(series).toEqual([...new Set(series)]);
  rmSync(blocked);
  await until(() => server.metric(`state_save_ok{url="${url}"}`));
});

test("a folder is followed through a path that has .. after a link", async () => {
  const [home, elsewhere] = [folder({ hosts: "10.0.0.1 a\n" }), folder()];
  mkdirSync(join(home, "inner"));
  symlinkSync(join(home, "inner"), join(elsewhere, "link"));
  await using server = await serve([`${elsewhere}/link/..`], { settle: 0.05 });
  expect(await names(server)).toBe("a");
  writeFileSync(join(home, "hosts"), "10.0.0.1 b\n");
  await serves(server, "b");
});
