import { describe, expect, test } from "bun:test";
import { formatEntry } from "../../../src/table/canonical-text";
import { readBothWays } from "../../support/both-readers";

const lines = (input, options) => readBothWays(input, options).entries.map((entry) => formatEntry(entry));
const problems = (input) =>
  readBothWays(input).problems.map(({ line, severity, message }) => `${line} ${severity} ${message}`);

const SAMPLES = {
  nic: `; A comment
NET : 10.0.0.0 : ARPANET :
HOST : CHAOS 3150, 192.0.2.7 : TT.Example.ORG, TT : PDP-10 : ITS : :
HOST : 010.000.000.073,[2001:DB8:0::1] : 3COM_1 : FOONLY F3 : TENEX :
   TCP/FTP, ; why not
   TCP/SMTP :
DOMAIN : 127.0.0.2 : EDU :
`,
  hosts: `# A comment
127.0.0.1\tlocalhost  loopback # here
::1 localhost
fe80::1%lo0 localhost
192.0.2.7 tt.example.org.
`,
  mit: `; A comment
NET ARPA, 10
HOST SRI-NIC,\t0/73,SERVER,TENEX,FOONLY,[NIC]
HOST MIT-AI,\t[2/6,CHAOS 2026],SERVER,ITS,PDP10,[AI,MITAI]
HOST A-TIP,\t206,USER
`,
  json: `{"version": 1, "entries": [
{"kind": "HOST", "addresses": ["10.0.0.1"], "names": ["A"], "system": "UNIX"}
]}
`,
};

test("reads RFC 952 text", () => {
  expect(lines(SAMPLES.nic)).toEqual([
    "NET : 10.0.0.0 : ARPANET :",
    "HOST : CHAOS 3150, 192.0.2.7 : TT.Example.ORG,TT : PDP-10 : ITS ::",
    "HOST : 10.0.0.73, [2001:db8::1] : 3COM_1 : FOONLY F3 : TENEX : TCP/FTP,TCP/SMTP :",
    "DOMAIN : 127.0.0.2 : EDU :",
  ]);
  expect(problems(SAMPLES.nic)).toEqual([]);
});

test("reads IBM's numbered records", () => {
  const record = `${"HOST : 192.0.2.1 : MVS1 ::::".padEnd(72)}00010000\n`;
  expect(readBothWays(record)).toMatchObject({ entries: [{ names: ["MVS1"] }], problems: [] });
});

test("reads a hosts file", () => {
  expect(lines(SAMPLES.hosts)).toEqual([
    "HOST : 127.0.0.1 : localhost,loopback ::::",
    "HOST : [::1] : localhost ::::",
    "HOST : 192.0.2.7 : tt.example.org ::::",
  ]);
  expect(problems(SAMPLES.hosts)).toEqual([expect.stringMatching(/^4 warning the zone/)]);
});

test("reads RFC 752 text", () => {
  expect(lines(SAMPLES.mit)).toEqual([
    "NET : 10.0.0.0 : ARPA :",
    "HOST : 10.0.0.73 : SRI-NIC,NIC : FOONLY : TENEX ::",
    "HOST : 10.2.0.6, CHAOS 2026 : MIT-AI,AI,MITAI : PDP10 : ITS ::",
    "HOST : 10.2.0.6 : A-TIP ::::",
  ]);
});

