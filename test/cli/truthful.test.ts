// The tools lose nothing, and their exit statuses are true.
import { expect, test } from "bun:test";
import { chownSync, existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { file, folder } from "../support/files";
import { BINARY, nicd, serve, serveText } from "../support/nicd";
import { installed, run, until } from "../support/processes";
import { askName } from "../support/sins";
import { fakeTcp, freePort, tcp } from "../support/sockets";
import { framed } from "../support/tables";

const A = "HOST : 10.0.0.1 : A ::::\r\n";
const DAMAGED = `10.0.0.1 a\n${"10.0.0.2 b c@d\n".repeat(10_000)}`;
const shell = (line) => run(["bash", "-o", "pipefail", "-c", line]);

test.skipIf(process.getuid() !== 0)("fetch -o keeps the file's owner", async () => {
  await using server = await serveText(A);
  const path = file("old");
  chownSync(path, 65534, 65533);
  await nicd(["fetch", `${server.hostnames}`, "-o", path]);
  expect([readFileSync(path, "latin1"), statSync(path).uid, statSync(path).gid]).toEqual([framed(A), 65534, 65533]);
});

test.each(["/dev/stdout >>", "/proc/self/fd/1 >>", "/dev/fd/5 5>>"])("fetch -o %s f appends to f", async (target) => {
  await using server = await serveText(A);
  const path = file("old\n");
  await shell(`${BINARY} fetch ${server.hostnames} -o ${target} ${path}`);
  expect(readFileSync(path, "latin1")).toBe(`old\n${framed(A)}`);
});

test("a bare CR in a fetched table does not reach the terminal", async () => {
  using server = await fakeTcp((_, socket) => socket.end(framed(`${A}; hidden\r; shown\r\n`)));
  let screen = "";
  await using terminal = new Bun.Terminal({ data: (_, bytes) => (screen += Buffer.from(bytes)) });
  await Bun.spawn([BINARY, "fetch", `${server}`], { terminal }).exited;
  await until(() => screen.includes("fetched"));
  expect(screen).toContain("hidden\\x0d; shown");
});

test("every diagnostic reaches a slow pipe", async () => {
  const { out } = await shell(`${BINARY} convert ${file(DAMAGED)} --to nic 2>&1 >/dev/null | (sleep 0.5; wc -l)`);
  expect(Number(out)).toBe(10_000);
});

test("a reader that leaves early does not change the exit status", async () => {
  expect(await shell(`${BINARY} check ${file(DAMAGED)} | head -1 >/dev/null`)).toEqual({ status: 1, out: "", err: "" });
});

test.each(["http", "hostname", "sins", "dns"])(
  "health is true with only a %s port, a proxy and a narrow --allow",
  async (name) => {
    const port = await freePort();
    const off = { "hostname-port": "off", "sins-port": name === "http" ? 0 : "off", "http-port": "off" };
    const settings = { ...off, [`${name}-port`]: port, allow: "127.0.9.0/24", listen: "127.0.0.5" };
    const variables = Object.entries(settings).map(([key, value]) => [
      `NICD_${key.toUpperCase().replace("-", "_")}`,
      `${value}`,
    ]);
    const env = {
      ...Object.fromEntries(variables),
      HTTP_PROXY: "http://127.0.0.1:1",
      http_proxy: "http://127.0.0.1:1",
    };
    const whole = await serve([], settings);
    expect(await nicd(["health"], { env })).toMatchObject({ status: 0, out: "ready\n" });
    expect(await tcp({ host: "127.0.0.5", port }, "ALL\r\n\r\n", { halfClose: true })).not.toContain("HOST");
    await whole.stop();
    await using _partial = await serve([file(A), `nic://127.0.0.1:${await freePort()}`], settings);
    expect((await nicd(["health"], { env })).status).toBe(1);
  },
);

test("split keeps clear of existing delegations, and lets its servers ask them", async () => {
  const table = file("DOMAIN : 127.0.1.2 : X :\nDOMAIN : 127.0.7.7 : Y :\nHOST : 10.0.0.1 : A.Z,bad@name :\n");
  const out = join(folder(), "tree");
  const split = (...flags) => nicd(["split", table, "--out", out, "--network=127.0.1.0/24", ...flags]);
  expect([(await split("--strict")).status, existsSync(out)]).toEqual([2, false]);
  await split();
  const settings = Bun.TOML.parse(readFileSync(join(out, "domain.z.toml"), "utf8"));
  expect(settings).toMatchObject({ listen: ["127.0.1.3"], peers: ["127.0.1.0/24", "127.0.7.7/32"] });
});

test("a hub polls from its listening address, on UDP and on TCP", async () => {
  const many = Array.from({ length: 100 }, (_, n) => `10.0.0.${n}`);
  await using peer = await serveText(`HOST : ${many} : A.FAR :\n`, { listen: "127.0.0.6", allow: "127.0.0.5" });
  await using hub = await serveText("DOMAIN : 127.0.0.6 : FAR :\n", {
    listen: "127.0.0.5",
    "peer-port": peer.sins.port,
  });
  expect(await askName(hub.sins, "A.FAR")).toStartWith("affirmative");
});

test.each([" ERR : TMPSYS : full :", "HOST : 10.0.0.2 : B,ERR : TMPSYS : full :"])(
  "fetch keeps its file when a transfer has %j",
  async (line) => {
    using primary = await fakeTcp((_, socket) => socket.end(`BEGIN:\r\nHOST : 10.0.0.1 : A :\r\n${line}\r\nEND:\r\n`));
    const copy = file("as it was");
    const { status, err } = await nicd(["fetch", `${primary}`, "-o", copy]);
    expect([status, err, readFileSync(copy, "utf8")]).toEqual([3, expect.stringContaining("TMPSYS"), "as it was"]);
  },
);

test.skipIf(!installed("prlimit"))("a short table on standard input needs little room", async () => {
  const command = ["prlimit", "--data=400000000", BINARY, "lookup", "a", "--table", "-"];
  expect(await run(command, { input: "192.0.2.1 a\n" })).toMatchObject({ status: 0 });
});
