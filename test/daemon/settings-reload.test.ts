// Each kind of setting follows the file on SIGHUP, and a bad file changes nothing.
import { expect, test } from "bun:test";
import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { exchange, lookUp, query } from "../support/dns";
import { folder } from "../support/files";
import { serveText } from "../support/nicd";
import { until } from "../support/processes";
import { serveFromFile } from "../support/settings-file";
import { askName, askService } from "../support/sins";
import { fakeTcp, freePort, open, tcp, udpSocket } from "../support/sockets";
import { fakeUpstream } from "../support/upstream";
import { api, request } from "../support/web";

const VAX = { hosts: "192.0.2.10 vax.lab.example\n" };
const HNAME = "HNAME vax.lab.example\r\n";

const ttlOf = async (server) => (await exchange(server.dns, query("vax.lab.example"))).answers[0].ttl;
const settingsFile = async (server) => (await api(server, "status")).settingsFile;
const hostsOf = async (server) => (await tcp(server.hostnames, "ALL\r\n")).match(/(?<=^HOST : \S+ : )[\w.]+/gm);
const serves = (server, ...names) => until(async () => Bun.deepEquals(await hostsOf(server), names), 20_000);

test("zones, records and the other rules of the table's names", async () => {
  await using server = await serveFromFile({ hosts: `${VAX.hosts}192.0.2.11 pdp\n0.0.0.0 ads.example\n` });
  const cases = [
    [{ zone: ["lab.example"] }, "no.lab.example", "A", "NXDOMAIN (SOA lab.example)"],
    [{ "dns-suffix": "lab.example" }, "pdp.lab.example", "A", "NOERROR 192.0.2.11"],
    [{ "dns-record": ["www.lab.example CNAME vax.lab.example"] }, "www.lab.example", "A", "vax.lab.example 192.0.2.10"],
    [{ zone: ["lab.example"], "dns-name-servers": ["vax.lab.example"] }, "lab.example", "NS", "vax.lab.example"],
    [{ "dns-unblock": ["ads.example"] }, "ads.example", "A", "REFUSED"],
  ];
  for (const [settings, name, type, answer] of cases) {
    const before = await lookUp(server.dns, name, type);
    expect(before).not.toContain(answer);
    expect(await server.change(settings)).toEqual(Object.keys(settings).sort());
    expect(await lookUp(server.dns, name, type)).toContain(answer);
    await server.change({});
    expect(await lookUp(server.dns, name, type)).toBe(before);
  }

  await server.change({ service: ["MMDF/mail=1025"] });
  server.write("hosts", "HOST : 192.0.2.10 : VAX ::: TCP/MMDF :\n");
  await server.change({ service: ["MMDF/mail=1026"] });
  await until(async () => (await askService(server.sins, "TCP/MMDF/mail", "VAX")).endsWith("6 1026"), 20_000);
});

test("the list of tables: files, folders and primaries", async () => {
  await using primary = await serveText("192.0.2.4 far\n");
  await using server = await serveFromFile({ hosts: "192.0.2.1 a\n", more: "192.0.2.2 b\n" }, { settle: 0.02 });
  const [shelf, url] = [folder({ one: "192.0.2.3 c\n" }), `nic://${primary.hostnames}`];

  expect(await server.change({ tables: ["hosts", "more", shelf, url] })).toEqual(["tables"]);
  await serves(server, "a", "b", "c", "far");
  server.write("more", "192.0.2.2 edited\n");
  await Bun.write(join(shelf, "two"), "192.0.2.5 d\n");
  await serves(server, "a", "edited", "c", "d", "far");

  await server.change({ tables: [url, "more"] });
  await serves(server, "far", "edited");
  await until(async () => (await primary.metric("connections")) === 1);

  await server.change({ tables: ["more"] });
  await serves(server, "edited");
  await until(async () => (await primary.metric("connections")) === 0, 20_000);
  expect((await request(server, "/metrics")).text).not.toContain(url);

  // A table that is no longer listed can go.
  rmSync(join(server.home, "hosts"));
  server.write("more", "192.0.2.2 last\n");
  await serves(server, "last");
  expect(await server.metric("last_reload_ok")).toBe(1);
});

test("a change of format reads the same file anew", async () => {
  await using server = await serveFromFile(
    { hosts: "name,old,new\nvax,192.0.2.1,192.0.2.2\n" },
    { format: "csv", column: ["address=old"] },
  );
  await server.change({ column: ["address=new"] });
  expect(await lookUp(server.dns, "vax")).toBe("NOERROR 192.0.2.2");
});

