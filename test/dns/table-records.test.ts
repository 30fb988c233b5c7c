// Records that a table has, in every protocol.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { appendFileSync } from "node:fs";
import { parseRecordLine, recordLine } from "../../src/table/records/text";
import { exchange, lookUp, query } from "../support/dns";
import { file, folder } from "../support/files";
import { nicd, serve } from "../support/nicd";
import { until } from "../support/processes";
import { askName } from "../support/sins";
import { freePort, tcp, udp } from "../support/sockets";
import { transfer } from "../support/transfer";

const TABLE = String.raw`HOST : 192.0.2.10 : vax.lab.example ::::
HOST : 192.0.2.11 : pdp ::::
HOST : 192.0.2.12 : both.lab.example ::::
HOST : 0.0.0.0 : ad.lab.example ::::
;RR is also how this comment starts
;RR www.lab.example. CNAME vax.lab.example.
;RR web.lab.example. CNAME www.lab.example.
;RR old.lab.example. CNAME pdp.lab.example.
;RR ad.lab.example. CNAME vax.lab.example.
;RR *.app.lab.example. CNAME vax.lab.example.
;RR *.mail.lab.example. MX 10 vax.lab.example.
;RR *.mail.lab.example. MX 10 VAX.lab.example.
;RR both.lab.example. CNAME vax.lab.example.
;RR two.lab.example. CNAME vax.lab.example.
;RR two.lab.example. TXT "a\058b"
;RR loop.lab.example. CNAME loop.lab.example.
;RR lab.example. MX 10 www.lab.example.
;RR 10.2.0.192.in-addr.arpa. PTR named.lab.example.
;RR My\032Printer._ipp.lab.example. TXT "x"
;RR odd.lab.example. TYPE65280 \# 2 abcd
;RR bad.lab.example. MX vax.lab.example.
`;

let server;
beforeAll(async () => {
  const settings = {
    zone: ["lab.example", "2.0.192.in-addr.arpa"],
    "dns-suffix": "lab.example",
    "period-clients": "127.0.0.2",
  };
  server = await serve([file(TABLE)], {
    "dns-port": 0,
    "dns-secondaries": `127.0.0.1:${await freePort()}`,
    ...settings,
  });
});
afterAll(() => server.stop());

test.each([
  ["web.lab.example", "A", "NOERROR www.lab.example vax.lab.example 192.0.2.10"],
  ["x.y.app.lab.example", "A", "NOERROR vax.lab.example 192.0.2.10"],
  ["app.lab.example", "A", "NOERROR (SOA lab.example)"],
  ["x.mail.lab.example", "A", "NOERROR (SOA lab.example)"],
  ["both.lab.example", "A", "NOERROR 192.0.2.12"],
  ["two.lab.example", "A", "NOERROR (SOA lab.example)"],
  ["loop.lab.example", "A", "SERVFAIL"],
  ["10.2.0.192.in-addr.arpa", "PTR", "NOERROR named.lab.example"],
  ["my printer._ipp.lab.example", "A", "NOERROR (SOA lab.example)"],
])("%s %s gets %s", async (name, type, expected) => {
  expect(await lookUp(server.dns, name, type)).toBe(expected);
});

test("a wild card gives its records once, and a type without fields is kept as bytes", async () => {
  const data = async (name, type) => (await exchange(server.dns, query(name, type))).answers.map((each) => each.data);
  expect(await data("x.mail.lab.example", "MX")).toEqual([{ preference: 10, exchange: "vax.lab.example" }]);
  expect(await data("odd.lab.example", "ANY")).toEqual([Buffer.from("abcd", "hex")]);
});

test("a transfer has the records that are served, and an explicit PTR alone", async () => {
  const listed = async (zone, type) => (await transfer(server, zone)).filter((each) => each.type === type);
  expect((await listed("lab.example", "CNAME")).map(({ name }) => name.split(".")[0]).join()).toBe(
    "www,web,old,ad,*,loop",
  );
  expect((await listed("2.0.192.in-addr.arpa", "PTR")).map(({ data }) => data.split(".")[0])).toEqual([
    "named",
    "pdp",
    "both",
  ]);
});

test("each conflict is a problem with its line", () => {
  expect(server.log.match(/(?<=txt:)\d+: \w+/g).sort()).toEqual([
    "13: error",
    "14: error",
    "16: error",
    "17: warning",
    "21: error",
  ]);
});