describe.each(Object.entries(SAMPLES))("a %s table", (format, text) => {
  const utf16 = (content) => Buffer.from(content, "utf16le");
  const anyFormat = {
    "a byte-order mark": `\ufeff${text}`,
    "UTF-16LE": utf16(`\ufeff${text}`),
    "UTF-16BE without a mark": utf16(text).swap16(),
    CR: text.replaceAll("\n", "\r"),
    CRLF: text.replaceAll("\n", "\r\n"),
    "no final newline": text.trimEnd(),
    "empty lines": text.replaceAll("\n", "\n\n \n"),
    "NUL padding": text + "\0".repeat(100),
    "a final Ctrl-Z": `${text}\x1a`,
    gzip: Bun.gzipSync(text),
    tabs: text.replaceAll(" ", "\t"),
    indentation: text.replace(/^/gm, "  "),
  };
  const textFormats = {
    "Latin-1 in a comment": Buffer.from(text.replace("A comment", "caf\xe9"), "latin1"),
    "lower-case keywords": text.replace(/^(NET|HOST|DOMAIN)/gm, (word) => word.toLowerCase()),
    "no-break spaces": text.replaceAll(" ", "\u00a0"),
    "Latin-1 no-break spaces": Buffer.from(text.replaceAll(" ", "\xa0"), "latin1"),
    "form feeds": text.replaceAll("\n", "\n\f"),
    "a title": `Host table of 27 May 1983\n=========\n\n${text}`,
  };
  const nicOnly = { "no last colon": text.replace(/ :$(?!\n )/gm, ""), "BEGIN: and END:": `BEGIN:\n${text}END:\n` };
  const variants = { ...anyFormat, ...(format !== "json" && textFormats), ...(format === "nic" && nicOnly) };

  test.each(Object.keys(variants))("reads the same with %s", (name) => {
    const [clean, variant] = [readBothWays(text), readBothWays(variants[name])];
    expect([variant.format, variant.entries]).toEqual([format, clean.entries]);
    expect(variant.problems.length).toBe(clean.problems.length);
  });
});