test("peers and copy-domains", async () => {
  const ports = { "hostname-port": await freePort(), "sins-port": await freePort() };
  const delegation = "DOMAIN : 127.0.0.2 : FAR :\n";
  await using site = await serveText(`${delegation}HOST : 192.0.2.7 : A.FAR :\n`, { ...ports, listen: "127.0.0.2" });
  const files = { hosts: `${delegation}HOST : 192.0.2.1 : NEAR :\n` };
  await using server = await serveFromFile(files, { ...ports, peers: ["none"] });
  const peers = ["127.0.0.2"];
  const lookUpFar = () => lookUp(server.dns, "a.far");

  expect(await lookUpFar()).not.toContain("192.0.2.7");
  await server.change({ peers });
  expect(await lookUpFar()).toBe("NOERROR 192.0.2.7");
  await serves(server, "NEAR");

  for (const withoutCopy of [{ peers }, { "copy-domains": true }]) {
    await server.change({ peers, "copy-domains": true });
    await serves(server, "NEAR", "A.FAR");
    await server.change(withoutCopy);
    await serves(server, "NEAR");
    await until(async () => (await site.metric("connections")) === 0, 20_000);
  }
  expect(await lookUpFar()).not.toContain("192.0.2.7");
  expect(await askName(server.sins, "A.FAR")).not.toStartWith("affirmative");
});

test("allow and hub-clients", async () => {
  using upstream = await fakeUpstream();
  await using server = await serveFromFile(VAX, { "dns-forward": [upstream] });
  const from = "127.0.0.3";
  const access = async () => [
    (await tcp(server.hostnames, HNAME, { from })).slice(0, 4),
    (await request(server, "/metrics", { from })).status,
  ];
  const forwarded = async () => (await exchange(server.dns, query("a.example.org"), { from })).rcode;
  expect([...(await access()), await forwarded()]).toEqual(["HOST", 200, "NOERROR"]);

  await server.change({ allow: ["127.0.0.1"] });
  expect(await access()).toEqual(["", 403]);
  using stranger = await udpSocket(from);
  stranger.send(server.dns, query("vax.lab.example"));
  await until(async () => (await server.metric('drops_total{reason="not_allowed"}')) === 3, 20_000);
  expect(stranger.received).toEqual([]);

  await server.change({ "hub-clients": ["127.0.0.1"] });
  expect([...(await access()), await forwarded()]).toEqual(["HOST", 200, "REFUSED"]);
  await server.logged(/is refused forwarding.*--hub-clients 127\.0\.0\.1,127\.0\.0\.3/);
  await server.change({});
  expect(await forwarded()).toBe("NOERROR");
});

test("limits", async () => {
  await using server = await serveFromFile(VAX);
  const from = "127.0.0.2";
  using held = await open(server.hostnames, from);
  await until(() => server.metric("connections"));
  for (const [limit, request, error] of [
    [{ "max-connections": 1 }, HNAME, "TMPSYS"],
    [{ "max-client-connections": 1, "client-limit-exempt": ["none"] }, HNAME, "TMPSYS"],
    [{ "max-request": 100 }, HNAME.padStart(101), "ILLCOM"],
  ]) {
    await server.change(limit);
    expect(await tcp(server.hostnames, request, { from })).toStartWith(`ERR : ${error}`);
    await server.change({});
    expect(await tcp(server.hostnames, request, { from })).toStartWith("HOST");
  }
  // The reloads must not have counted the held connection again.
  await server.change({ "max-client-connections": 2, "client-limit-exempt": ["none"] });
  expect(await tcp(server.hostnames, HNAME, { from })).toStartWith("HOST");
  held.send(HNAME);
  expect(await held.all()).toStartWith("HOST");

  await server.change({ "request-timeout": 0.05 });
  using idle = await open(server.dns);
  await until(() => server.metric('drops_total{reason="request_timeout"}'), 10_000);
  expect(await idle.all()).toBe("");

  await server.change({ "udp-rate": 1, "udp-rate-exempt": ["none"] });
  using client = await udpSocket();
  for (let n = 0; n < 15; n++) client.send(server.dns, query("vax.lab.example"));
  await until(() => server.metric('drops_total{reason="rate_limit"}'), 20_000);
  await server.change({});
  for (let n = 0; n < 15; n++) expect(await ttlOf(server)).toBe(300);
});

