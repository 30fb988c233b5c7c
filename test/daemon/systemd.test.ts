// What systemd sees of a service, with a socket and a file in its place.
import { expect, test } from "bun:test";
import { chmodSync, closeSync, fstatSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { openLibc } from "../../src/net/linux/libc";
import { file, folder, ROOT } from "../support/files";
import { BINARY, launch, nicd, serve } from "../support/nicd";
import { run, spawn, until } from "../support/processes";

const libc = openLibc();
const FLAGS = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0"];

function notifySocket(path) {
  const [AF_UNIX, SOCK_DGRAM, SOCK_NONBLOCK] = [1, 2, 0x800];
  const fd = libc.socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);
  const address = Buffer.from(`\x01\0${path.replace(/^@/, "\0")}`);
  expect(libc.bind(fd, address, address.length)).toBe(0);
  const buffer = Buffer.alloc(8192);
  const receive = () => buffer.toString("latin1", 0, Math.max(libc.recv(fd, buffer, buffer.length, 0), 0));
  return { receive, [Symbol.dispose]: () => closeSync(fd) };
}

test.skipIf(!libc).each([
  ["a path", () => join(folder(), "notify")],
  ["an abstract name", () => `@nicd-test-${process.pid}`],
])("readiness goes to %s, but not if the table is bad", async (_, name) => {
  const env = { NOTIFY_SOCKET: name() };
  using socket = notifySocket(env.NOTIFY_SOCKET);
  expect((await nicd(["serve", file("no table\n"), ...FLAGS], { env })).status).toBe(2);
  expect(socket.receive()).toBe("");
  await using _server = await serve([], {}, { env });
  expect(await until(socket.receive)).toMatch(/^READY=1$/m);
});

test.skipIf(!libc)("a reload has the system's time, and its status is one line that systemd accepts", async () => {
  const env = { NOTIFY_SOCKET: join(folder(), "notify") };
  using socket = notifySocket(env.NOTIFY_SOCKET);
  const script = `import { notifyReady, notifyReloading } from ${JSON.stringify(join(ROOT, "src/daemon/systemd.ts"))};
    await notifyReloading();
    await notifyReady("reload refused: a\\r\\nMAINPID=1\\0b\\uffffc");
    await notifyReady("€".repeat(5000));`;
  const before = process.uptime();
  await run([process.execPath, file(script, "notify.js")], { env });
  const seconds = /^RELOADING=1\nSTATUS=reloading\nMONOTONIC_USEC=(\d+)$/.exec(socket.receive())[1] / 1e6;
  expect(seconds).toBeGreaterThan(before);
  expect(seconds).toBeLessThan(Number.parseFloat(readFileSync("/proc/uptime", "utf8")) + 1);
  expect(socket.receive()).toBe("READY=1\nSTATUS=reload refused: a MAINPID=1 b c");
  expect(socket.receive()).toMatch(/^READY=1\nSTATUS=.{100,4000}$/);
});

test.skipIf(!libc)("a table that is mended without a signal takes the refusal out of the status", async () => {
  const env = { NOTIFY_SOCKET: join(folder(), "notify") };
  using socket = notifySocket(env.NOTIFY_SOCKET);
  const table = file("192.0.2.1 a\n");
  await using server = await serve([table], { settle: 0 }, { env });
  await Bun.write(table, "no table\n");
  server.child.kill("SIGHUP");
  await until(() => socket.receive().includes("STATUS=reload refused"));
  await Bun.write(table, "192.0.2.1 a\n192.0.2.2 b\n");
  expect(await until(socket.receive)).toBe("STATUS=serving 2 entries");
});

test("a socket that is gone costs only a warning", async () => {
  await using server = await serve([], {}, { env: { NOTIFY_SOCKET: join(folder(), "gone") } });
  await server.logged(/cannot tell systemd/);
  expect(await server.stop()).toBe(0);
});

test.each([0, 1])("without the C library, systemd-notify is run, and its status %d is heeded", async (status) => {
  const bin = folder({ "systemd-notify": `#!/bin/sh\necho "notify $*" >&2\nexit ${status}\n` });
  chmodSync(join(bin, "systemd-notify"), 0o755);
  const script = `Object.defineProperty(process, "arch", { value: "other" });
    const { notifyReady } = await import(${JSON.stringify(join(ROOT, "src/daemon/systemd.ts"))});
    console.log(String(await notifyReady()));`;
  const env = { PATH: bin, NOTIFY_SOCKET: join(bin, "unused") };
  const { out, err } = await run([process.execPath, file(script, "notify.js")], { env });
  expect([out, err]).toEqual([`${status === 0}\n`, "notify READY=1\n"]);
});

test("a SIGHUP is survived while the program's modules are still loading", async () => {
  // The plugin sends the signal as the first module after the handler's is run.
  const plugin = `Bun.plugin({ name: "hang up", setup: (build) => build.onLoad({ filter: /base.errors\\.ts$/ },
    async ({ path }) => ({ loader: "ts", contents: 'process.kill(process.pid, "SIGHUP");' + await Bun.file(path).text() }))
  });`;
  const program = [process.execPath, `--preload=${file(plugin, "hang-up.js")}`, join(ROOT, "src/cli/main.ts")];
  await using server = await launch([...program, "serve", ...FLAGS]);
  expect(await server.stop()).toBe(0);
});

/** Serves with a file for the journal, and returns that log once it matches. */
async function journalOf(table, pattern) {
  const path = file("");
  const stderr = openSync(path, "a");
  const { dev, ino } = fstatSync(stderr, { bigint: true });
  const child = spawn([BINARY, "serve", file(table), ...FLAGS], { stderr, env: { JOURNAL_STREAM: `${dev}:${ino}` } });
  closeSync(stderr);
  try {
    await until(() => pattern.test(readFileSync(path, "utf8")));
    return readFileSync(path, "utf8");
  } finally {
    child.kill();
    await child.exited;
  }
}

test("in the journal, each line has a priority and no time", async () => {
  const log = await journalOf("10.0.0.1 a\n10.0.0.300 b\n", /ready/);
  expect(log).toMatch(/^(<3>error .*\n|<4>warning .*\n|<6>info .*\n)+$/);
  expect(log).toMatch(/^<[34]>.*10\.0\.0\.300/m);
  expect(await journalOf("no table\n", /\n/)).toStartWith("<3>nicd: ");
});

test("a variable that names another stream changes nothing", async () => {
  await using server = await serve([], {}, { env: { JOURNAL_STREAM: "1:1" } });
  expect(server.log).toMatch(/^\d{4}-/);
});