describe("damage", () => {
  const FIRST = "HOST : 10.0.0.1 : FIRST ::::\n";

  test.each([
    ["HOST : 10.0.0.2 : B,B@D :", ["B"], /bad name "B@D"/],
    ["HOST : 10.0.0.2, 10.0.0.256 : B :", ["B"], /bad address "10.0.0.256"/],
    ["HOST : CHAOS 9 : B :", [], /bad address.*octal/],
    [`HOST : 10.0.0.2 : ${"B".repeat(256)} :`, [], /longer than 255/],
    ["HOST : 10.0.0.2 : 10.0.0.2 :", [], /form of an address/],
    ["HOTS : 10.0.0.2 : B :", [], /skipped "HOTS/],
    ["  HOTS : 10.0.0.2 : B :", [], /skipped "HOTS/],
    ["  HOST 10.0.0.2 : B :", [], /skipped "HOST 10/],
    ["  HOTS : CHAOS 3150 : B :", [], /skipped "HOTS/],
    ["NET : 10.0.0.0 : B : VAX :", ["B"], /dropped the fields/],
    ["HOST : 10.0.0.2 : B :::: HOST : 10.0.0.3 : C :", ["B"], /after the sixth field/],
    ["HOST : 10.0.0.2 : B,\x1b[2J :", ["B"], /"\\x1b\[2J"/],
  ])("%#: costs only what is damaged, and is reported at its line", (damaged, kept, message) => {
    const table = readBothWays(`${FIRST + damaged}\n${FIRST}`, { name: "t" });
    expect(table.entries.flatMap(({ names }) => names)).toEqual(["FIRST", ...kept, "FIRST"]);
    expect(table.problems[0]).toEqual({
      file: "t",
      line: 2,
      severity: "error",
      message: expect.stringMatching(message),
    });
  });

  test("a damaged first line is not taken for a title", () => {
    expect(problems(`HOTS : 10.0.0.2 : B :\n${FIRST}`)).toEqual([expect.stringMatching(/^1 error/)]);
    expect(problems(`HOST ; 10.0.0.2 : B :\n${FIRST}`)).toEqual([expect.stringMatching(/^1 error/)]);
    expect(problems("10,0,0,2 b\n10.0.0.1 a\n")).toEqual([expect.stringMatching(/^1 error/)]);
    expect(problems("127.1 b\n10.0.0.1 a\n")).toEqual([expect.stringMatching(/^1 error/)]);
    expect(problems("HOTS B,1/6,SERVER,ITS,PDP10\nHOST A,2/6\n")).toEqual([expect.stringMatching(/^1 error/)]);
    expect(problems("10.0.0 b\n10.0.0.1 a\n")).toEqual([expect.stringMatching(/^1 error/)]);
  });

  test("a bad JSON entry is reported at its line", () => {
    const good = '{"kind":"NET","addresses":["10.0.0.0"],"names":["A"]}';
    expect(problems(`[\n${good},\n\n${good.replace("names", "name")}\n]`)).toEqual([expect.stringMatching(/^4 error/)]);
  });
});

test.each([
  ["%PDF-1.4\n", /a PDF/],
  ["<!DOCTYPE html><h1>404</h1>\n10.0.0.1 a\n", /an HTML page/],
  ["Dear reader,\n", /other text, which starts "Dear reader,"/],
  ['{"name": "package"}', /JSON, but not a nicd table/],
  ['{"version": 2, "entries": []}', /version/],
  ['{"entries": [', /cut short/],
  ["; only this\n", /empty, or all comments/],
  ["BEGIN:\nNET : 10.0.0.0 : A :\n", /has no END:/],
  ["BEGIN:\nNET : 10.0.0.0 : A\nBEGIN:\nNET : 10.0.0.0 : ARPANET :\nEND:\n", /line 1 has no END:/],
])("refuses %j", (input, reason) => {
  expect(() => readBothWays(input)).toThrow(reason);
});

test("a JSON kind may be in lower case, like a keyword", () => {
  expect(readBothWays('[{"kind":"host","addresses":["10.0.0.1"],"names":["A"]}]').entries[0].kind).toBe("HOST");
});

test("the format can be overridden", () => {
  const mixed = "10.0.0.1 a\n10.0.0.2 b\nHOST : 10.0.0.3 : C :\n";
  expect(lines(mixed)).toHaveLength(2);
  expect(lines(mixed, { format: "nic" })).toEqual(["HOST : 10.0.0.3 : C ::::"]);
});

test("limits are refused by name", () => {
  expect(() => readBothWays(`10.0.0.1 ${"name ".repeat(210_000)}`)).toThrow(/line 1 passes the limit of 1 MB/);
  expect(() => readBothWays(`HOST : 10.0.0.1 : A,\n${" NAME,\n".repeat(300_000)}`)).toThrow(/limit of 1 MB/);
  const bomb = Buffer.concat(Array(513).fill(Bun.gzipSync(Buffer.alloc(1 << 20, "\n"))));
  expect(() => readBothWays(bomb)).toThrow(/limit of 512 MB/);
  expect(() => readBothWays(Bun.gzipSync(SAMPLES.nic).subarray(0, 60))).toThrow(/gzip data is damaged/);
});

test.each([
  [
    "HOST : 10.0.0.1, 2001:db8::1, [::2] : A : VAX :\n",
    { addresses: ["10.0.0.1", "2001:db8::1", "::2"], names: ["A"] },
  ],
  ["10.0.0.1 a ; old printer\n", { names: ["a"] }],
  ['[{"kind":"HOST","addresses":["10.0.0.1"],"names":["A"],"machine":" VAX  11"}]', { machine: "VAX 11" }],
])("reads what %j means", (input, entry) => {
  expect(readBothWays(input)).toMatchObject({ entries: [entry], problems: [] });
});

test.each([
  ["010.000.000.255", "10.0.0.255"],
  ["010.000.000.256", undefined],
  ["CHAOS 177777", "CHAOS 177777"],
  ["CHAOS 200000", undefined],
])("at the edge of its range, the address %s is read as %s", (written, address) => {
  const { entries, problems } = readBothWays(`HOST : 192.0.2.1, ${written} : A :\n`);
  expect([entries[0].addresses[1], problems.length]).toEqual([address, address ? 0 : 1]);
});
