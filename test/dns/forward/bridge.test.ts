import { afterAll, beforeAll, expect, test } from "bun:test";
import { serveText } from "../../support/nicd";
import { askName, askService, poll } from "../../support/sins";
import { tcp, udp } from "../../support/sockets";
import { fakeUpstream, record, replyTo, soa } from "../../support/upstream";

const alias = (name, target) => record(name, target, "CNAME");
const WORLD = {
  "www.example.org A": [alias("www.example.org", "web.example.org"), record("web.example.org", "192.0.2.80")],
  "www.example.org AAAA": [
    alias("www.example.org", "web.example.org"),
    record("web.example.org", "2001:db8::80", "AAAA"),
  ],
  "short.example.org A": [alias("short.example.org", "www.example.org")],
  "loop.example.org A": [alias("loop.example.org", "loop.example.org")],
  "stray.example.org A": [record("stray.example.org", "192.0.2.81"), record("other.example.org", "192.0.2.66")],
  "odd.example.org A": [
    alias("odd.example.org", "a : b\r\nEND:.example"),
    record("a : b\r\nEND:.example", "192.0.2.82"),
  ],
  "cdn-.example.org A": [record("cdn-.example.org", "192.0.2.83")],
  "80.2.0.192.in-addr.arpa PTR": [record("80.2.0.192.in-addr.arpa", "web.example.org", "PTR")],
};

let upstream;
let server;
beforeAll(async () => {
  upstream = await fakeUpstream((asked, send) => {
    const answers = WORLD[`${asked.name.toLowerCase()} ${asked.questions[0].type}`];
    const denial = asked.name.startsWith("broken") ? { flags: 2 } : { flags: 3, authorities: [soa(60, 60)] };
    send(replyTo(asked, answers ? { answers } : denial));
  });
  server = await serveText("HOST : 192.0.2.10 : VAX.LAB.EXAMPLE :\nDOMAIN : 127.0.0.9 : AWAY.EXAMPLE :\n", {
    zone: "lab.example",
    "dns-forward": upstream,
    "dns-bridge": true,
    "hub-clients": "127.0.0.1",
  });
});
afterAll(async () => {
  upstream[Symbol.dispose]();
  await server.stop();
});

test.each([
  ["HNAME www.example.org", "HOST : 192.0.2.80 : www.example.org,web.example.org :"],
  ["HNAME www.example.org IPV6", "HOST : 192.0.2.80, [2001:db8::80] : www.example.org,web.example.org :"],
  ["HNAME short.example.org", "HOST : 192.0.2.80 : short.example.org,web.example.org :"],
  ["HNAME stray.example.org", "HOST : 192.0.2.81 : stray.example.org :"],
  ["HNAME odd.example.org", "HOST : 192.0.2.82 : odd.example.org :"],
  ["HNAME cdn-.example.org", "HOST : 192.0.2.83 : cdn-.example.org :"],
  ["HADDR 192.0.2.80", "HOST : 192.0.2.80 : web.example.org :"],
  ["HNAME none.example.org", "ERR : NAMNFD"],
  ["HADDR 192.0.2.99", "ERR : ADRNFD"],
  ["HNAME broken.example.org", "ERR : TMPSYS"],
  ["HNAME loop.example.org", "ERR : TMPSYS"],
])("%s", async (request, reply) => {
  expect(await tcp(server.hostnames, `${request}\r\n`)).toStartWith(reply);
});

test("SINS gives today's addresses, and says that a service is only assumed", async () => {
  expect(await askName(server.sins, "www.example.org")).toBe("affirmative | UDP | 192.0.2.80 17 42");
  expect(await askService(server.sins, "TCP/SMTP/mail", "me@www.example.org")).toBe(
    "affirmative | 192.0.2.80 6 25 | DNS",
  );
  expect(await askName(server.sins, "broken.example.org")).toEndWith("Server Failure");
  expect(await askName(server.sins, "none.example.org")).toEndWith("Resolution Failure");
});

test("IEN 116 gives an address, no such name, or a passing fault", async () => {
  const added = async (name) => [
    ...(await udp(server.sins, Buffer.from([1, name.length, ...Buffer.from(name)]))).subarray(2 + name.length),
  ];
  expect(await added("www.example.org")).toEqual([2, 4, 192, 0, 2, 80]);
  expect((await added("none.example.org"))[2]).toBe(1);
  expect((await added("broken.example.org"))[2]).toBe(0);
});

test("nothing goes upstream for a stranger, a poll, a delegation, a zone or a private name", async () => {
  upstream.queries.length = 0;
  expect(await tcp(server.hostnames, "HNAME www.example.org\r\n", { from: "127.0.0.2" })).toContain("NAMNFD");
  expect(await askName(server.sins, "www.example.org", { from: "127.0.0.2" })).toStartWith("negative");
  expect(await poll(server.sins, "www.example.org", "org")).toStartWith("negative");
  expect(await askName(server.sins, "x.away.example")).toStartWith("negative");
  for (const request of ["HNAME none.lab.example", "HNAME printer", "HADDR 192.168.1.1"]) {
    expect(await tcp(server.hostnames, `${request}\r\n`)).toContain("NFD");
  }
  expect(upstream.queries).toEqual([]);
});
