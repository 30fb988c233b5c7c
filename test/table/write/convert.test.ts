import { describe, expect, test } from "bun:test";
import { readTable } from "../../../src/index";
import { writeJson } from "../../../src/table/write/json";
import { writeNic } from "../../../src/table/write/nic";
import { lookUp } from "../../support/dns";
import { file, noSharedTables, sharedTable } from "../../support/files";
import { nicd } from "../../support/nicd";
import { startDnsmasq } from "../../support/peers";
import { installed, run } from "../../support/processes";
import { Random } from "../../support/random";

const convert = (input, to, ...flags) => nicd(["convert", "-", "--to", to, ...flags], { input });
const checkZone = (zone) => run([installed("nsd-checkzone"), ".", file(zone)]);

const TABLE = `NET : 128.32.0.0 : UCB-ETHER,UCB :
HOST : 10.0.0.73, CHAOS 3150, [2001:db8::1] : NIC.ARPA,NIC : DEC-2060 : TOPS20 : TCP/FTP :
`;

test("any entries survive being written and read, as RFC 952 text and as JSON", () => {
  const random = new Random(952);
  for (let round = 0; round < 200; round++) {
    const entries = random.list(1, 10, () => random.entry());
    const text = [...writeNic(entries, { omit: () => expect.unreachable() })].join("");
    expect(readTable(text)).toEqual({ format: "nic", entries, problems: [] });
    expect(text.split("\n").filter((line) => line.length > 500)).toEqual([]);
    expect(readTable([...writeJson(entries)].join("")).entries).toEqual(entries);
  }
});

test.each([
  ["hosts", "10.0.0.73\tNIC.ARPA NIC\n2001:db8::1\tNIC.ARPA NIC\n", /NET entries.*machine.*other networks/s],
  ["networks", "UCB-ETHER\t128.32\tUCB\n", /cannot hold HOST entries: NIC.ARPA/],
  ["nic", TABLE, /^$/],
])("--to %s says what it leaves out", async (to, out, omissions) => {
  expect(await convert(TABLE, to)).toEqual({ status: 0, out, err: expect.stringMatching(omissions) });
});

test("--to zone keeps to its zone", async () => {
  const { out, err } = await convert(
    TABLE.replace(",NIC ", ",NIC,X.COM "),
    "zone",
    "--zone=arpa",
    "--dns-suffix=old.arpa",
  );
  expect(out).toContain("NIC.old.arpa.\tIN\tAAAA\t2001:db8::1\n");
  expect(out).toContain("73.0.0.10.in-addr.arpa.\tIN\tPTR\tNIC.ARPA.\n");
  expect(out).not.toContain("X.COM");
  expect(err).toContain("names outside the zone: X.COM");
});

describe("text stays text", () => {
  const machine = 'a" ; # $INCLUDE \\ :\nHOST : 10.6.6.6 : EVIL :\x1b[2J\x9b';
  const entry = { kind: "HOST", addresses: ["10.0.0.1"], names: ["A.B"], machine, system: "(", protocols: ["x,y"] };
  const hostile = JSON.stringify([entry]);

  test.each(["nic", "hosts", "zone", "json"])("in %s", async (to) => {
    const { out, err } = await convert(hostile, to);
    expect(out + err).toMatch(/^[ -~\t\n]+$/);
    expect(out).not.toMatch(/^(HOST : 10\.6|\$INCLUDE)/m);
    if (to === "json") expect(readTable(out).entries).toEqual([entry]);
    if (to === "nic") expect(readTable(out).entries).toMatchObject([{ system: "(", protocols: ["x?y"] }]);
  });

  test.skipIf(!installed("nsd-checkzone"))("for nsd-checkzone", async () => {
    expect((await checkZone((await convert(hostile, "zone")).out)).status).toBe(0);
  });
});

describe.skipIf(noSharedTables)("19900802.txt", () => {
  const converted = async (to) => (await nicd(["convert", sharedTable("19900802"), "--to", to])).out;

  test.skipIf(!installed("nsd-checkzone"))("makes a zone that nsd-checkzone accepts", async () => {
    expect(await checkZone(await converted("zone"))).toMatchObject({ status: 0, out: "zone . is ok\n" });
  });

  test.skipIf(!installed("dnsmasq"))("makes a hosts file that dnsmasq answers from", async () => {
    await using dnsmasq = await startDnsmasq([`--addn-hosts=${file(await converted("hosts"))}`]);
    expect(await lookUp(dnsmasq.dns, "NIC.DDN.MIL", "A")).toContain("192.67.67.20");
    expect(await lookUp(dnsmasq.dns, "20.67.67.192.in-addr.arpa", "PTR")).toMatch(/^NOERROR NIC.DDN.MIL$/i);
  });
});
