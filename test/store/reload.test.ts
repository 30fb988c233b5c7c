import { expect, test } from "bun:test";
import {
  closeSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { lookUp } from "../support/dns";
import { shortOrFull } from "../support/endurance";
import { file, folder } from "../support/files";
import { serve } from "../support/nicd";
import { until } from "../support/processes";
import { askName } from "../support/sins";
import { open, tcp } from "../support/sockets";
import { digest, framed, manyHosts } from "../support/tables";

const OLD = "HOST : 10.0.0.1 : OLD ::::\r\n";
const NEW = "HOST : 10.0.0.2 : NEW ::::\r\n";
const QUICK = { settle: 0.05 };
const FAILED = 'reloads_total{result="failed"}';

const all = (server) => tcp(server.hostnames, "ALL\r\n");
const serves = (server, table) => until(async () => (await all(server)) === framed(table));

function replace(path, content) {
  writeFileSync(`${path}.new`, content);
  renameSync(`${path}.new`, path);
}

test.each([
  ["edited in place", writeFileSync],
  ["renamed over", replace],
])("a table that is %s is followed by all protocols", async (_, change) => {
  const table = file(OLD);
  await using server = await serve([table], { ...QUICK, "dns-port": 0 });
  change(table, NEW);
  await serves(server, NEW);
  expect(await askName(server.sins, "OLD")).toStartWith("negative");
  expect(await lookUp(server.dns, "OLD")).toBe("REFUSED");
  expect(await lookUp(server.dns, "NEW")).toBe("NOERROR 10.0.0.2");
});

test("a folder swapped by symlink is followed, as in a container mount", async () => {
  const home = folder();
  const publish = (version, content) => {
    mkdirSync(join(home, version));
    writeFileSync(join(home, version, "table"), content);
    symlinkSync(version, join(home, "next"));
    renameSync(join(home, "next"), join(home, "..data"));
  };
  publish("one", OLD);
  symlinkSync("..data/table", join(home, "table"));
  await using server = await serve([join(home, "table")], QUICK);
  publish("two", NEW);
  await server.logged(/reloaded/);
  expect(await all(server)).toBe(framed(NEW));
});

test.each([
  ["missing", rmSync, /no such file/],
  ["empty", (path) => writeFileSync(path, ""), /empty/],
  ["a web page", (path) => writeFileSync(path, "<html>\n"), /HTML/],
  ["cut short", (path) => writeFileSync(path, `BEGIN:\n${NEW}`), /no END/],
  ["damaged, under --strict", (path) => writeFileSync(path, `${NEW}HOST : x : Y :\n`), /--strict/],
])("a table that is %s leaves the last good one serving", async (_, spoil, reason) => {
  const table = file(OLD);
  await using server = await serve([table], { ...QUICK, strict: true });
  spoil(table);
  await server.logged(/reload failed, keeping the last good table/);
  expect(server.log).toMatch(reason);
  expect([await server.metric(FAILED), await server.metric("last_reload_ok")]).toEqual([1, 0]);
  expect(await all(server)).toBe(framed(OLD));
  writeFileSync(table, NEW);
  await serves(server, NEW);
  expect(await server.metric("last_reload_ok")).toBe(1);
});

test("a table is not taken while its writer has it open, even between lines", async () => {
  const table = file(OLD);
  await using server = await serve([table], QUICK);
  const descriptor = openSync(table, "w");
  writeSync(descriptor, NEW);
  await server.logged(/still being written/);
  expect(await all(server)).toBe(framed(OLD));
  writeSync(descriptor, OLD);
  closeSync(descriptor);
  await serves(server, NEW + OLD);
});

test("a table that stops in mid-line is given time, and then taken", async () => {
  const table = file(OLD);
  await using server = await serve([table], QUICK);
  writeFileSync(table, NEW.trim());
  await serves(server, NEW);
  expect(server.log).toContain("stops in the middle of a line");
});

test("a transfer ends from the table that it started with", async () => {
  const big = manyHosts(300_000);
  const table = file(big);
  await using server = await serve([table], QUICK);
  using reader = await open(server.hostnames);
  reader.send("ALL\r\n");
  const start = await reader.read(1);
  replace(table, NEW);
  await serves(server, NEW);
  expect(digest(start + (await reader.all()))).toBe(digest(framed(big)));
});

const RELOADS = shortOrFull(5, 100);

test(`${RELOADS} reloads by SIGHUP under load give no failed, mixed or stale reply`, async () => {
  const generation = (n) => `HOST : 10.0.0.${n} : FIRST ::::\r\n${manyHosts(200)}HOST : 10.0.0.${n} : LAST ::::\r\n`;
  const table = file(generation(0));
  await using server = await serve([table], { settle: 3600 });
  // The newest generation that any client has seen, on either port.
  let newest = 0;
  let replies = 0;
  const client = async (ask) => {
    while (newest < RELOADS) {
      const floor = newest;
      const seen = await ask();
      expect(seen).toBeGreaterThanOrEqual(floor);
      newest = Math.max(newest, seen);
      replies++;
      await Bun.sleep(1);
    }
  };
  const byHostnames = async () => {
    const reply = await all(server);
    const seen = Number(/10\.0\.0\.(\d+)/.exec(reply)[1]);
    expect(reply).toBe(framed(generation(seen)));
    return seen;
  };
  const bySins = async () => Number(/^affirmative .* 10\.0\.0\.(\d+)/.exec(await askName(server.sins, "LAST"))[1]);
  const reloader = async () => {
    for (let n = 1; n <= RELOADS; n++) {
      replace(table, generation(n));
      server.child.kill("SIGHUP");
      await until(() => newest === n);
    }
  };
  await Promise.all([reloader(), ...[byHostnames, byHostnames, bySins, bySins].map(client)]);
  expect(replies).toBeGreaterThan(4 * RELOADS);
  expect([await server.metric('reloads_total{result="ok"}'), await server.metric(FAILED)]).toEqual([RELOADS, 0]);
});

test("an edit that keeps the file's size and modification time is followed", async () => {
  const table = file(OLD);
  utimesSync(table, 1e9, 1e9);
  await using server = await serve([table], QUICK);
  // The server is paused, so that it cannot see the time of the write.
  server.child.kill("SIGSTOP");
  writeFileSync(table, NEW);
  utimesSync(table, 1e9, 1e9);
  server.child.kill("SIGCONT");
  await serves(server, NEW);
});
