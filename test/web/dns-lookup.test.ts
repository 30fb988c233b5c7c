import { afterAll, beforeAll, expect, test } from "bun:test";
import { lookUp } from "../support/dns";
import { serveText } from "../support/nicd";
import { fakeUpstream, record, replyTo } from "../support/upstream";
import { api, post } from "../support/web";

const TABLE = "10.0.0.5 nas.home.arpa nas\n0.0.0.0 ads.example\n";
const SETTINGS = { web: true, "dns-port": 0, zone: "home.arpa" };
const DATA = { MX: { preference: 5, exchange: "mx.example" }, TXT: ["a b"], A: "192.0.2.80" };

let upstream;
let server;
beforeAll(async () => {
  upstream = await fakeUpstream((asked, send) => {
    const [{ name, type }] = asked.questions;
    const answers = [record(name, "cdn.example", "CNAME"), record("cdn.example", DATA[type], type)];
    send(replyTo(asked, { answers }));
  });
  server = await serveText(TABLE, { ...SETTINGS, "dns-forward": `${upstream}`, "hub-clients": "127.0.0.1" });
});
afterAll(async () => {
  await server.stop();
  upstream[Symbol.dispose]();
});

test.each([
  ["nas", "A", "table", "NOERROR 10.0.0.5"],
  ["NAS.home.arpa.", "AAAA", "table", "NOERROR"],
  ["10.0.0.5", "A", "table", "NOERROR nas.home.arpa."],
  ["ads.example", "A", "blocked", "NOERROR 0.0.0.0"],
  ["www.example", "A", "forwarded", "NOERROR cdn.example. 192.0.2.80"],
  ["www.example", "mx", "forwarded", "NOERROR cdn.example. 5 mx.example."],
  ["www.example", "TXT", "forwarded", 'NOERROR cdn.example. "a b"'],
  ["localhost", "A", "built-in", "NOERROR 127.0.0.1"],
  ["printer", "A", "denied", "NXDOMAIN"],
  ["printer.home.arpa", "A", "denied", "NXDOMAIN"],
  ["a.onion", "A", "denied", "NXDOMAIN"],
])("%s %s is %s", async (name, type, verdict, answer) => {
  const { json } = await post(server, "dns", { name, type });
  expect([json.verdict, [json.rcode, ...json.records.map(({ data }) => data)].join(" ")]).toEqual([verdict, answer]);
  expect(await lookUp(server.dns, json.name, json.type)).toStartWith(json.rcode);
});

test("only a same-origin POST from a hub client reaches an upstream", async () => {
  const ask = (options) => post(server, "dns", { name: "guarded.example" }, options);
  const asked = () => upstream.queries.filter(({ name }) => name.toLowerCase() === "guarded.example");
  expect((await ask({ method: "GET" })).status).toBe(405);
  for (const origin of [undefined, "http://other.example"]) expect((await ask({ origin })).status).toBe(403);
  const why = expect.stringContaining("--hub-clients");
  expect((await ask({ from: "127.0.0.9" })).json).toMatchObject({ verdict: "denied", rcode: "REFUSED", why });
  expect(asked()).toEqual([]);
  expect((await ask()).json.answeredBy).toBe(`the upstream ${upstream}`);
  expect((await ask()).json.answeredBy).toBe(`the cache, from ${upstream}`);
});

test("without forwarding it names the flag, and a lookup is not counted as a request", async () => {
  await using alone = await serveText(TABLE, SETTINGS);
  expect((await post(alone, "dns", { name: "www.example" })).json.why).toContain("--dns-forward");
  expect((await post(alone, "dns", { name: "ads.example" })).json.verdict).toBe("blocked");
  const { requests } = await api(alone, "status");
  expect(requests.flatMap(({ outcomes }) => Object.values(outcomes)).filter(Boolean)).toEqual([]);
});

test.each([
  [{ name: "a..b" }, "is not a DNS name"],
  [{ name: "a; b" }, "is not a DNS name"],
  [{ name: "a".repeat(64) }, "is not a DNS name"],
  [{ name: "nas", type: "AXFR" }, "use one of A, AAAA"],
])("a bad question is explained: %#", async (question, message) => {
  expect(await post(server, "dns", question)).toMatchObject({ status: 400, text: expect.stringContaining(message) });
});

test.each([
  ["0.0.0.0", "blocked"],
  ["10.0.0.9", "table"],
])("an alias of a table name with the address %s is %s", async (address, verdict) => {
  await using own = await serveText(`${address} cdn.example\n`, { ...SETTINGS, "dns-forward": `${upstream}` });
  for (const _ of ["forwarded", "cached"]) {
    const { json } = await post(own, "dns", { name: "www.example" });
    expect([json.verdict, json.records.at(-1).data]).toEqual([verdict, address]);
    expect(json.answeredBy).toMatch(/^the table: .*alias/);
  }
});

test("a period visitor sees what the dig command prints", async () => {
  const addresses = Array.from({ length: 12 }, (_, n) => `10.0.0.${n + 1}`);
  const settings = { web: true, "dns-port": 0, "period-clients": "127.0.0.1" };
  await using old = await serveText(`HOST : ${addresses} : BIG.EXAMPLE :\n`, settings);
  expect((await post(old, "dns", { name: "big.example" })).json.records).toHaveLength(12);
});
