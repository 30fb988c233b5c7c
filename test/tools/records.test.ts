// What the commands do with a table's records.
import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { file, folder } from "../support/files";
import { metricOf, nicd, serveText } from "../support/nicd";

const HOST = "HOST : 192.0.2.10 : vax.lab.example ::::\n";
const LINES = [
  "www.lab.example. CNAME vax.lab.example.",
  "web.lab.example. CNAME www.lab.example.",
  "far.lab.example. CNAME host.other.example.",
  "lab.example. MX 10 vax.lab.example.",
  'lab.example. TXT "v=spf1 ip4\\058192.0.2.10 -all"',
];
const RECORDS = LINES.map((line) => `;RR ${line}\n`).join("");
const TABLE = HOST + RECORDS;

const convert = (text, ...flags) => nicd(["convert", file(text), "--to", ...flags]);

describe("convert", () => {
  test.each([
    ["with a host", TABLE],
    ["alone", RECORDS],
  ])("records %s come back whole from JSON", async (_, text) => {
    const json = await convert(text, "json");
    expect(JSON.parse(json.out)).toMatchObject({ version: 1, records: LINES });
    expect(await convert(json.out, "nic")).toMatchObject({ status: 0, out: text, err: "" });
  });

  test.each([["hosts"], ["csv"], ["mit"], ["its"], ["nic --period"]])(
    "--to %s makes nicknames of aliases, and names the other records",
    async (format) => {
      const { status, out, err } = await convert(TABLE, ...format.split(" "));
      expect(status).toBe(0);
      expect(out).toMatch(/vax\.lab\.example.*www\.lab\.example[ ,]web\.lab\.example/i);
      expect(out).not.toMatch(/;RR|far/i);
      expect(err.match(/\w+ records: .*/g)).toEqual([
        "CNAME records: far.lab.example",
        "MX records: lab.example",
        "TXT records: lab.example",
      ]);
    },
  );

  test("a zone file becomes a period table, with a note on its origin", async () => {
    const zone = file("vax IN A 192.0.2.10\n IN HINFO VAX UNIX\nwww IN CNAME vax\n", "lab.example.zone");
    const { out, err } = await nicd(["convert", zone, "--to", "nic", "--period"]);
    expect(out).toEndWith("\nHOST : 192.0.2.10 : VAX.LAB.EXAMPLE,WWW.LAB.EXAMPLE : VAX : UNIX ::\n");
    for (const text of [err, (await nicd(["check", zone])).out]) expect(text).toMatch(/zone:1: note: .*lab\.example/);
  });

  test("a table is not replaced by one without its records", async () => {
    const path = file(TABLE);
    expect((await nicd(["convert", path, "--to", "csv", "-o", path])).status).toBe(2);
    expect(readFileSync(path, "utf8")).toBe(TABLE);
  });

  test("a zone file is not replaced by its import", async () => {
    const path = file("vax.lab.example. 60 IN A 192.0.2.10\n");
    const { status, err } = await nicd(["convert", path, "--to", "zone", "-o", path]);
    expect([status, err]).toEqual([2, expect.stringMatching(/note: .*TTL.*is also an input/s)]);
  });

  test("a bad record in JSON gets its line, and the rest is kept", async () => {
    const { out, err } = await convert(`{"records":[\n7,\n"a.example. MX b",\n"${LINES[0]}"]}`, "nic");
    expect(out).toBe(`;RR ${LINES[0]}\n`);
    expect(err).toMatch(/:2: error: skipped a record.*\n.*:3: error: skipped the record/);
  });
});

describe("check", () => {
  test("records alone are a table", async () => {
    const { status, out } = await nicd(["check", file(RECORDS)]);
    expect(out).toEndWith("0 HOST, 0 DOMAIN, 5 records (nic format); 0 errors, 0 warnings\n");
    expect(status).toBe(0);
  });

  test("a conflict with a later table counts for the table of the record", async () => {
    const paths = [file(TABLE), file("192.0.2.11 web.lab.example\n")];
    const { status, out } = await nicd(["check", "--json", ...paths]);
    const { problems, tables } = JSON.parse(out);
    expect(problems).toMatchObject([{ file: paths[0], line: 3, severity: "error" }]);
    expect(tables).toMatchObject([{ records: 5, errors: 1 }, { errors: 0 }]);
    expect(tables[1]).not.toHaveProperty("records");
    expect(status).toBe(1);
  });

  test.each([
    ["hosts", "192.0.2.10 vax\n"],
    ["csv", "address,name\n192.0.2.10,vax\n"],
    ["zone", "vax.lab.example. IN A 192.0.2.10\n"],
    ["mit", "HOST VAX, 0/73,,,,\n"],
  ])("a ;RR line in the %s format gets a warning, above the entries and below them", async (format, text) => {
    const { out } = await nicd(["check", file(`;RR ${LINES[0]}\n${text};RR ${LINES[3]}\n`)]);
    expect(out.match(/warning: .* only the nic format reads a ;RR line/g)).toHaveLength(2);
    expect(out).toContain(`1 HOST, 0 DOMAIN (${format} format); 0 errors`);
  });
});

