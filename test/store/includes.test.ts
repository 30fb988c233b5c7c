// Zone files that include others.
import { expect, test } from "bun:test";
import { closeSync, openSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { folder } from "../support/files";
import { canMount, hungMount } from "../support/hung-mount";
import { nicd, serve } from "../support/nicd";
import { until } from "../support/processes";
import { tcp } from "../support/sockets";
import { isIn, replace } from "./helpers";

const TOP = "$ORIGIN lab.example.\ntop IN A 10.0.0.1\n";
const hosts = async (server) =>
  (await tcp(server.hostnames, "ALL\r\n"))
    .match(/[\w.]+(?= ::::)/g)
    .join(" ")
    .replaceAll(".lab.example", "");
const serves = (server, expected) => until(async () => (await hosts(server)) === expected);

test.concurrent("an included file reloads its table when it appears, changes, includes another or goes", async () => {
  const elsewhere = folder({ deep: "deep A 10.0.0.4\n" });
  const part = join(elsewhere, "part");
  const home = folder({ zone: `${TOP}$INCLUDE ${part}\n` });
  await using server = await serve([join(home, "zone")], { settle: 0.05 });
  expect(await hosts(server)).toBe("top");
  writeFileSync(part, "one A 10.0.0.2\n");
  await serves(server, "top one");
  replace(part, "two A 10.0.0.3\n$INCLUDE deep\n");
  await serves(server, "top two deep");
  writeFileSync(join(elsewhere, "deep"), "deeper A 10.0.0.4\n");
  await serves(server, "top two deeper");
  rmSync(part);
  await serves(server, "top");
  expect(await server.metric('reloads_total{result="ok"}')).toBe(4);
});

test.concurrent("an included device or folder is an error, and not an empty file", async () => {
  const home = folder({ zone: `${TOP}$INCLUDE /dev/null\n$INCLUDE .\n` });
  await using server = await serve([join(home, "zone")]);
  expect(server.log.match(/this is not an ordinary file/g)).toHaveLength(2);
});

test.concurrent("an include on a mount that is not local is served from the start", async () => {
  const home = folder({ part: "far A 10.0.0.3\n" });
  const zone = folder({ zone: `${TOP}$INCLUDE /proc/self/root${home}/part\n` });
  await using server = await serve([join(zone, "zone")]);
  expect(await hosts(server)).toBe("top far");
});

test.concurrent("a half-written included file is not loaded", async () => {
  const home = folder({ zone: `${TOP}$INCLUDE part\n`, part: "old A 10.0.0.2\n" });
  await using server = await serve([join(home, "zone")], { settle: 0.05 });
  const file = openSync(join(home, "part"), "w");
  writeSync(file, "half A 10.0.0.3\n");
  await Bun.sleep(600);
  expect(await hosts(server)).toBe("top old");
  writeSync(file, "whole A 10.0.0.4\n");
  closeSync(file);
  await serves(server, "top half whole");
});

test.concurrent("in a served folder, a file is no table of its own while another includes it", async () => {
  const own = "own.lab.example. IN A 10.0.0.3\n";
  const home = folder({ a: "short IN A 10.0.0.2\n", m: `${TOP}$INCLUDE a\n$INCLUDE z\n`, z: own });
  await using server = await serve([home, "--strict"], { settle: 0.05 });
  expect(await hosts(server)).toBe("top short own");
  const converted = await nicd(["convert", home, "--to", "nic", "--strict"]);
  expect(converted.out.match(/\w+(?=\.lab)/g)).toEqual(["top", "short", "own"]);
  replace(join(home, "m"), `${TOP}$INCLUDE a\nlast A 10.0.0.4\n`);
  await serves(server, "top short last own");
  replace(join(home, "m"), `${TOP}$INCLUDE z\n$INCLUDE a\n`);
  await serves(server, "top own short");
  expect(await server.metric('reloads_total{result="failed"}')).toBe(0);
});

test.concurrent("of two files in a folder that include each other, one is served", async () => {
  const home = folder({ a: `${TOP}$INCLUDE b\n`, b: "b.lab.example. IN A 10.0.0.2\n$INCLUDE a\n" });
  await using server = await serve([home]);
  expect(await hosts(server)).toBe("top b");
});

test.concurrent.each([
  [[], true],
  [["--zone", "LAB.example."], false],
])("with the flags %j, the log suggests the zone of an SOA: %p", async (flags, isSuggested) => {
  const home = folder({ zone: `${TOP}@ SOA top admin 1 2 3 4 5\n` });
  await using server = await serve([home, "--dns-port=0", ...flags]);
  await until(() => server.log.includes("one TTL"));
  expect(server.log.includes("serve it with --zone lab.example")).toBe(isSuggested);
});

test.concurrent.skipIf(!canMount())("a new include on a hung mount holds up only its own table", async () => {
  const elsewhere = folder({ part: "far A 10.0.0.3\n" });
  const home = folder({ a: TOP, b: "10.0.0.2 other\n" });
  await using server = await serve([home], { settle: 0.05 });
  {
    using _ = hungMount(elsewhere);
    replace(join(home, "a"), `${TOP}$INCLUDE ${elsewhere}/part\n`);
    await isIn(server, join(home, "a"), "failing");
    replace(join(home, "b"), "10.0.0.2 edited\n");
    await serves(server, "top edited");
    expect(server.log).toMatch(/its included file .*part: its file system does not answer/);
  }
  await serves(server, "top far edited");
});

test.concurrent.skipIf(!canMount())("an include on a hung mount does not hold up the start", async () => {
  const elsewhere = folder({ part: "far A 10.0.0.3\n" });
  const home = folder({ a: `${TOP}$INCLUDE ${elsewhere}/part\n`, b: "10.0.0.2 other\n" });
  using mounts = new DisposableStack();
  mounts.use(hungMount(elsewhere));
  await using server = await serve([home], { settle: 0.05 });
  expect(await hosts(server)).toBe("other");
  expect(server.log).toMatch(/its included file .*part: its file system does not answer/);
  mounts.dispose();
  await serves(server, "top far other");
});
