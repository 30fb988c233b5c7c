import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readTable } from "../../src/index";
import { sample, shortOrFull } from "../support/endurance";
import { file, folder, noSharedTables, ROOT, sharedTable } from "../support/files";
import { BINARY, endpoint, launch, nicd, serve } from "../support/nicd";
import { Random } from "../support/random";
import { askService } from "../support/sins";
import { freePort, mapLimited } from "../support/sockets";
import { machineNames } from "../support/tables";

const SERVICES = ["TCP/SMTP/mail", "TCP/NIFTP/RFT", "TCP/Telnet/RTA"];

/** Splits a table, starts the tree, and asks both it and the flat table. Returns the number of servers. */
async function expectSameReplies(table, depth, otherNames) {
  const out = folder();
  const port = await freePort();
  expect((await nicd(["split", table, "--out", out, `--depth=${depth}`, `--sins-port=${port}`])).status).toBe(0);
  const configs = readdirSync(out).filter((name) => name.endsWith(".toml"));
  await using servers = new AsyncDisposableStack();
  await mapLimited(
    configs,
    async (name) => servers.use(await launch([BINARY, "serve", "--config", join(out, name)])),
    4,
  );
  const flat = servers.use(await serve([table]));

  const names = [...sample(machineNames(readTable(await Bun.file(table).bytes()).entries), 500), ...otherNames];
  await mapLimited([...names.entries()], async ([at, name]) => {
    const ask = (server) => askService(server, SERVICES[at % SERVICES.length], name);
    expect([name, await ask(endpoint("127.0.0.1", port))]).toEqual([name, await ask(flat.sins)]);
  });
  return configs.length;
}

test.each([1, 2])("a tree of depth %i answers like the flat table, for absent names too", async (depth) => {
  const random = new Random(depth);
  const name = () => random.list(1, 4, () => random.pick("AbC")).join(".");
  const protocols = () => random.list(0, 3, () => random.pick(["TCP/SMTP", "FTP", "NCP", "TCP/TELNET"]));
  const line = (_, n) => `HOST : 10.0.0.${n} : ${random.list(1, 2, name)} ::: ${protocols()} :\n`;
  const others = random.list(200, 200, name).flatMap((each) => [each, `${each}.ARPANET`, `X.${each}`]);
  expect(await expectSameReplies(file(random.list(40, 40, line).join("")), depth, others)).toBeGreaterThan(4 * depth);
});

const [DATE, SERVERS] = shortOrFull(["19880204", 5], ["19900802", 20]);

test.skipIf(noSharedTables)(`the tree of ${DATE}.txt answers like the flat table`, async () => {
  expect(await expectSameReplies(sharedTable(DATE), 1, [])).toBeGreaterThan(SERVERS);
});

test("split overwrites nothing, and says when the range is too small", async () => {
  const table = join(ROOT, "hosts.txt");
  const occupied = await nicd(["split", table, "--out", folder({ precious: "" })]);
  expect(occupied).toMatchObject({ status: 2, err: expect.stringContaining("not empty") });
  const cramped = await nicd(["split", table, "--out", folder(), "--network", "127.0.0.0/30"]);
  expect(cramped).toMatchObject({ status: 2, err: expect.stringContaining("too few addresses") });
});

test("the example tree starts with one command, and a trace walks down it", async () => {
  const port = await freePort();
  const tree = await launch([process.execPath, join(ROOT, "docs/examples/start-tree.ts"), `--sins-port=${port}`]);
  try {
    const resolve = (...args) => nicd(["resolve", ...args, "--server", `127.0.0.15:${port}`]);
    const { out, status } = await resolve("Postel@F.ISI.USC.ARPA", "TCP/SMTP/mail", "--trace");
    expect(status).toBe(0);
    expect(out.match(/(?<=asked 127\.0\.0\.)\d+/g)).toEqual(["15", "11", "12", "13", "16", "15"]);
    expect(out).toMatch(/polls the DNS of USC\.ARPA.*\n.*\n {3}after [\d.]+ ms: referral: the DNS of ISI\.USC\.ARPA/);
    expect(out).toEndWith("offers TCP/SMTP/mail at\n  10.2.0.52 TCP port 25\n");
    expect((await resolve("TSC.SRI.ARPA", "TCP/NIFTP/RFT")).out).toContain("but offers TCP/FTP/RFT at\n  10.3.0.2");
    const guarded = await resolve("TSC.SRI.ARPA", "--trace", "--peers", "127.0.0.11/32");
    expect(guarded.out).toContain("outside --peers");
    expect(guarded.out).not.toContain("asked 127.0.0.14");
  } finally {
    expect(await tree.stop()).toBe(0);
  }
});
