import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { readTable } from "../../src/index";
import { IN_FULL, sample } from "../support/endurance";
import { noSharedTables, sharedTable } from "../support/files";
import { nicd, serve } from "../support/nicd";
import { mapLimited, tcp } from "../support/sockets";
import { sharedEntries } from "../support/tables";

/** Names and addresses taken from the file's text without nicd's reader. */
function keysIn(date) {
  const entries = readFileSync(sharedTable(date), "latin1").matchAll(/^(?:NET|GATEWAY|HOST) *:([^:\n]*):([^:\n]*):/gm);
  const items = (field) => field.split(",").map((item) => item.trim());
  const keys = new Map();
  for (const [, addresses, names] of entries) {
    const [official] = items(names);
    for (const address of items(addresses)) keys.set(`HADDR ${address}`, official);
    for (const name of items(names)) if (/^[\w.-]+$/.test(name)) keys.set(`HNAME ${name}`, official);
  }
  return [...keys];
}

describe.skipIf(noSharedTables).each([
  ["19830119", 44, 0, 558, []],
  ["19830527", 79, 37, 479, []],
  ["19840427", 140, 73, 765, [717, 718, 728]],
  ["19850212", 198, 99, 1245, []],
  ["19880204", 808, 224, 5491, []],
  ["19900802", 3015, 384, 9761, []],
  ["19901129", 1397, 423, 5794, []],
  ["19931028", 36889, 526, 6529, []],
])("%s.txt", (date, NET, GATEWAY, HOST, damagedLines) => {
  test("has its counts, and errors only where it is damaged", async () => {
    const { out, status } = await nicd(["check", "--json", sharedTable(date)]);
    const { tables, problems } = JSON.parse(out);
    expect(tables[0].counts).toEqual({ NET, GATEWAY, HOST, DOMAIN: 0 });
    const errors = problems.filter(({ severity }) => severity === "error");
    expect([...new Set(errors.map(({ line }) => line))]).toEqual(damagedLines);
    expect(status).toBe(damagedLines.length > 0 ? 1 : 0);
  });

  // The tables from 1988 on differ in little but size, so the suite serves only the first of them.
  if (!IN_FULL && date > "19880204") return;
  test("comes back from ALL, and through JSON, as the same entries", async () => {
    await using server = await serve([sharedTable(date)]);
    expect(readTable(await tcp(server.hostnames, "ALL\r\n")).entries).toEqual(sharedEntries(date));
    const json = await nicd(["convert", sharedTable(date), "--to", "json"]);
    const nic = await nicd(["convert", "-", "--to", "nic"], { input: json.out });
    expect(readTable(nic.out).entries).toEqual(sharedEntries(date));
  });

  // That file is not RFC 810 text, which is all that `keysIn` reads.
  if (date === "19830119") return;
  test("has its undamaged names and addresses found", async () => {
    await using server = await serve([sharedTable(date)]);
    const keys = keysIn(date);
    expect(keys.length).toBeGreaterThan(NET + HOST);
    const missed = await mapLimited(sample(keys, 200), async ([request, official]) =>
      (await tcp(server.hostnames, `${request}\r\n`)).includes(` : ${official}`) ? [] : request,
    );
    expect(missed.flat()).toEqual([]);
  });
});
