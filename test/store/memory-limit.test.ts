// The limit files are made up. No test touches a real cgroup.
import { expect, test } from "bun:test";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { memoryRoom } from "../../src/net/linux/cgroup";
import { load } from "../../src/store/load/load";
import { OutOfMemory } from "../../src/store/load/memory";
import { file, folder } from "../support/files";
import { BINARY, launch } from "../support/nicd";
import { installed, run } from "../support/processes";
import { replace, serves } from "./helpers";

const MB = 2 ** 20;

test.each([
  ["a container", "0::/\n", { "memory.max": 128 * MB }, 128],
  ["a unit in a slice", "0::/a/b\n", { "a/b/memory.max": "max", "a/memory.max": 64 * MB }, 64],
  ["the lower of two", "0::/a/b\n", { "a/b/memory.max": 32 * MB, "a/memory.max": 64 * MB }, 32],
  ["version 1", "4:memory:/docker/x\n0::/\n", { "memory/docker/x/memory.limit_in_bytes": 256 * MB }, 256],
  ["version 1 without a limit", "4:memory:/\n", { "memory/memory.limit_in_bytes": "9223372036854771712" }, undefined],
  ["no cgroups", "", {}, undefined],
])("the limit of %s", (_, groups, limits, megabytes) => {
  const root = folder();
  const files = [
    ["proc/self/cgroup", groups],
    ["proc/self/status", "RssAnon:\t   10240 kB\nRssFile:\t   30720 kB\nRssShmem:\t    1024 kB\n"],
    ...Object.entries(limits).map(([path, limit]) => [`sys/fs/cgroup/${path}`, `${limit}\n`]),
  ];
  for (const [path, text] of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  expect(memoryRoom(root)).toEqual(megabytes && { limitBytes: megabytes * MB, freeBytes: (megabytes - 11) * MB });
});

/** Runs a command where a folder stands for the cgroups, in a mount namespace of its own. */
const under = (cgroups, command) => [
  ...["unshare", "--mount", "sh", "-c", 'mount --bind "$0" /sys/fs/cgroup && exec "$@"', cgroups],
  ...command,
];
const canMount = installed("unshare") && (await run(under(folder(), ["true"]))).status === 0;
const hosts = (count) => Array.from({ length: count }, (_, n) => `10.1.0.1 host-${n}.lab.example h${n}\n`).join("");

test.skipIf(!canMount).each([
  ["the file that grew", false],
  ["a small file beside a large one", true],
])("a reload of %s is refused until it fits", async (_, isLargeAtStart) => {
  const cgroups = folder({ "memory.max": `${64 * MB}\n` });
  const [table, other] = [file("10.0.0.1 a\n"), file(isLargeAtStart ? hosts(400_000) : "")];
  const flags = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0", "--settle=0.05"];
  await using server = await launch(under(cgroups, [BINARY, "serve", table, other, ...flags]));
  replace(table, `10.0.0.2 b\n${isLargeAtStart ? "" : hosts(400_000)}`);
  await server.logged(/would not fit in the limit of 64 MB; raise the limit/);
  const lookup = (name) => run([BINARY, "lookup", name, `--server=${server.hostnames}`]);
  expect([(await lookup("a")).status, (await lookup("b")).status]).toEqual([0, 1]);
  writeFileSync(join(cgroups, "memory.max"), `${1024 * MB}\n`);
  await server.logged(/reloaded/);
  expect((await lookup("b")).status).toBe(0);
});

test.skipIf(!canMount)("a small table is reloaded under a small limit", async () => {
  const table = file("10.0.0.1 a\n");
  const command = [BINARY, "serve", table, "--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0", "--settle=0.05"];
  await using server = await launch(under(folder({ "memory.max": `${64 * MB}\n` }), command));
  replace(table, "10.0.0.2 b\n");
  await serves(server, "b");
  expect(server.log).not.toContain("memory");
});

const roomOf = (megabytes) => ({ limitBytes: 64 * MB, freeBytes: megabytes * MB });
const jobOf = (part, more) => ({ trigger: "change", parts: [part], served: [], text: new Uint8Array(), ...more });

test("a long read needs a larger reserve than a short one", () => {
  const loadOf = (text) => () => load(jobOf({ input: { name: "hosts", bytes: Buffer.from(text) } }), roomOf(14));
  expect(loadOf("10.0.0.1 a\n")).not.toThrow();
  expect(loadOf(`10.0.0.1 a\n${"# comment\n".repeat(300_000)}`)).toThrow(OutOfMemory);
});

test("a table that does not fit is not read to its end", () => {
  const input = { name: "hosts", bytes: Buffer.from(`${hosts(100_000)}10.0.0.300 last\n`) };
  const job = jobOf({ input }, { strict: true });
  expect(load(job).outcomes).toMatchObject([{ kind: "unusable" }]);
  expect(() => load(job, roomOf(18))).toThrow(OutOfMemory);
});

test("the entries that are kept must fit too", () => {
  const { data, spans } = load(jobOf({ input: { name: "hosts", bytes: Buffer.from(hosts(50_000)) } })).table;
  const job = jobOf({ span: spans[0] }, { text: data.text, mustCompile: true });
  expect(load(job, roomOf(40)).table.data.entries).toBe(50_000);
  expect(() => load(job, roomOf(13))).toThrow(OutOfMemory);
});
