// The words with which one server asks another for a part of its table.
import { expect, test } from "bun:test";
import { appendFileSync } from "node:fs";
import { MAX_WAIT_MS } from "../../src/hostnames/words";
import { lookUp } from "../support/dns";
import { file } from "../support/files";
import { nicd, serve, serveText } from "../support/nicd";
import { until } from "../support/processes";
import { askName } from "../support/sins";
import { freePort, open, tcp } from "../support/sockets";

const TABLE = `DOMAIN : 192.0.2.1 : HEC :
DOMAIN : 192.0.2.7 : LAB.BERN.HEC :
HOST : 10.99.7.10 : vax,vax.example.org ::::
HOST : 10.99.7.11, [fd00::11] : PI.BERN.HEC,pi,*.PI.BERN.HEC ::::
HOST : 10.99.7.12 : X.LAB.BERN.HEC ::::
HOST : 127.0.0.1 : localhost ::::
GATEWAY : 10.99.7.1 : GW.BERN.HEC ::::
`;
const ask = async (server, request) => (await tcp(server.hostnames, `${request}\r\n`)).trim();
const linesOf = async (server, request) => (await ask(server, request)).split("\r\n").slice(2, -1);
const versionOf = async (server, words) => (await ask(server, `VERSION ${words}`)).split(" ")[1];

test("a domain is published with its short names under the suffix, in every kind of list", async () => {
  await using server = await serveText(TABLE, { "dns-suffix": "bern.hec", "period-clients": "127.0.0.1" });
  const [vax, gateway] = ["HOST : 10.99.7.10 : vax.bern.hec ::::", "GATEWAY : 10.99.7.1 : GW.BERN.HEC ::::"];
  expect(await ask(server, "ALL OWN")).toMatch(/^BEGIN:\r\n;VIA \w+\r\nHOST : 10.99.7.10 : vax,vax.example.org/);
  expect(await linesOf(server, "ALL-DOM DOMAIN=BERN.HEC WILDCARD IPV6")).toEqual([
    "DOMAIN : 192.0.2.7 : LAB.BERN.HEC :",
    vax,
    "HOST : 10.99.7.11, [fd00::11] : PI.BERN.HEC,*.PI.BERN.HEC ::::",
    gateway,
  ]);
  expect(await linesOf(server, "all domain=bern.hec")).toEqual([vax, "HOST : 10.99.7.11 : PI.BERN.HEC ::::", gateway]);
  expect(await linesOf(server, "ALL-INGWAY DOMAIN=BERN.HEC")).toEqual(["DUMB 10 99 7 1"]);
  expect(await linesOf(server, "ALL-DOM DOMAIN=OSLO.HEC")).toEqual([]);
  for (const command of ["fetch", "check"]) {
    const { out, status } = await nicd([command, `nic://${server.hostnames}/bern.hec`]);
    expect([status, out]).toEqual([
      0,
      expect.stringMatching(command === "fetch" ? /^BEGIN:\r\nDOMAIN.*vax.bern/s : /2 HOST/),
    ]);
  }
});

test("a wait ends with an edit of its domain, and not with any other", async () => {
  const table = file(TABLE);
  await using server = await serve([table], { settle: 0 });
  const [bern, own] = [await versionOf(server, "DOMAIN=BERN.HEC"), await versionOf(server, "OWN")];
  const plain = await versionOf(server, "");
  const waits = [`DOMAIN=BERN.HEC WAIT=${bern}`, `OWN WAIT=${own}`, `WAIT=${plain}`].map((words) =>
    versionOf(server, words),
  );
  appendFileSync(table, "HOST : 0.0.0.0 : ad.example ::::\n");
  expect(await waits[1]).not.toBe(own);
  expect(await waits[2]).not.toBe(plain);
  expect(await versionOf(server, "DOMAIN=BERN.HEC")).toBe(bern);
  appendFileSync(table, "HOST : [fd00::12] : SIX.BERN.HEC ::::\n");
  expect(await waits[0]).not.toBe(bern);
});

test("a wait gives way to a client, and ends at once on shutdown", async () => {
  await using server = await serveText(TABLE, { "max-connections": 1 });
  const version = await ask(server, "VERSION");
  const hold = async () => {
    await until(async () => (await server.metric("connections")) === 0);
    const client = await open(server.hostnames);
    client.send(`VERSION WAIT=${version.split(" ")[1]}\r\n`);
    await until(async () => (await server.metric("connections")) === 1);
    return client;
  };
  using first = await hold();
  expect(await ask(server, "HNAME pi")).toContain("10.99.7.11");
  // Every wait ends in time, so this one must end sooner.
  const late = Bun.sleep(MAX_WAIT_MS / 4).then(() => "still held");
  expect((await Promise.race([first.all(), late])).trim()).toBe(version);
  using second = await hold();
  await server.stop();
  expect((await second.all()).trim()).toBe(version);
});

test("a limited table that has never answered spoils only its own domain", async () => {
  const url = `nic://127.0.0.1:${await freePort()}/KYIV.HEC`;
  await using server = await serve([file(`${TABLE}HOST : 10.0.0.9 : *.HEC :\n`), url], {
    "dns-port": 0,
    advertise: "192.0.2.1",
    zone: ["hec", "org"],
  });
  expect(await ask(server, "HNAME A.KYIV.HEC")).toContain("TMPSYS");
  expect(await askName(server.sins, "A.KYIV.HEC")).toContain("Server Failure");
  expect([await lookUp(server.dns, "a.kyiv.hec"), await lookUp(server.dns, "a.org")]).toEqual([
    "SERVFAIL",
    "NXDOMAIN (SOA org)",
  ]);
  expect([await ask(server, "HNAME A.ORG"), await ask(server, "ALL")]).toEqual([
    expect.stringContaining("NAMNFD"),
    expect.stringContaining("vax"),
  ]);
});

test.each([
  ["10.99.6.1:10101", "nic://10.99.6.1:10101/X.HEC"],
  ["[fd00::1]:10101", "nic://[fd00::1]:10101/X.HEC"],
  ["nic://home", "nic://home/X.HEC"],
  ["nic://[fd00::1]:10101/", "nic://[fd00::1]:10101/X.HEC"],
  ["10.99.6.1, nic://home:10101/X.HEC", "nic://home:10101/X.HEC"],
  ["axfr://10.99.6.1/x.hec", "axfr://10.99.6.1/x.hec"],
  ["axfr://home", "axfr://home/X.HEC"],
  ["http://home/hosts.txt", "nic://HOST/X.HEC"],
  ["home.example.org", "nic://home.example.org/X.HEC"],
  ["home.example.org:10101", "nic://home.example.org:10101/X.HEC"],
])("the DOMAIN address %s is an error that says what to write", async (address, url) => {
  const { out, status } = await nicd(["check", file(`${TABLE}DOMAIN : ${address} : X.HEC :\n`)]);
  expect([status, out]).toEqual([1, expect.stringMatching(new RegExp(`${RegExp.escape(url)}\n.* 2 DOMAIN`, "s"))]);
});
