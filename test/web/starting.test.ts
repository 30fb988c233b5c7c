import { expect, test } from "bun:test";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { folder, ROOT } from "../support/files";
import { BINARY, launch, nicd } from "../support/nicd";
import { fakeTcp } from "../support/sockets";
import { request } from "../support/web";

const FREE_PORTS = ["--hostname-port=0", "--sins-port=0"];

async function expectPage(server) {
  expect(server.log).toContain(`the page is at http://${server.http}/\n`);
  expect((await request(server, "/")).text).toContain('src="page/main"');
  const { text, headers } = await request(server, "/page/main");
  expect(headers["content-type"]).toStartWith("text/javascript");
  expect(text).toContain("function showCurrentView() {");
}

test("--web alone takes port 8101, or another while that is busy", async () => {
  const command = [BINARY, "serve", "--web", "--listen=127.0.0.81", ...FREE_PORTS];
  await using first = await launch(command);
  await using second = await launch(command);
  expect(first.http.port).toBe(8101);
  expect(second.http.port).not.toBe(8101);
  await expectPage(first);
  await expectPage(second);
});

test("a busy port that was asked for is an error", async () => {
  using other = await fakeTcp(() => {});
  const { status, err } = await nicd([
    "serve",
    "--web",
    "--listen=127.0.0.1",
    `--http-port=${other.port}`,
    ...FREE_PORTS,
  ]);
  expect([status, err]).toEqual([3, expect.stringContaining("--http-port")]);
});

test("the start script shows the page on loopback, from source under node_modules too", async () => {
  const home = folder();
  const cwd = join(home, "node_modules/nicd");
  for (const name of ["src", "hosts.txt", "package.json"])
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules/zod"), join(home, "node_modules/zod"));
  const { scripts } = await Bun.file(join(ROOT, "package.json")).json();
  const [, ...args] = scripts.start.split(" && ").at(-1).split(" ");
  await using server = await launch([process.execPath, "--no-install", ...args, ...FREE_PORTS], { cwd });
  expect(server.http.host).toBe("127.0.0.1");
  await expectPage(server);
});
