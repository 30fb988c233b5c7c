import { expect, test } from "bun:test";
import { readdirSync, readFileSync, rmSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import { lookUp } from "../support/dns";
import { file, folder } from "../support/files";
import { nicd, serve, serveText } from "../support/nicd";
import { until } from "../support/processes";
import { askName } from "../support/sins";
import { fakeTcp, freePort, tcp } from "../support/sockets";
import { digest, framed, manyHosts } from "../support/tables";

const A = "HOST : 10.0.0.1 : A ::::\r\n";
const B = "HOST : 10.0.0.2 : B ::::\r\n";
const ILLCOM = "ERR : ILLCOM : Illegal command :\r\n";

const replicaOf = (primary, settings) => serve([`nic://${primary}`], { "poll-interval": 0.05, settle: 0, ...settings });
const all = (server) => tcp(server.hostnames, "ALL-DOM IPV6\r\n");
const serves = (server, table) => until(async () => (await all(server)) === framed(table));

/** A primary whose table, version and manners a test can change. */
async function fakePrimary(state) {
  return fakeTcp((request, socket) => {
    if (request === "VERSION") socket.end(`VERSION: ${state.version}\r\n`);
    else if (state.dies) socket.write(`BEGIN:\r\n${state.table}`, () => socket.destroy());
    else socket.end(framed(state.table));
  });
}

test("follows its primary, with domains and IPv6, to the same version", async () => {
  const first = "DOMAIN : 127.0.0.9 : EDU :\r\nHOST : [2001:db8::1] : SIX ::::\r\n";
  const table = file(first);
  await using primary = await serve([table], { settle: 0 });
  await using replica = await replicaOf(primary.hostnames);
  await serves(replica, first);
  expect(await tcp(replica.hostnames, "VERSION\r\n")).toBe(await tcp(primary.hostnames, "VERSION\r\n"));
  writeFileSync(table, B);
  await serves(replica, B);
});

test("fetches only when the version changes", async () => {
  using primary = await fakePrimary({ version: 1, table: A });
  await using replica = await replicaOf(primary);
  await until(() => primary.requests.length > 8);
  expect(primary.requests.filter((request) => !request.startsWith("VERSION"))).toEqual(["ALL-DOM WILDCARD IPV6"]);
  expect(await replica.metric(`primary_up{url="nic://${primary}"}`)).toBe(1);
});

test("follows a server that knows only RFC 811", async () => {
  let table = A;
  using primary = await fakeTcp((request, socket) => socket.end(request === "ALL" ? framed(table) : ILLCOM));
  await using replica = await replicaOf(primary);
  await serves(replica, A);
  table = B;
  await serves(replica, B);
  expect(await replica.metric('reloads_total{result="ok"}')).toBe(2);
});

test("keeps its table when the primary dies in mid-transfer or sends rubbish, and then catches up", async () => {
  const state = { version: 1, table: A };
  using primary = await fakePrimary(state);
  const saved = folder();
  await using replica = await replicaOf(primary, { "state-dir": saved });
  await serves(replica, A);
  Object.assign(state, { version: 2, table: B, dies: true });
  await replica.logged(/broke off/);
  Object.assign(state, { version: 3, table: "rubbish\r\n", dies: false });
  await replica.logged(/reload failed/);
  expect(await all(replica)).toBe(framed(A));
  expect(readFileSync(join(saved, readdirSync(saved)[0]), "latin1")).toBe(framed(A));
  replica.child.kill("SIGHUP");
  await until(async () => (await replica.metric('reloads_total{result="ok"}')) === 2);
  expect(await replica.metric("last_reload_ok")).toBe(0);
  Object.assign(state, { version: 4, table: B });
  await serves(replica, B);
  expect(await replica.metric("last_reload_ok")).toBe(1);
});

test("saves its copy as soon as that becomes possible", async () => {
  using primary = await fakePrimary({ version: 1, table: A });
  const saved = file("a file where the folder should be");
  await using replica = await replicaOf(primary, { "state-dir": saved });
  await replica.logged(/is not saved/);
  rmSync(saved);
  await until(() => readFileSync(join(saved, `127.0.0.1_${primary.port}.txt`), "latin1") === framed(A));
  expect(replica.log.match(/is not saved/g)).toHaveLength(1);
});

test("fails temporarily only until it has a table", async () => {
  const port = await freePort();
  await using replica = await replicaOf(`127.0.0.1:${port}`, { "dns-port": 0 });
  const ready = async () => (await fetch(`http://${replica.http}/readyz`)).status;
  expect(await tcp(replica.hostnames, "HNAME A\r\n")).toBe("ERR : TMPSYS : Temporary system failure :\r\n");
  expect(await askName(replica.sins, "A")).toBe("negative | A | Server Failure");
  expect([await lookUp(replica.dns, "A"), await ready()]).toEqual(["SERVFAIL", 503]);
  await using primary = await serveText(A, { "hostname-port": port });
  await serves(replica, A);
  await primary.stop();
  await replica.logged(/answers again.*cannot update/s);
  expect([await all(replica), await ready()]).toEqual([framed(A), 200]);
});

test("restarts whole, with its primary down, after kill -9 during its own write", async () => {
  const [older, newer] = [A, manyHosts(200_000)];
  const state = { version: 1, table: older };
  const saved = folder();
  using primary = await fakePrimary(state);
  const replica = await replicaOf(primary, { "state-dir": saved });
  const [copy] = await until(() => readdirSync(saved).join("").endsWith(".txt") && readdirSync(saved));

  const watcher = watch(saved, () => replica.child.kill("SIGKILL"));
  Object.assign(state, { version: 2, table: newer });
  await replica.child.exited;
  watcher.close();

  Object.assign(state, { version: 3, dies: true });
  await using restarted = await replicaOf(primary, { "state-dir": saved });
  expect([older, newer].map(framed).map(digest)).toContain(digest(await all(restarted)));
  expect((await nicd(["check", join(saved, copy)])).status).toBe(0);

  Object.assign(state, { version: 4, table: B, dies: false });
  await until(() => readFileSync(join(saved, copy), "latin1") === framed(B));
  expect(readdirSync(saved)).toEqual([copy]);
});

test.each([
  ["cut short", `BEGIN:\r\n${B}`, "has no END:"],
  ["empty", "", "the saved copy is damaged"],
  ["zeroed", "\0".repeat(100), "the saved copy is damaged"],
])("starts without a saved copy that is %s, and replaces it", async (_, content, message) => {
  using primary = await fakePrimary({ version: 1, table: A });
  const copy = `127.0.0.1_${primary.port}.txt`;
  const saved = folder({ [copy]: content });
  await using replica = await replicaOf(primary, { "state-dir": saved });
  await until(() => readFileSync(join(saved, copy), "latin1") === framed(A));
  expect(replica.log).toContain(message);
});

test("opens a copy that an earlier release saved with an old server's padding", async () => {
  const port = await freePort();
  const saved = folder({ [`127.0.0.1_${port}.txt`]: framed(B + "\0".repeat(100)) });
  await using replica = await replicaOf(`127.0.0.1:${port}`, { "state-dir": saved });
  expect(await tcp(replica.hostnames, "ALL\r\n")).toBe(framed(B));
});

test("fetches again if the primary's table changed during the transfer, and then changed back", async () => {
  const versions = [1, 2];
  const tables = [B];
  using primary = await fakeTcp((request, socket) =>
    socket.end(request === "VERSION" ? `VERSION: ${versions.shift() ?? 1}\r\n` : framed(tables.shift() ?? A)),
  );
  await using replica = await replicaOf(primary);
  await serves(replica, A);
});

test("finds its saved copy whatever the case of the primary's name", async () => {
  const saved = folder({ "localhost_1.txt": framed(A) });
  const { out } = await nicd(["serve", "--check", "--listen=127.0.0.1", "nic://LocalHost:1", "--state-dir", saved]);
  expect(out).toContain("the tables have 1 entry");
});
