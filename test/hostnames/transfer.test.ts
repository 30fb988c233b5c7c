import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { readTable } from "../../src/index";
import { shortOrFull } from "../support/endurance";
import { noSharedTables, sharedTable } from "../support/files";
import { serve, serveText } from "../support/nicd";
import { installed, run } from "../support/processes";
import { open, tcp } from "../support/sockets";
import { digest, framed, manyHosts, sharedEntries } from "../support/tables";

async function readSlowly(server, request, step) {
  using client = await open(server);
  client.send(request);
  let reply = "";
  for (let part = await client.read(step); part.length > 0; part = await client.read(step)) {
    reply += part.toString("latin1");
    await Bun.sleep(5);
  }
  return reply;
}

describe("a reply far larger than the socket's buffers", () => {
  const TABLE = manyHosts(300_000);
  const WHOLE = digest(framed(TABLE));
  let server;
  beforeAll(async () => {
    server = await serveText(TABLE);
  });
  afterAll(() => server.stop());

  test("reaches a slow reader whole (a write takes only part of a buffer)", async () => {
    expect(digest(await readSlowly(server.hostnames, "ALL\r\n", 200_000))).toBe(WHOLE);
  });

  test("reaches a client that half-closes whole (allowHalfOpen)", async () => {
    expect(digest(await tcp(server.hostnames, "ALL\r\n", { halfClose: true }))).toBe(WHOLE);
  });

  test("is not cut short by bytes that the client sends meanwhile", async () => {
    using client = await open(server.hostnames);
    client.send("ALL\r\n");
    const start = await client.read(TABLE.length - 300_000);
    await Bun.sleep(100);
    client.send("\r\n");
    expect(digest(start.toString("latin1") + (await client.all()))).toBe(WHOLE);
  });

  test("costs others nothing when its reader vanishes", async () => {
    const client = await open(server.hostnames);
    client.send("ALL\r\n");
    await client.read(1000);
    client.socket.resetAndDestroy();
    expect(await tcp(server.hostnames, "HNAME H7.EXAMPLE\r\n")).toStartWith("HOST : 10.0.0.7 :");
  });
});

test("one address on very many entries lists them all, in order", async () => {
  const names = Array.from({ length: 20_000 }, (_, n) => `ad${n}.example`);
  await using server = await serveText(names.map((name) => `0.0.0.0 ${name}\n`).join(""));
  const expected = framed(names.map((name) => `HOST : 0.0.0.0 : ${name} ::::\r\n`).join(""));
  expect(digest(await tcp(server.hostnames, "HADDR 0.0.0.0\r\n"))).toBe(digest(expected));
});

const DATE = shortOrFull("19850212", "19931028");

describe.skipIf(noSharedTables)(`ALL of ${DATE}.txt`, () => {
  test("reaches a slow reader whole", async () => {
    await using server = await serve([sharedTable(DATE)]);
    const reply = await readSlowly(server.hostnames, "ALL\r\n", 16_384);
    expect(readTable(reply).entries).toEqual(sharedEntries(DATE));
  });

  test.skipIf(!installed("nc"))("reaches nc -N whole", async () => {
    await using server = await serve([sharedTable(DATE)]);
    const { out } = await run(["nc", "-N", "127.0.0.1", String(server.hostnames.port)], { input: "ALL\r\n" });
    expect(readTable(out).entries).toEqual(sharedEntries(DATE));
  });
});
