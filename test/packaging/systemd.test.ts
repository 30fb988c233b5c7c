import { expect, test } from "bun:test";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { file, folder, ROOT } from "../support/files";
import { BINARY, launch } from "../support/nicd";
import { installed, run } from "../support/processes";
import { tcp } from "../support/sockets";

const ANALYZE = installed("systemd-analyze");
// systemd-analyze insists that the program exists.
const UNIT = readFileSync(join(ROOT, "docs/examples/nicd.service"), "utf8").replace("/usr/local/bin/nicd", BINARY);

test.skipIf(!ANALYZE)("the unit passes systemd-analyze verify", async () => {
  const { status, err } = await run([ANALYZE, "verify", file(UNIT, "nicd.service")]);
  // A misspelt setting is only a warning. Those about the machine's own units are not ours.
  expect(err).not.toContain("nicd.service");
  expect(status).toBe(0);
});

test("the unit's command line serves the table that its settings file names", async () => {
  const HOST = "HOST : 192.0.2.1 : ONE ::::\r\n";
  const settings = 'tables = ["hosts.txt"]\nlisten = ["127.0.0.1"]\nhostname-port = 0\nsins-port = 0\n';
  const etc = folder({ "nicd.toml": settings, "hosts.txt": HOST });
  const state = folder();
  const words = /^ExecStart=(.*)$/m.exec(UNIT)[1].split(" ");
  const command = words.map((word) => word.replace("/etc/nicd", etc).replace(/\$\{STATE_DIRECTORY}/, state));
  await using server = await launch(command);
  expect(await tcp(server.hostnames, "HNAME ONE\r\n")).toBe(HOST);
});

test.each([
  ["serving 2 entries", 0],
  ["reload refused: hosts.txt has no entries", 1],
  ["", 1],
])("the unit's reload waits for the status %p, and exits with %d", async (result, expected) => {
  // This systemctl answers "reloading" once. Without a result, it then fails.
  const systemctl = `#!/bin/sh\nif mkdir "$0.asked"; then echo reloading; else echo "$RESULT" | grep .; fi\n`;
  const bin = folder({ systemctl });
  chmodSync(join(bin, "systemctl"), 0o755);
  const [, quoted] = /^ExecReload=\+\/bin\/sh -c '([^']*)'$/m.exec(UNIT);
  const script = quoted.replaceAll("\\\n", " ").replaceAll("$$", "$");
  const { status } = await run(["sh", "-c", script], { env: { PATH: `${bin}:${process.env.PATH}`, RESULT: result } });
  expect(status).toBe(expected);
});

test.skipIf(!ANALYZE)("the unit's filters allow the system calls of the Linux path", async () => {
  const groups = new Map(
    (await run([ANALYZE, "syscall-filter"])).out.split("\n\n").map((group) => {
      const [name, ...members] = group.match(/(?<=^ *)[@\w-]+$/gm) ?? [];
      return [name, members];
    }),
  );
  const expand = (name) => groups.get(name)?.flatMap(expand) ?? name;
  const allowed = new Set();
  for (const [, denies, names] of UNIT.matchAll(/^SystemCallFilter=(~?)(.*)$/gm)) {
    for (const call of names.split(" ").flatMap(expand)) allowed[denies ? "delete" : "add"](call);
  }
  const calls = [
    "recvmmsg",
    "sendmmsg",
    "sendto",
    "setsockopt",
    "memfd_create",
    "sendfile",
    "madvise",
    "socket",
    "bind",
    "mount",
    "setuid",
  ];
  expect(calls.filter((call) => !allowed.has(call))).toEqual(["mount", "setuid"]);
});
