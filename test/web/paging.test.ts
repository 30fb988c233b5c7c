// Totals, pages, and the ways in which a person may write a name.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { serveText } from "../support/nicd";
import { api, request } from "../support/web";

const many = (count, line) => Array.from({ length: count }, (_, n) => line(n));
const TABLE = `NET : 36.0.0.0 : SU-NET :
${many(216, (n) => `HOST : 36.8.0.${n} : H${n}.STANFORD,SHARED : SUN : UNIX :\n`).join("")}
HOST : 136.8.0.1 : SUN.EXAMPLE : VAX : SUNOS :
HOST : 10.0.0.73 : printer : PC : SUN :
HOST : 10.0.0.2 : xn--bro-hoa.home.arpa :
HOST : 10.0.0.3 : *.apps.example,*.example :
`;

let server;
beforeAll(async () => {
  server = await serveText(TABLE, { web: true, "dns-suffix": "home.arpa" });
});
afterAll(() => server.stop());

const namesOf = ({ entries }) => entries.map((each) => (each.entry ?? each).names[0]);

test.each([
  [{ q: "36.8.0.0/24" }, 216, { of: "network", count: 216 }],
  [{ q: "36.8" }, 217, { of: "network", count: 216 }],
  [{ q: "10.0.0.7" }, 1, { of: "address", count: 0 }],
  [{ q: "shared" }, 216, { of: "name", count: 216 }],
  [{ q: "sun" }, 218, undefined],
  [{ q: "SUN 3" }, 0, undefined],
  [{ system: "sun" }, 1, undefined],
  [{ machine: "SUN" }, 216, undefined],
  [{ first: "hosts" }, 221, undefined],
  [{}, 221, undefined],
])("the pages of %j hold each of its matches once", async (query, total, exact) => {
  const pages = await Promise.all(
    [0, 100, 200, 300].map((offset) => api(server, "entries", { ...query, offset, limit: 100 })),
  );
  expect(pages.map((page) => [page.total, page.exact])).toEqual(many(4, () => [total, exact]));
  const all = pages.flatMap(namesOf);
  expect([new Set(all).size, all]).toEqual([total, namesOf(await api(server, "entries", { ...query, limit: 1000 }))]);
});

test("a name's entries come in pages", async () => {
  const page = await api(server, "entry", { name: "SHARED", offset: 200, limit: 10 });
  expect([namesOf(page), page.remaining]).toEqual([many(10, (n) => `H${200 + n}.STANFORD`), 6]);
  expect((await request(server, "/api/entry?name=SHARED&offset=-1")).status).toBe(400);
});

test.each([
  ["büro.home.arpa", "xn--bro-hoa.home.arpa", undefined],
  ["SUN.EXAMPLE.", "SUN.EXAMPLE", undefined],
  ["printer.HOME.arpa.", "printer", "suffix"],
  ["a.b.apps.example", "*.apps.example", "wildcard"],
])("%s is found as it is written", async (name, listed, rule) => {
  const named = await api(server, "entry", { name });
  expect([namesOf(named), named.via]).toEqual([[listed], rule && { rule, name: listed }]);
  const found = await api(server, "entries", { q: name, offset: 0 });
  expect([namesOf(found), found.exact]).toEqual([[listed], { of: "name", count: 1 }]);
});

test("one label of a name is found as it is written, and the suffix gives only names without a dot", async () => {
  expect(namesOf(await api(server, "entries", { q: "Büro" }))).toEqual(["xn--bro-hoa.home.arpa"]);
  expect((await request(server, "/api/entry?name=SUN.EXAMPLE.home.arpa")).status).toBe(404);
});

test("the previews ask for the name that a wild card gives, which must be a valid name", async () => {
  const [hostnames] = (await api(server, "entry", { name: "a.b.apps.example." })).previews;
  expect(hostnames.command).toContain("HNAME a.b.apps.example\\r");
  expect(hostnames.reply).toContain("10.0.0.3");
  for (const label of ["a'b", "$(id)", "a b", "%s"])
    expect(await api(server, "entry", { name: `${label}.apps.example` })).toEqual({ error: expect.any(String) });
});

test("a name that the suffix gives has the suffix only in the DNS command", async () => {
  await using own = await serveText("10.0.0.9 printer\n", { web: true, "dns-port": 0, "dns-suffix": "home.arpa" });
  const { previews } = await api(own, "entry", { name: "printer.home.arpa" });
  expect(previews.map(({ command }) => /printer[\w.]*/.exec(command)[0])).toEqual([
    "printer",
    "printer",
    "printer",
    "printer.home.arpa.",
  ]);
  expect(previews.at(-1).output).toMatch(/^printer.home.arpa. \d+ IN A 10.0.0.9$/);
});
