import { expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { IN_FULL } from "../support/endurance";
import { file, folder } from "../support/files";
import { BINARY, nicd } from "../support/nicd";
import { run } from "../support/processes";

const commandsFor = (table) => [
  ["check", table],
  ["convert", table, "--to", "zone"],
  ["diff", table, table],
  ["split", table, "--out", folder()],
  ["lookup", "a", "--table", table],
  ["serve", "--check", table],
];

async function expectRefusals(commands, reason) {
  for (const args of commands) {
    const { status, err } = await run(["bash", "-c", 'ulimit -d 3072000; exec "$@"', "-", BINARY, ...args]);
    expect([args[0], status, err]).toEqual([args[0], 2, expect.stringMatching(reason)]);
  }
}

test.skipIf(!IN_FULL)("every command refuses too many entries, under a cap on memory", async () => {
  await expectRefusals(commandsFor(file("0.0.0.0 a\n".repeat(5_000_001))), /limit of 5,000,000 entries/);
});

test("every command refuses too large a file, under a cap on memory", async () => {
  const table = file("");
  truncateSync(table, 2 ** 31);
  await expectRefusals(commandsFor(table), /limit of 512 MB/);
});

test("every command says what to do with a URL", async () => {
  const url = "http://127.0.0.1:1/hosts";
  await expectRefusals([...commandsFor(url), ["fetch", url]], /this is a URL.*curl/);
});

test.each([
  ['strict = true\n\nformat = hosts\nconfig = "x"\n', 3],
  ['tables = [\n  "a",\n  "b",\n]\nstrict\n', 5],
  ["strict = true\n# again\nstrict = false\n", 3],
])("a syntax error in the settings %j has its line", async (text, line) => {
  const { status, err } = await nicd(["serve", "--check", "--config", file(text, "nicd.toml")]);
  expect([status, err]).toEqual([2, expect.stringContaining(`nicd.toml: line ${line}: `)]);
});

test("lookup refuses --server together with --table", async () => {
  const { status, err } = await nicd(["lookup", "a", "--server=127.0.0.1:1", "--table", file("10.0.0.1 a\n")]);
  expect([status, err]).toEqual([2, expect.stringContaining("--server and --table exclude each other")]);
});
