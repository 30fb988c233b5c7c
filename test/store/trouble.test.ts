import { expect, test } from "bun:test";
import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { IN_FULL } from "../support/endurance";
import { file, folder } from "../support/files";
import { canMount, hungMount } from "../support/hung-mount";
import { nicd, serve } from "../support/nicd";
import { installed, run } from "../support/processes";
import { isIn, names, replace, serves } from "./helpers";

function link(target, path) {
  symlinkSync(target, `${path}.tmp`);
  renameSync(`${path}.tmp`, path);
}

test.skipIf(!canMount())("files on a hung mount are failing, and stop nothing else", async () => {
  const many = Array.from({ length: 30 }, (_, n) => `m${n}`);
  const home = folder({ ...Object.fromEntries(many.map((name) => [name, ""])), m0: "10.0.0.1 kept\n", z: "" });
  await using server = await serve([home], { settle: 0.05 });
  using mount = hungMount();
  for (const name of many) link(join(mount.path, name), join(home, name));
  replace(join(home, "z"), "10.0.0.2 z\n");
  await serves(server, "kept z");
  for (const name of many) await isIn(server, join(home, name), "failing");
  server.child.kill("SIGHUP");
  await server.logged(/does not answer.*reloaded.*reloaded/s);
  await using restarted = await serve([home]);
  expect([await names(restarted), await restarted.stop()]).toEqual(["z", 0]);
  replace(join(home, "m0"), "10.0.0.1 back\n");
  await serves(server, "back z");
  expect(await server.stop()).toBe(0);
});

test("a file that is renamed over without pause is loaded, and the log says so", async () => {
  const table = file("10.0.0.1 a\n");
  await using server = await serve([table]);
  const timer = setInterval(() => replace(table, "10.0.0.2 b"), 100);
  await serves(server, "b").finally(() => clearInterval(timer));
  await server.logged(/keeps changing/);
});

test("a ConfigMap's files load in one step, though one has no final newline", async () => {
  const home = folder();
  link(folder({ a: "10.0.0.1 moved\n", b: "10.0.0.2 b\n" }), join(home, "..data"));
  for (const name of ["a", "b"]) link(`..data/${name}`, join(home, name));
  await using server = await serve([home]);
  link(folder({ a: "10.0.0.3 a\n", b: "10.0.0.1 moved" }), join(home, "..data"));
  await serves(server, "a moved");
  expect(await server.metric('reloads_total{result="ok"}')).toBe(1);
});

test("a file waits for one that changed with it and stops in mid-line", async () => {
  const home = folder({ a: "10.0.0.1 moved\n", b: "10.0.0.2 b\n" });
  await using server = await serve([home]);
  server.child.kill("SIGSTOP");
  replace(join(home, "a"), "10.0.0.3 a\n");
  replace(join(home, "b"), "10.0.0.1 moved");
  server.child.kill("SIGCONT");
  await serves(server, "a moved");
  expect(await server.metric('reloads_total{result="ok"}')).toBe(1);
});

test("a folder that is deleted and made again is followed", async () => {
  const home = folder({ a: "10.0.0.1 a\n" });
  await using server = await serve([home], { settle: 0.05 });
  for (const name of ["b", "c"]) {
    rmSync(home, { recursive: true });
    mkdirSync(home);
    writeFileSync(join(home, name), `10.0.0.2 ${name}\n`);
    await serves(server, name);
  }
});

test("a folder's unusable file stops a start only under --strict, and --check reports it", async () => {
  const home = folder({ a: "10.0.0.1 a\n", README: "Put tables here.\n" });
  await using server = await serve([home]);
  await isIn(server, join(home, "README"), "refused");
  const start = (flag) => nicd(["serve", home, "--listen=127.0.0.1", flag]);
  expect(await start("--strict")).toMatchObject({ status: 2, err: expect.stringContaining("README") });
  expect(await start("--check")).toMatchObject({ status: 1, out: expect.stringContaining("README") });
});

test.each(["gone", "a/x", "b"])("the tools report a folder's link to %s, which cannot be read", async (target) => {
  const home = folder({ a: "10.0.0.1 a\n" });
  link(target, join(home, "b"));
  const reported = { status: 2, err: expect.stringContaining(join(home, "b")) };
  expect(await nicd(["check", home])).toMatchObject({ ...reported, out: expect.stringContaining("1 HOST") });
  expect(await nicd(["convert", home, "--to=hosts"])).toMatchObject({ ...reported, out: "" });
});

test.skipIf(!IN_FULL || !installed("prlimit"))(
  "a file that exhausts memory keeps its entries, and holds back no other",
  async () => {
    const table = file("10.0.0.1 a\n");
    const other = file("");
    await using server = await serve([table, other], { settle: 0.05 });
    replace(table, "10.0.0.2 b\n");
    await serves(server, "b");
    const usedBytes = 1024 * Number(/VmData:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1]);
    await run(["prlimit", `--pid=${server.pid}`, `--data=${usedBytes + 400e6}`]);
    // A sparse file takes no room on disk, but nicd must reserve memory for its entries.
    const huge = file("10.0.0.3 c\n");
    truncateSync(huge, 500e6);
    renameSync(huge, table);
    replace(other, "10.0.0.5 other\n");
    await isIn(server, table, "failing");
    await server.logged(/out of memory.*raise the limit/);
    await serves(server, "b other");
    replace(table, "10.0.0.4 d\n");
    await serves(server, "d other");
    expect(await server.stop()).toBe(0);
    expect(server.log).not.toMatch(/^\s+at /m);
  },
);