test("the query log, the log's format and the page", async () => {
  await using server = await serveFromFile(VAX);
  const askEverywhere = (name) =>
    Promise.all([lookUp(server.dns, name), askName(server.sins, name), tcp(server.hostnames, `HNAME ${name}\r\n`)]);
  await askEverywhere("first");
  expect((await request(server, "/")).status).toBe(404);
  await server.change({ "log-queries": true, web: true });
  await askEverywhere("second");
  expect((await request(server, "/")).status).toBe(200);
  expect((await request(server, "/api/requests")).text).toContain("second");
  await server.change({ "log-queries": true, "log-format": "json" });
  await askEverywhere("third");
  expect((await request(server, "/")).status).toBe(404);
  await server.change({});
  await askEverywhere("fourth");
  await server.stop();

  const linesAbout = (name) => server.log.split("\n").filter((line) => /query/.test(line) && line.includes(name));
  expect([...linesAbout("first"), ...linesAbout("fourth")]).toEqual([]);
  expect(linesAbout("second")).toEqual(Array(3).fill(expect.stringMatching(/^\S+ query /)));
  expect(
    linesAbout("third")
      .map((line) => JSON.parse(line).protocol)
      .sort(),
  ).toEqual(["dns", "hostnames", "sins"]);
});

test("flags and variables still override the file", async () => {
  const overrides = { flags: ["--dns-ttl=7"], env: { NICD_ZONE: "lab.example" } };
  await using server = await serveFromFile(VAX, {}, overrides);
  expect(await server.change({ "dns-ttl": 9, zone: ["other.example"], "udp-rate": 5 })).toEqual(["udp-rate"]);
  expect([await ttlOf(server), await lookUp(server.dns, "no.lab.example")]).toEqual([7, "NXDOMAIN (SOA lab.example)"]);
});

test("a setting that needs a restart is named at each reload, and the others apply", async () => {
  await using server = await serveFromFile(VAX, { "http-port": "off" });
  const port = await freePort();
  const fixed = {
    listen: "127.0.0.2",
    "wait-for-addresses": true,
    "hostname-port": "off",
    "sins-port": "off",
    "dns-port": port,
    "fallback-ports": true,
    user: "nobody",
    "state-dir": "state",
    imp: `127.0.0.1:${await freePort()}`,
    "imp-port": await freePort(),
    "portable-io": true,
  };
  const rounds = [fixed, fixed, { "http-port": port }, { web: true }, {}];
  for (const [ttl, settings] of rounds.entries()) {
    expect(await server.change({ ...settings, "dns-ttl": ttl })).toEqual(["dns-ttl"]);
    expect(await ttlOf(server)).toBe(ttl);
    expect(await tcp(server.hostnames, HNAME)).toStartWith("HOST");
  }
  await server.stop();
  const named = server.log.match(/[\w-]+(?= has changed, but needs a restart)/g);
  expect(named.sort()).toEqual(rounds.flatMap(Object.keys).sort());
});

test("a bad file changes nothing, and the log, the metric and the page say why", async () => {
  const files = { ...VAX, binary: "\0\x01\x02\n", damaged: "192.0.2.1 good\n192.0.2.999 bad\n" };
  await using server = await serveFromFile(files, { web: true, "dns-ttl": 7 });
  const withChanges = (changes) => () => server.rewrite({ "dns-ttl": 9, ...changes });
  const cases = [
    [() => server.write("nicd.toml", "zone = [\n"), /nicd\.toml/],
    [() => rmSync(server.path), /nicd\.toml/],
    [withChanges({ "dns-froward": "127.0.0.1" }), /dns-froward/],
    [withChanges({ "udp-rate": "many" }), /udp-rate/],
    [withChanges({ "dns-record": ["a.lab.example MX"] }), /MX/],
    [withChanges({ "dns-bridge": true }), /dns-bridge/],
    [withChanges({ tables: undefined }), /no table/],
    [withChanges({ tables: ["hosts", "absent"] }), /absent/],
    [withChanges({ tables: ["binary"] }), /binary/],
    [withChanges({ tables: [folder()] }), /no (table|entries)/],
    [withChanges({ format: "json" }), /hosts/],
    [withChanges({ tables: ["hosts", "damaged"], strict: true }), /damaged/],
  ];
  for (const [round, [spoil, why]] of cases.entries()) {
    spoil();
    server.write("hosts", `${VAX.hosts}192.0.2.11 h${round}\n`);
    expect(/reload failed, keeping the last good settings: (.*)/.exec(await server.hangUp())?.[1]).toMatch(why);
    await serves(server, "vax.lab.example", `h${round}`);
    expect([why, await ttlOf(server), await server.metric("last_reload_ok")]).toEqual([why, 7, 0]);
    expect((await settingsFile(server)).refusal).toMatch(why);
  }
  expect(await server.change({ "dns-ttl": 8 })).toEqual(["dns-ttl"]);
  expect([await ttlOf(server), await server.metric("last_reload_ok")]).toEqual([8, 1]);
  expect((await settingsFile(server)).refusal).toBeFalsy();
});

