// The limit files are made up. No test touches a real cgroup.
import { expect, test } from "bun:test";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import packet from "dns-packet";
import { memoryRoom } from "../../src/net/linux/cgroup";
import { load } from "../../src/store/load/load";
import { MemoryGuard } from "../../src/store/load/memory";
import { file, folder } from "../support/files";
import { BINARY, launch } from "../support/nicd";
import { installed, peakMegabytes, run, until } from "../support/processes";
import { freePort } from "../support/sockets";
import { has, replace, serves } from "./helpers";

const MB = 2 ** 20;
const FLAGS = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0", "--settle=0.05"];

function roomUnder(groups, figures) {
  const root = folder();
  const files = [
    ["proc/self/cgroup", groups],
    ["proc/self/status", "RssAnon:\t   10240 kB\nRssFile:\t   30720 kB\nRssShmem:\t    1024 kB\n"],
    ...Object.entries(figures).map(([path, figure]) => [`sys/fs/cgroup/${path}`, `${figure}\n`]),
  ];
  for (const [path, text] of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return memoryRoom(root);
}

test.each([
  ["a container", "0::/\n", { "memory.max": 128 * MB }, 128],
  ["a unit in a slice", "0::/a/b\n", { "a/b/memory.max": "max", "a/memory.max": 64 * MB }, 64],
  ["the lower of two", "0::/a/b\n", { "a/b/memory.max": 32 * MB, "a/memory.max": 64 * MB }, 32],
  ["memory.high", "0::/\n", { "memory.max": 128 * MB, "memory.high": 92 * MB }, 92],
  ["version 1", "4:memory:/docker/x\n0::/\n", { "memory/docker/x/memory.limit_in_bytes": 256 * MB }, 256],
  ["version 1 without a limit", "4:memory:/\n", { "memory/memory.limit_in_bytes": "9223372036854771712" }, undefined],
  ["version 1 with another controller", "4:cpu,memory:/a\n", { "cpu,memory/a/memory.limit_in_bytes": 64 * MB }, 64],
  ["version 2 beside version 1", "1:name=systemd:/a\n0::/a\n", { "unified/a/memory.max": 64 * MB }, 64],
  ["no cgroups", "", {}, undefined],
])("the limit of %s", (_, groups, limits, megabytes) => {
  expect(roomUnder(groups, limits)).toEqual(
    megabytes && { limitBytes: megabytes * MB, freeBytes: (megabytes - 11) * MB },
  );
});

const stat = (figures) =>
  Object.entries(figures)
    .map(([name, megabytes]) => `${name} ${megabytes * MB}`)
    .join("\n");

test("the fullest level decides, where tmpfs counts and cached files do not", () => {
  const room = roomUnder("0::/a/b\n", {
    "a/b/memory.max": 100 * MB,
    "a/b/memory.current": 20 * MB,
    "a/memory.max": 200 * MB,
    "a/memory.current": 190 * MB,
    "a/memory.stat": stat({ anon: 60, file: 130, shmem: 100, inactive_file: 20, active_file: 10 }),
  });
  expect(room).toEqual({ limitBytes: 200 * MB, freeBytes: 40 * MB });
});

test("version 1 tells of a limit above the groups that can be seen", () => {
  const room = roomUnder("4:memory:/docker/x\n", {
    "memory/memory.limit_in_bytes": "9223372036854771712",
    "memory/memory.usage_in_bytes": 70 * MB,
    "memory/memory.stat": stat({ inactive_file: 1, hierarchical_memory_limit: 80, total_inactive_file: 20 }),
  });
  expect(room).toEqual({ limitBytes: 80 * MB, freeBytes: 30 * MB });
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
  await using server = await launch(under(cgroups, [BINARY, "serve", table, other, ...FLAGS]));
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
  const command = [BINARY, "serve", table, ...FLAGS];
  await using server = await launch(under(folder({ "memory.max": `${64 * MB}\n` }), command));
  replace(table, "10.0.0.2 b\n");
  await serves(server, "b");
  expect(server.log).not.toContain("memory");
});

test.skipIf(!canMount).each(["a file", "a pipe"])("a first load of %s that cannot fit says so", async (kind) => {
  const cgroups = folder({ "memory.high": `${200 * MB}\n`, "memory.current": `${198 * MB}\n` });
  const input = hosts(50_000);
  const command = [BINARY, "serve", kind === "a file" ? file(input) : "-", ...FLAGS];
  const { status, err } = await run(under(cgroups, command), { input });
  expect(err).toMatch(/: out of memory: the tables would not fit in the limit of 200 MB; raise the limit/);
  expect(status).toBeGreaterThan(0);
});

test.skipIf(!canMount)("--check says so if the tables fit, but its second reading does not", async () => {
  const cgroups = folder({ "memory.max": `${64 * MB}\n` });
  // The group is filled between the two readings: the second one waits until its many problems are read.
  const table = file(`${"not-an-address a\n".repeat(4000)}${hosts(30_000)}`);
  const script = `"$@" 2>&1 | { grep -q skipped; head -n 200 >/dev/null; echo ${64 * MB} >"$0"; tail -n 1; }`;
  const command = ["sh", "-c", script, join(cgroups, "memory.current"), BINARY, "serve", "--check", table, ...FLAGS];
  const { out } = await run(under(cgroups, command));
  expect(out).toContain("checking them would not fit in the limit of 64 MB");
});

/** Answers like a Hostnames server. A list has a `start`, and then bytes that repeat without end. */
function endlessList(request) {
  if (!request.includes("ALL")) return { start: "VERSION: 1\r\n" };
  return {
    start: "BEGIN:\r\n;VIA 0123456789abcdef\r\n",
    repeated: Buffer.from("HOST : 10.0.0.1 : A.HEC ::::\r\n".repeat(10_000)),
  };
}

/** The same for a DNS server. */
function endlessZone(request) {
  const { id, questions } = packet.streamDecode(request);
  const message = (answers) =>
    packet.streamEncode({ type: "response", flags: packet.AUTHORITATIVE_ANSWER, id, answers });
  const start = message([{ name: "hec", type: "SOA", data: { mname: "ns.hec", rname: "keeper.hec", serial: 1 } }]);
  const text = { name: "a.hec", type: "TXT", data: Array(200).fill("x".repeat(250)) };
  return { start, repeated: questions[0].type === "AXFR" ? message([text]) : undefined };
}

/** Writes until the socket is full. */
function pour(socket) {
  const { data } = socket;
  while (data) {
    const written = socket.write(data.rest);
    const isFull = written < data.rest.length;
    data.rest = isFull ? data.rest.subarray(Math.max(written, 0)) : data.repeated;
    if (isFull) return;
  }
}

test.skipIf(!canMount).each([
  ["a nic:// table", endlessList, (port) => [`nic://127.0.0.2:${port}`]],
  ["an axfr:// table", endlessZone, (port) => [`axfr://127.0.0.2:${port}/hec`]],
  ["a copied domain", endlessList, () => [file("DOMAIN : 127.0.0.2 : HEC :\n"), "--copy-domains"]],
])("an endless download of %s is stopped at each try, and its memory is given back", async (_, replyTo, tablesAt) => {
  let stopped = 0;
  const port = await freePort();
  using _primary = Bun.listen({
    hostname: "127.0.0.2",
    port,
    socket: {
      data(socket, request) {
        const { start, repeated } = replyTo(request);
        if (!repeated) return void socket.end(start);
        socket.data = { rest: Buffer.from(start), repeated };
        pour(socket);
      },
      drain: pour,
      close(socket) {
        if (socket.data) stopped++;
      },
    },
  });
  const flags = [...FLAGS, "--poll-interval=0.1", `--hostname-port=${port}`];
  const command = [BINARY, "serve", file("10.0.0.1 a\n"), ...tablesAt(port), ...flags];
  await using server = await launch(under(folder({ "memory.max": `${100 * MB}\n` }), command));
  await server.logged(/its table would not fit in the limit of 100 MB/);
  await until(() => stopped >= 3);
  // The program's own file is resident too, and does not count.
  expect(peakMegabytes(server.pid)).toBeLessThan(150);
  expect(await has(server, "a")).toBe(true);
});

/** A guard whose room is what `free` says at each reading. */
const guardOf = (free) => new MemoryGuard("it", () => ({ limitBytes: 64 * MB, freeBytes: free() * MB }));
const jobOf = (part, more) => ({ trigger: "change", parts: [part], served: [], text: new Uint8Array(), ...more });
const inputOf = (text, name = "hosts") => ({ input: { name, bytes: Buffer.from(text) } });
const REFUSED = { outcomes: [{ kind: "fault", reason: expect.stringContaining("limit of 64 MB") }] };

test("a long read needs a larger reserve than a short one", () => {
  const loadOf = (text) =>
    load(
      jobOf(inputOf(text)),
      guardOf(() => 2),
    );
  expect(loadOf("10.0.0.1 a\n").table.data.entries).toBe(1);
  expect(loadOf(`10.0.0.1 a\n${"# comment\n".repeat(300_000)}`)).toEqual(REFUSED);
});

const numbered = (line) => Array.from({ length: 20_000 }, (_, n) => `${line(n)}\n`).join("");
const ZONE = "$ORIGIN lab.example.\n@ 60 SOA ns root 1 1 1 1 1\n";

test.each([
  ["hosts", "hosts", hosts(20_000)],
  ["a spreadsheet", "t.csv", `address,name\n${numbered((n) => `2001:db8::1,host-${n}`)}`],
  ["a zone", "t.zone", ZONE + numbered((n) => `host-${n} A 10.0.0.1`)],
  ["records", "t.zone", ZONE + numbered((n) => `host-${n} TXT "text"`)],
])("a load of %s stops when the room runs out under way", (_, name, text) => {
  let readings = 0;
  const guard = guardOf(() => (++readings < 5 ? 8 : 0));
  expect(load(jobOf(inputOf(text, name)), guard)).toEqual(REFUSED);
  // The last one follows a garbage collection.
  expect(readings).toBe(6);
});

test("the room is read again during lines that add nothing to the table", () => {
  const readingsFor = (comments) => {
    let readings = 0;
    const guard = guardOf(() => {
      readings++;
      return 20;
    });
    load(jobOf(inputOf(`10.0.0.1 a\n${`# ${"x".repeat(1000)}\n`.repeat(comments)}`)), guard);
    return readings;
  };
  expect(readingsFor(8000)).toBeGreaterThan(readingsFor(4000));
});

test("the entries that are kept must fit too", () => {
  const { data, spans } = load(jobOf(inputOf(hosts(50_000)))).table;
  const job = jobOf({ span: spans[0] }, { text: data.text, mustCompile: true });
  expect(
    load(
      job,
      guardOf(() => 40),
    ).table.data.entries,
  ).toBe(50_000);
  expect(
    load(
      job,
      guardOf(() => 4),
    ).table,
  ).toBeUndefined();
});

test("what the work is sure to need later must fit now", () => {
  expect(() => guardOf(() => 20).require(MB, 10 * MB)).not.toThrow();
  expect(() => guardOf(() => 20).require(MB, 20 * MB)).toThrow("limit of 64 MB");
});
