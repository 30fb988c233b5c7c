// The files in released/ were written by release 37a046f, and must open in every later one.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "../support/files";
import { serve } from "../support/nicd";
import { freePort, tcp } from "../support/sockets";

const STATE = readFileSync(join(import.meta.dir, "released/state-v1.txt"));

async function expectReleasedTable(server) {
  expect(await tcp(server.hostnames, "ALL-DOM IPV6\r\n")).toBe(STATE.toString("latin1"));
  expect(await tcp(server.hostnames, "VERSION\r\n")).toBe("VERSION: 04aebee5baadcaee\r\n");
  expect(server.log).not.toMatch(/: (error|warning): /);
}

test("a replica's state file of version 1 opens whole", async () => {
  const port = await freePort();
  const state = folder({ [`127.0.0.1_${port}.txt`]: STATE });
  await using server = await serve([`nic://127.0.0.1:${port}`], { "state-dir": state });
  await expectReleasedTable(server);
});

test("a JSON table of version 1 opens whole", async () => {
  await using server = await serve([join(import.meta.dir, "released/table-v1.json.txt")]);
  await expectReleasedTable(server);
});
