// Chaosnet, and the answers that used to mislead a resolver.
import { expect, test } from "bun:test";
import packet from "dns-packet";
import { exchange, lookUp, query } from "../support/dns";
import { serve, serveText } from "../support/nicd";
import { tcp } from "../support/sockets";

test("class CH has PTR, HINFO, and zones with denials", async () => {
  await using server = await serve([], { "dns-port": 0, zone: ["lab.example", "ch-addr.net"] });
  await using zoneless = await serve([], { "dns-port": 0 });
  for (const [at, name, type, expected] of [
    [zoneless, "3150.CH-ADDR.NET", "PTR", "NOERROR ITS.LAB.EXAMPLE"],
    [zoneless, "3151.CH-ADDR.NET", "PTR", "REFUSED"],
    [server, "3050.ch-addr.net", "PTR", "NOERROR CADR.LAB.EXAMPLE"],
    [server, "3150.ch-addr.net", "A", "NOERROR (SOA ch-addr.net)"],
    [server, "3158.ch-addr.net", "PTR", "NXDOMAIN (SOA ch-addr.net)"],
    [server, "its.lab.example", "HINFO", "NOERROR PDP-10|ITS"],
    [server, "vax.lab.example", "A", "NOERROR (SOA lab.example)"],
    [server, "server.lab.example", "AAAA", "NOERROR (SOA lab.example)"],
    [server, "nobody.lab.example", "A", "NXDOMAIN (SOA lab.example)"],
    [server, "lab.example", "SOA", "NOERROR localhost"],
  ]) {
    expect([name, await lookUp(at.dns, name, type, { class: "CH" })]).toEqual([name, expected]);
    const { answers, authorities } = await exchange(at.dns, query(name, type, { class: "CH" }));
    expect([...answers, ...authorities].filter((record) => record.class !== "CH")).toEqual([]);
  }
  expect(await lookUp(server.dns, "3150.ch-addr.net", "PTR")).toBe("NXDOMAIN (SOA ch-addr.net)");
});

test("outside a zone, a name that is only a parent is refused", async () => {
  await using server = await serveText("192.0.2.7 nas.example.com\n", { "dns-port": 0, "dns-suffix": "lan" });
  for (const name of ["example.com", "com", "lan", "2.0.192.in-addr.arpa", "arpa"])
    expect(await lookUp(server.dns, name)).toBe("REFUSED");
  expect(await lookUp(server.dns, "nas.example.com", "MX")).toBe("NOERROR");
});

test("a delegation above the apex does not count", async () => {
  await using server = await serveText("DOMAIN : 127.0.0.9 : EXAMPLE :\nHOST : 10.0.0.1 : a.b.lab.example :\n", {
    "dns-port": 0,
    zone: "lab.example",
  });
  expect(await lookUp(server.dns, "x.lab.example")).toBe("NXDOMAIN (SOA lab.example)");
  expect(await lookUp(server.dns, "b.lab.example")).toBe("NOERROR (SOA lab.example)");
});

test("a block list gives no flood of PTR records, and TCP never sets TC", async () => {
  const lines = (address) => Array.from({ length: 4000 }, (_, n) => `${address} advert-${n}.example\n`).join("");
  await using server = await serveText(
    `127.0.0.1 localhost\n${["127.0.0.1", "0.0.0.0", "::", "10.0.0.1"].map(lines).join("")}`,
    { "dns-port": 0 },
  );
  expect(await lookUp(server.dns, "1.0.0.127.in-addr.arpa", "PTR")).toBe("NOERROR localhost");
  for (const name of ["0.0.0.0.in-addr.arpa", `${"0.".repeat(32)}ip6.arpa`])
    expect(await lookUp(server.dns, name, "PTR")).toBe("REFUSED");
  const asked = packet.streamEncode({ questions: [{ name: "1.0.0.10.in-addr.arpa", type: "PTR" }] });
  const reply = packet.streamDecode(Buffer.from(await tcp(server.dns, asked, { halfClose: true }), "latin1"));
  expect([reply.flag_tc, reply.answers.length > 1000]).toEqual([false, true]);
});

test.each([
  ["0.0.0.0", 1],
  ["127.0.0.1", 0],
])("a host on loopback, when listening on %s, gets %i warning", async (listen, count) => {
  await using server = await serveText("127.0.0.1 localhost\n127.0.1.1 nas\n", { listen, allow: "127.0.0.0/8" });
  server.child.kill("SIGHUP");
  await server.logged(/reloaded/);
  expect(server.log.match(/nas has the loopback address 127.0.1.1/g) ?? []).toHaveLength(count);
});
