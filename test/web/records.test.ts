import { afterAll, beforeAll, expect, test } from "bun:test";
import { noChromium, startChromium } from "../support/chromium";
import { serveText } from "../support/nicd";
import { api } from "../support/web";

const TABLE = `HOST : 192.0.2.10 : vax.lab.example :
;RR www.lab.example. CNAME vax.lab.example.
;RR lab.example. MX 10 vax.lab.example.
;RR a\\039b.lab.example. TXT "<b>odd</b>"
${Array.from({ length: 120 }, (_, n) => `;RR n${n}.lab.example. TXT "many"\n`).join("")}`;
const MX = { name: "lab.example", type: "MX", data: "10 vax.lab.example." };

let server;
beforeAll(async () => {
  server = await serveText(TABLE, { web: true, "dns-port": 0 });
});
afterAll(() => server.stop());

test("a search counts the records that match, and lists those of the whole name first", async () => {
  const { records } = await api(server, "entries", { q: "LAB.example", offset: 0 });
  expect([records.total, records.first.length, records.first[0]]).toEqual([123, 100, MX]);
  expect((await api(server, "entries", { q: "vax", offset: 0 })).records.total).toBe(2);
  expect(await api(server, "entries", { q: "many" })).toEqual({ entries: [] });
});

test("a name with only records has an Entry view, with the reply of the DNS", async () => {
  const { entries, records, previews } = await api(server, "entry", { name: "lab.example" });
  expect([entries, records.first]).toEqual([[], [MX]]);
  expect(previews.at(-1).output).toBe("lab.example. 300 IN MX 10 vax.lab.example.");
});

test("a name that is unsafe in a shell gets no example command", async () => {
  expect(await api(server, "entry", { name: "a\\039b.lab.example" })).toMatchObject({
    records: { total: 1 },
    previews: [],
  });
});

test.skipIf(noChromium)("Enter in a search opens a record's name", async () => {
  await using browser = await startChromium();
  const tab = await browser.open(`http://${server.http}/#/search?q=www`);
  await tab.shows("td", "CNAME");
  await tab.press("Enter");
  await tab.shows("pre", "HOST : 192.0.2.10 : www.lab.example");
  expect(await tab.run(() => location.hash)).toBe("#/entry?name=www.lab.example");
});