test.each([
  ["web.lab.example", "192.0.2.10"],
  ["old.lab.example", "192.0.2.11"],
  ["ad.lab.example", "192.0.2.10"],
  ["x.app.lab.example", "192.0.2.10"],
  ["both.lab.example", "192.0.2.12"],
])("the old protocols follow %s to %s", async (name, address) => {
  expect(await tcp(server.hostnames, `HNAME ${name}\r\n`)).toStartWith(`HOST : ${address} :`);
  expect(await askName(server.sins, name)).toContain(address);
  expect(
    [...(await udp(server.sins, Buffer.from([1, name.length, ...Buffer.from(name)]))).subarray(-4)].join("."),
  ).toBe(address);
});

test("only a list with RECORDS has them, and a period list has the aliases as nicknames", async () => {
  expect(await tcp(server.hostnames, "ALL-DOM OWN\r\n")).not.toContain(";RR");
  expect(await tcp(server.hostnames, "ALL RECORDS\r\n")).toContain(String.raw`;RR two.lab.example. TXT "a\058b"`);
  const period = await tcp(server.hostnames, "ALL\r\n", { from: "127.0.0.2" });
  expect(period).toContain("VAX.LAB.EXAMPLE,WWW.LAB.EXAMPLE,WEB.LAB.EXAMPLE,AD.LAB.EXAMPLE :");
});

test.each([
  String.raw`a.example. CAA 0 issue "ca.example\059 x"`,
  "a.example. SSHFP 1 2 ABCD",
  "_25._tcp.a.example. TLSA 3 1 1 00FF",
  String.raw`a.example. NAPTR 1 2 "u" "E2U+sip" "!^.*\036!sip\058x!" .`,
  String.raw`a.example. URI 1 2 "http\058//a.example/"`,
  String.raw`a\046b.example. TYPE17 \# 4 01610000`,
])("%s is canonical", (line) => {
  expect(recordLine(parseRecordLine(line))).toBe(line);
});

test("records reach a copy and its replica, only within their domain, and survive a restart", async () => {
  const port = await freePort();
  const start = (number, table, more) =>
    serve([table], { listen: `127.0.0.${number}`, "hostname-port": port, settle: 0, "dns-port": 0, ...more });
  const table = file("HOST : 10.99.2.10 : vax.kyiv.hec :\n");
  await using kyiv = await start(2, table, { "dns-record": "kyiv.hec MX 1 vax.kyiv.hec" });
  const centreArguments = [
    1,
    file("DOMAIN : 127.0.0.2 : KYIV.HEC :\n"),
    { "copy-domains": true, "state-dir": folder() },
  ];
  await using centre = await start(...centreArguments);
  await using replica = await start(3, `nic://127.0.0.1:${port}`);
  const kept = ["www.kyiv.hec. CNAME vax.kyiv.hec.", "9.2.99.10.in-addr.arpa. PTR vax.kyiv.hec."];
  const foreign = [
    "oslo.hec. MX 1 vax.kyiv.hec.",
    "9.1.99.10.in-addr.arpa. PTR vax.oslo.hec.",
    "x.oslo.hec. PTR vax.kyiv.hec.",
  ];
  appendFileSync(table, [...foreign, ...kept].map((line) => `;RR ${line}\n`).join(""));
  const recordsOf = async (each) => (await tcp(each.hostnames, "ALL RECORDS\r\n")).match(/(?<=^;RR ).*/gm) ?? [];
  const expected = [...kept, "kyiv.hec. MX 1 vax.kyiv.hec."];
  await until(async () => (await recordsOf(replica)).length > 1);
  expect(await recordsOf(replica)).toEqual(expected);
  expect(await tcp(replica.hostnames, "VERSION\r\n")).toBe(await tcp(centre.hostnames, "VERSION\r\n"));
  await kyiv.stop();
  await centre.stop();
  await using restarted = await start(...centreArguments);
  expect(await recordsOf(restarted)).toEqual(expected);
});

test("a host without an IP address keeps its HINFO through a zone file", async () => {
  const table = file("HOST : CHAOS 3150 : its.lab.example : PDP-10 : ITS :\n");
  const toZone = async (path) => (await nicd(["convert", path, "--to=zone", "--zone=lab.example"])).out;
  const zone = await toZone(table);
  expect(zone).toContain('HINFO\t"PDP-10" "ITS"');
  expect(await toZone(file(zone))).toBe(zone);
});
