import { expect, test } from "bun:test";
import { reverseName } from "../../src/dns/reverse";
import { RecentRequests } from "../../src/web/status/recent-requests";
import { exchange, lookUp, query } from "../support/dns";
import { serveText } from "../support/nicd";
import { api } from "../support/web";

const LOGGED = [
  ["127.0.0.1", "a. A"],
  ["127.0.0.12", "b. A"],
  ["::1", "c. A"],
  ["::12", "HADDR 127.0.0.1"],
  ["::12", "HADDR 127.0.0.12"],
  ["::12", "1.0.0.127.in-addr.arpa. PTR"],
  ["::12", "11.0.0.127.in-addr.arpa. PTR"],
  ["host-5", `${reverseName("::1")}. PTR`],
];

test.each([
  ["127.0.0.1", [5, 3, 0]],
  ["127.000.0.01", [5, 3, 0]],
  ["::FFFF:127.0.0.1", [5, 3, 0]],
  ["127.0.0.1 ptr", [5]],
  ["127.0.0.", [4, 3, 1, 0]],
  ["::1", [7, 2]],
  ["[0:0::0001]", [7, 2]],
  ["127.0.0.53", []],
])("the filter %s finds %j", (filter, expected) => {
  const recent = new RecentRequests();
  for (const [time, [client, request]] of LOGGED.entries()) recent.add({ time, client, request });
  expect(recent.page(filter, 20).requests.map(({ time }) => time)).toEqual(expected);
});

test.each([
  [20, 0, 0],
  [1000, 980, 0],
  [1003, 980, 3],
])("of %i requests, %i remain after a page and %i are dropped", (count, remaining, dropped) => {
  const recent = new RecentRequests();
  for (let time = 0; time < count; time++) recent.add({ time, request: "a" });
  expect(recent.page("", 20)).toMatchObject({ remaining, dropped });
});

test("blocked and empty answers are marked, and keep their outcome", async () => {
  const settings = { web: true, "dns-port": 0, "log-queries": true };
  await using server = await serveText("10.0.0.5 nas\n0.0.0.0 ads.example\n", settings);
  for (const name of ["nas", "ads.example"]) for (const type of ["A", "MX"]) await lookUp(server.dns, name, type);
  const { requests } = await api(server, "requests", { details: true });
  expect(requests.reverse().map(({ answer }) => answer)).toEqual([undefined, "empty", "blocked", "blocked"]);
  expect(requests.map(({ outcome }) => outcome)).toEqual(Array(4).fill("noerror"));
  expect((await api(server, "requests", { q: "empty" })).requests).toMatchObject([{ request: "nas. MX" }]);
});

test("the filter knows the words of the DNS view", async () => {
  await using upstream = await serveText("10.0.0.6 far.example.org\n", { "dns-port": 0 });
  const settings = { web: true, "dns-port": 0, "log-queries": true, "dns-forward": `127.0.0.1:${upstream.dns.port}` };
  await using server = await serveText("10.0.0.5 nas\n", settings);
  for (const name of ["nas", "far.example.org", "gone.invalid", "localhost", "dotless"]) await lookUp(server.dns, name);
  const found = async (q) => (await api(server, "requests", { q })).requests.map(({ request }) => request);
  expect(await found("forwarded")).toEqual(["far.example.org. A"]);
  expect(await found("denied")).toEqual(["dotless. A", "gone.invalid. A"]);
  expect(await found("built-in")).toEqual(["localhost. A"]);
});

test("a truncated answer is not marked as empty", async () => {
  const settings = { web: true, "dns-port": 0, "log-queries": true, "dns-record": `nas TXT ${"x".repeat(600)}` };
  await using server = await serveText("10.0.0.5 nas\n", settings);
  expect(await exchange(server.dns, query("nas", "TXT"))).toMatchObject({ flag_tc: true, answers: [] });
  expect((await api(server, "requests", { details: true })).requests[0]).not.toHaveProperty("answer");
});