test("after a refusal the old tables are still watched, and a broken one holds no setting back", async () => {
  await using server = await serveFromFile({ ...VAX, more: "192.0.2.2 b\n" }, { settle: 0.02 });
  expect(await server.reload({ tables: ["more", "absent"] })).toContain("reload failed");
  server.write("hosts", `${VAX.hosts}192.0.2.11 pdp\n`);
  await serves(server, "vax.lab.example", "pdp");
  expect(await server.metric("last_reload_ok")).toBe(0);

  rmSync(join(server.home, "hosts"));
  await server.change({ "dns-ttl": 9 });
  expect(await ttlOf(server)).toBe(9);
  await server.change({ "dns-record": ["www.lab.example CNAME vax.lab.example"], tables: ["more", "hosts"] });
  await serves(server, "b", "vax.lab.example", "pdp");
  expect(await lookUp(server.dns, "www.lab.example")).toEndWith("192.0.2.10");
  await server.change({ tables: ["more"] });
  await serves(server, "b");
  expect(await server.metric("last_reload_ok")).toBe(1);
});

test("a primary that is the only table can be replaced, and a silent one given up", async () => {
  await using first = await serveText("192.0.2.1 one\n");
  await using second = await serveText("192.0.2.2 two\n");
  using silent = await fakeTcp(() => {});
  await using server = await serveFromFile(VAX, { "state-dir": "state" });
  const readiness = async () => (await request(server, "/readyz")).status;
  for (const [primary, name] of [
    [first, "one"],
    [second, "two"],
    [first, "one"],
  ]) {
    await server.change({ tables: [`nic://${primary.hostnames}`] });
    await serves(server, name);
  }
  await server.change({ tables: ["hosts", `nic://${silent}`] });
  expect([await readiness(), await ttlOf(server)]).toEqual([503, 300]);
  await server.change({});
  expect([await readiness(), await hostsOf(server)]).toEqual([200, ["vax.lab.example"]]);
});

test.skipIf(process.getuid() !== 0)("a file that --user cannot read changes nothing", async () => {
  await using server = await serveFromFile(VAX, { user: "nobody" });
  server.rewrite({ "dns-ttl": 9 });
  chmodSync(server.path, 0o600);
  expect(await server.hangUp()).toMatch(/keeping the last good settings: .*permission denied/i);
  expect([await ttlOf(server), await server.metric("last_reload_ok")]).toEqual([300, 0]);
  chmodSync(server.path, 0o644);
  await server.hangUp();
  expect([await ttlOf(server), await server.metric("last_reload_ok")]).toEqual([9, 1]);
});

test("Status tells of an edit that has not been reloaded", async () => {
  await using server = await serveFromFile(VAX, { web: true });
  expect(await settingsFile(server)).toMatchObject({ path: server.path, hasChanged: false });
  server.rewrite({ "dns-ttl": 9 });
  await until(async () => (await settingsFile(server)).hasChanged, 20_000);
  expect(await ttlOf(server)).toBe(300);
  await server.hangUp();
  expect([(await settingsFile(server)).hasChanged, await ttlOf(server)]).toEqual([false, 9]);
});

test("after a burst of signals, the last file holds", async () => {
  await using server = await serveFromFile({ ...VAX, more: "192.0.2.2 b\n" });
  for (let ttl = 1; ttl <= 20; ttl++) {
    server.rewrite({ "dns-ttl": ttl, tables: ttl % 2 ? ["hosts"] : ["hosts", "more"] });
    server.child.kill("SIGHUP");
    await Bun.sleep(2);
  }
  await until(async () => (await ttlOf(server)) === 20, 20_000);
  await serves(server, "vax.lab.example", "b");
});