test("diff compares records in any order", async () => {
  const paths = [file(TABLE), file(TABLE.replace("MX 10", "MX 20").split("\n").reverse().join("\n"))];
  const added = LINES[3].replace("10", "20");
  expect(await nicd(["diff", ...paths])).toMatchObject({
    status: 1,
    out: `removed  ;RR ${LINES[3]}\nadded    ;RR ${added}\n`,
    err: "1 added, 1 removed, 0 changed, 5 unchanged\n",
  });
  const { out } = await nicd(["diff", "--json", ...paths]);
  expect(JSON.parse(out).records).toEqual({ added: [added], removed: [LINES[3]] });
});

test("split puts a record with its name, and makes a nickname of an alias into another table", async () => {
  const out = folder();
  const table = file(`${TABLE};RR mail.shop.example. CNAME vax.lab.example.\n;RR _a._tcp.lab.example. TXT "a"\n`);
  expect((await nicd(["split", table, "--out", out, "--depth", "3"])).status).toBe(0);
  const read = (domain) => readFileSync(join(out, `domain.${domain}.txt`), "utf8");
  expect(read("lab.example").match(/(?<=;RR )\w+/g)).toEqual(["www", "web", "far", "_a"]);
  expect(read("example")).toContain(`;RR ${LINES[3]}\n`);
  expect(read("shop.example")).toEndWith("\nHOST : 192.0.2.10 : mail.shop.example ::::\n");
  expect(readdirSync(out)).toHaveLength(8);
});

test("a server counts its records, and fetch brings them", async () => {
  await using server = await serveText(TABLE);
  expect(await metricOf(server.http, "table_records")).toBe(5);
  for (const part of ["", "/example"]) {
    const { out, err } = await nicd(["fetch", `${server.hostnames}${part}`]);
    expect(out.replaceAll("\r", "")).toBe(`BEGIN:\n${TABLE}END:\n`);
    expect(err).toContain("fetched 1 entry and 5 records");
  }
});

describe.each([
  ["a ;RR line", (line) => file(`${HOST};RR ${line}\n`)],
  ["a zone", (line) => file(`$ORIGIN lab.example.\n${line}\n`)],
])("a stray character in %s", (_, tableWith) => {
  test.each([
    ["<b>www.lab.example. CNAME vax.lab.example.", "<"],
    ["www.lab.example. CNAME **vax.lab.example.", "*"],
    ["lab.example. MX 10 vax,lab.example.", ","],
    [String.raw`*.My\ Printer\033._ipp.0/25.lab.example. TXT a`, undefined],
    ["київ.lab.example. TXT a", undefined],
  ])("%s", async (line, stray) => {
    const { out } = await nicd(["check", tableWith(line)]);
    expect(/:2: warning: .* has the character "(.)"/.exec(out)?.[1]).toBe(stray);
    expect(out).toContain("1 record");
  });
});

test("a ;RR line may have a TTL, and a mistyped one is not lost in silence", async () => {
  const lines = ";RR lab.example. 300 IN MX 10 vax.lab.example.\n;RR www.lab.example. CNAM vax.lab.example.\n";
  const { out, err } = await convert(`${HOST}${lines};RR Smith wrote this\n`, "nic");
  expect(out).toBe(`${HOST};RR lab.example. MX 10 vax.lab.example.\n`);
  expect(err).toMatch(/^.*:3: warning: .*"CNAM" is not a type\n$/);
});

test("letter case counts in a record's text, but not in its names", async () => {
  const table = (name, text) => file(`;RR ${name}. MX 10 ${name}.\n;RR ${name}. CAA 0 issue "${text}"\n`);
  const { err } = await nicd(["diff", table("lab.example", "a"), table("LAB.Example", "A")]);
  expect(err).toContain("1 added, 1 removed, 0 changed, 1 unchanged");
});

test("check warns about records that would not work as they do elsewhere", async () => {
  const zone = file("$ORIGIN lab.example.\n_dmarc TXT v=DMARC1; p=none\nold DNAME \\# 3 016100\n");
  expect((await nicd(["check", zone])).out).toMatch(/:2: warning: .*semicolon.*\n.*:3: warning: .*follow the DNAME/);
});
