import { afterAll, beforeAll, expect, test } from "bun:test";
import { readTable } from "../../src/index";
import { shortOrFull } from "../support/endurance";
import { file } from "../support/files";
import { nicd, serveText } from "../support/nicd";
import { Random } from "../support/random";
import { api, request } from "../support/web";

const TABLE = `NET : 10.0.0.0 : ARPANET :
HOST : 110.2.0.1 : SUNDIAL.EXAMPLE : VAX : UNIX : TCP/FTP :
HOST : 10.20.0.1 : OFFICE.EXAMPLE : SUN-3 : UNIX, V7 : TCP/TELNET,TCP/FTP :
HOST : 10.2.0.52, 10.2.0.5 : F.EXAMPLE,SUN : DEC-1090T : TOPS20 : TCP/SMTP :
GATEWAY : CHAOS 3150, [2001:db8::1] : GW_1 ::::
HOST : [2001:db8:8000::1] : FAR ::::
HOST : [2001:db9::] : *.APPS.EXAMPLE : Café :::
DOMAIN : 127.0.0.9 : ELSEWHERE :
`;

let server;
beforeAll(async () => {
  server = await serveText(TABLE, { web: true });
});
afterAll(() => server.stop());

const found = async (at, q, limit = 50) =>
  (await api(at, "entries", { q, limit })).entries.map(({ names }) => names[0]);

test.each([
  ["a whole name, then parts of names, then machines", "sun", ["F.EXAMPLE", "SUNDIAL.EXAMPLE", "OFFICE.EXAMPLE"]],
  ["a name with a final dot", "far.", ["FAR"]],
  ["the name of a NET", "panet", ["ARPANET"]],
  ["the name of a DOMAIN", "where", ["ELSEWHERE"]],
  ["a wild card's star", "*", ["*.APPS.EXAMPLE"]],
  ["an underscore", "w_", ["GW_1"]],
  ["an address with leading zeros", "010.002.000.052", ["F.EXAMPLE"]],
  ["leading octets, then parts of addresses", "10.2", ["F.EXAMPLE", "SUNDIAL.EXAMPLE", "OFFICE.EXAMPLE"]],
  ["a network, each entry once", "10.0.0.0/8", ["ARPANET", "F.EXAMPLE", "OFFICE.EXAMPLE"]],
  ["a network within an octet", "10.17/12", ["OFFICE.EXAMPLE"]],
  ["an IPv6 address in another spelling", "2001:DB8:0::0001", ["GW_1"]],
  ["an IPv6 network", "2001:db8::/32", ["GW_1", "FAR"]],
  ["half of it", "2001:db8::/33", ["GW_1"]],
  ["an IPv6 network's own address", "2001:db9::/64", ["*.APPS.EXAMPLE"]],
  ["part of an IPv6 address, but no empty field", "::", ["GW_1", "FAR", "*.APPS.EXAMPLE"]],
  ["a Chaosnet address", " chaos  3150 ", ["GW_1"]],
  ["a system with a comma", "unix, v", ["OFFICE.EXAMPLE"]],
  ["a machine beyond ASCII", "café", ["*.APPS.EXAMPLE"]],
  ["names that end as one with a final dot", "ice.example.", ["OFFICE.EXAMPLE"]],
  ["names below a domain", "*.example", ["SUNDIAL.EXAMPLE", "OFFICE.EXAMPLE", "F.EXAMPLE", "*.APPS.EXAMPLE"]],
  ["a star at the end", "off*", ["OFFICE.EXAMPLE"]],
  ["a star for octets", "10.2.*", ["F.EXAMPLE"]],
  ["a star between octets", "10.*.1", ["OFFICE.EXAMPLE"]],
  ["several words", "vax example", ["SUNDIAL.EXAMPLE"]],
  ["a word and a network", "unix 10.*", ["OFFICE.EXAMPLE"]],
  ["a word and an IPv6 network", "gw 2001:db8::/32", ["GW_1"]],
  ["a word and a model", "dec 1090", ["F.EXAMPLE"]],
  ["no keyword", "host", []],
  ["no protocol", "ftp", []],
  ["nothing across two names", "example,sun", []],
  ["nothing across two fields", "vax : unix", []],
  ["no pattern", "s.n", []],
])("a search finds %s", async (_, q, names) => {
  expect(await found(server, q)).toEqual(names);
});

test("without a text, the entries are those of the JSON format, up to the limit", async () => {
  const { entries } = JSON.parse((await nicd(["convert", file(TABLE), "--to", "json"])).out);
  expect(await api(server, "entries")).toEqual({ entries });
  expect(await api(server, "entries", { q: "", limit: 2 })).toEqual({ entries: entries.slice(0, 2) });
  expect(await found(server, "sun", 2)).toEqual(["F.EXAMPLE", "SUNDIAL.EXAMPLE"]);
});

test.each([
  ["limit=0", 'limit must be a whole number from 1 to 1000, not "0"'],
  ["limit=1001", "from 1 to 1000"],
  ["limit=many", 'not "many"'],
  [`q=${"x".repeat(256)}`, "q is longer than 255 bytes"],
  ["q=a%00", "q has a control character"],
])("bad parameters are named: %#", async (query, message) => {
  const { status, json } = await request(server, `/api/entries?${query}`);
  expect([status, json.error]).toEqual([400, expect.stringContaining(message)]);
});

test("in a table of many slices, with folded entries, it finds what a plain filter does", async () => {
  const random = new Random(15);
  const word = (length) => Array.from({ length }, () => random.pick([..."hostHOSTxyz"])).join("");
  const words = (count) => Array.from({ length: count }, () => word(6));
  const line = (_, n) => {
    const many = n % 40 === 0 ? 120 : 2;
    return `HOST : 10.0.${n >> 8}.${n & 255} : N${n},${words(many)} : ${word(5)} : ${word(5)} : ${words(many)} :\n`;
  };
  const table = Array.from({ length: 5000 }, line).join("");
  const { entries } = readTable(table);
  await using large = await serveText(table, { web: true });
  for (const q of ["host", "n4999", ...Array.from({ length: shortOrFull(8, 40) }, () => word(4))]) {
    const holds = (text) => text.toLowerCase().includes(q.toLowerCase());
    const expected = entries.filter(({ names, machine, system }) => [...names, machine, system].some(holds));
    expect(expected.length).toBeGreaterThan(0);
    expect((await found(large, q, 1000)).sort()).toEqual(expected.map(({ names }) => names[0]).sort());
  }
});

test("whole labels come first, then starts of words, however many other matches precede them", async () => {
  const smiths = Array.from({ length: 3000 }, (_, n) => `SMITH${n}.EXAMPLE`);
  const names = [...smiths, "MITRE.ORG", "OLD-MIT.ARPA", "AI.MIT.EDU", "SUMMIT.EXAMPLE,LCS.MIT"];
  await using large = await serveText(names.map((name) => `HOST : 10.0.0.1 : ${name} ::::\n`).join(""), { web: true });
  expect(await found(large, "mit", 5)).toEqual([
    "AI.MIT.EDU",
    "SUMMIT.EXAMPLE",
    "MITRE.ORG",
    "OLD-MIT.ARPA",
    smiths[0],
  ]);
  expect(await found(large, "mit", 1)).toEqual(["AI.MIT.EDU"]);
  expect(await found(large, ".mit.e")).toEqual(["AI.MIT.EDU"]);
});

test("part of a name with accents is found", async () => {
  await using own = await serveText("10.0.0.1 büro.example\n10.0.0.2 bureau.example\n", { web: true });
  for (const q of ["bür", "ÜRO.ex", "bu\u0308r", "bü*", "ü example"])
    expect([q, await found(own, q)]).toEqual([q, ["xn--bro-hoa.example"]]);
});

test("the opening list has hosts first", async () => {
  const kinds = async (limit) =>
    (await api(server, "entries", { first: "hosts", limit })).entries.map(({ kind }) => kind);
  expect(await kinds(2)).toEqual(["HOST", "HOST"]);
  expect((await kinds(7)).slice(4)).toEqual(["HOST", "NET", "GATEWAY"]);
});
