import { describe, expect, test } from "bun:test";
import { readTable } from "../../../src/index";
import { shortOrFull } from "../../support/endurance";
import { noSharedTables, sharedTable } from "../../support/files";
import { nicd } from "../../support/nicd";
import { ITS_TEXT, MIT_TEXT } from "../../support/old-grammars";
import { sharedEntries } from "../../support/tables";

async function convert(input, to) {
  const { status, out, err } = await nicd(["convert", "-", "--to", to], { input });
  expect([status, out[0]]).toEqual([0, ";"]);
  const omitted = [...err.matchAll(/cannot hold (.*)/g)].map(([, what]) => what);
  return { lines: out.split("\n").filter((line) => /^[^;]/.test(line)), omitted };
}

const CHAOSNET = "NET : UN 7.0.0.0 : CHAOS :";
const TABLE = `DOMAIN : 127.0.0.2 : EDU :
NET : 128.32.0.0, 128.33.0.0 : UCB,BERKELEY :
GATEWAY : 192.0.2.1 : GW : PDP-11 : MOS : IP/GW :
HOST : CHAOS 3150, 10.0.0.2, [::2], PUP 1 : Tt,*.TT,ITS : PDP 10 : ITS : TCP/FTP,A B :
HOST : [::3] : SIX :
HOST : CHAOS 3050 : CADR : é : LISPM :
`;

describe("--to its", () => {
  test("keeps Chaosnet, and names what HOSTS3 cannot read", async () => {
    expect(await convert(TABLE, "its")).toEqual({
      lines: [
        CHAOSNET,
        "NET : 128.32.0.0 : UCB :",
        "GATEWAY : 192.0.2.1 : GW : PDP-11 : MOS : IP/GW :",
        "HOST : CHAOS 3150, 10.0.0.2 : Tt,ITS : PDP 10 : ITS : TCP/FTP :",
        "HOST : CHAOS 3050 : CADR :: LISPM ::",
      ],
      omitted: [
        "DOMAIN entries: EDU",
        "a second address of a NET: UCB",
        "nicknames of a NET: UCB",
        "IPv6 addresses: Tt and 1 more",
        "addresses of unknown networks: Tt",
        "wild cards: Tt",
        "protocols that are not one ASCII word: Tt",
        "entries that have no other address or name: SIX",
        expect.stringMatching(/not printable ASCII: CADR$/),
      ],
    });
  });

  test.each([
    ["192.0.2.1 a\n", CHAOSNET],
    [`${CHAOSNET}\nHOST : CHAOS 1 : A :\n`, CHAOSNET],
    ["NET CHAOS, 7\nHOST A, CHAOS 1\n", CHAOSNET],
    ["NET : 10.0.0.0 : LAN :\nHOST : 10.0.0.1 : A :\n", "NET : 10.0.0.0 : LAN :"],
  ])("gives %j one NET entry", async (input, net) => {
    expect(await convert(input, "its")).toEqual({ lines: [net, expect.stringMatching(/^HOST/)], omitted: [] });
  });

  test("gives an address, in any spelling, to one host and one gateway", async () => {
    const input = `HOST : 18.8.0.32, 18.8.0.32 : A :\nHOST : LCS 10/40 : B,a :\nHOST : 18.8.0.32, 10.0.0.1 : C :\nGATEWAY : 10.0.0.1 : G :\n`;
    const { lines, omitted } = await convert(input, "its");
    expect(lines.slice(1)).toEqual([
      "HOST : 18.8.0.32 : A,B ::::",
      "HOST : 10.0.0.1 : C ::::",
      "GATEWAY : 10.0.0.1 : G ::::",
    ]);
    expect(omitted.join("\n")).toMatch(/^an address twice.*: A and 1 more\ntwo entries with one address.*: B$/);
  });

  test("says when HOSTS3 will refuse the table for its size", async () => {
    const hosts = (count) => Array.from({ length: count }, (_, n) => `10.0.${n >> 8}.${n & 255} h${n}\n`).join("");
    expect((await convert(hosts(5503), "its")).omitted).toEqual([]);
    expect((await convert(hosts(5504), "its")).omitted).toEqual([expect.stringMatching(/HTSIZE: this table has 5504/)]);
    expect((await convert(CHAOSNET, "its")).omitted).toEqual([expect.stringMatching(/^a table without hosts/)]);
  });
});

describe("the limits of ITS", () => {
  const hosts = (count, rest) =>
    Array.from({ length: count }, (_, n) => `HOST : 10.0.${n >> 8}.${n & 255} : H${n} : ${rest}\n`).join("");

  test("the blank after a machine and a system takes room", async () => {
    // With its blank and its NUL, a word of four letters needs two words of memory.
    const protocols = "TCP/TELNET,TCP/FINGER,TCP/FTP";
    expect((await convert(hosts(4100, `VAX : VMS : ${protocols} :`), "its")).omitted).toEqual([]);
    expect((await convert(hosts(4100, `SUN3 : UNIX : ${protocols} :`), "its")).omitted).toEqual([
      expect.stringMatching(/words of text, unless HOSTS3 is built with a larger STSIZE/),
    ]);
  });

  test("a table that no larger compiler could hold needs fewer hosts", async () => {
    expect((await convert(hosts(6399, ""), "its")).omitted).toEqual([expect.stringMatching(/larger HTSIZE/)]);
    expect((await convert(hosts(6400, ""), "its")).omitted).toEqual([expect.stringMatching(/6400.*use fewer hosts$/)]);
    const wordy = hosts(5000, "SUN3 : UNIX : TCP/TELNET,TCP/FINGER,TCP/FTP :");
    expect(`${(await convert(wordy, "its")).omitted}`).toMatch(/words of text: .*use fewer hosts$/);
  });

  test.skipIf(noSharedTables)("4,380 hosts of August 1990 fit, and 4,400 do not", async () => {
    const lines = (await Bun.file(sharedTable("19900802")).text()).match(/^HOST.*\r?\n/gm);
    const overflows = async (count) =>
      `${(await convert(lines.slice(0, count).join(""), "its")).omitted}`.includes("STSIZE");
    expect([await overflows(4380), await overflows(4400)]).toEqual([false, true]);
  });

  test("a name that starts with a digit is written, with a warning", async () => {
    const { lines, omitted } = await convert("NET : 11.0.0.0 : 3NET :\nHOST : 10.0.0.1 : A,3com :\n", "its");
    expect(lines).toContain("HOST : 10.0.0.1 : A,3com ::::");
    expect(omitted).toEqual([expect.stringMatching(/starts with a digit.*:HOST.*: 3com$/)]);
  });

  test.each(["its", "mit"])("--to %s leaves blocked names out, as one count", async (to) => {
    const { lines, omitted } = await convert("0.0.0.0 AD1 AD2\n:: AD3\n10.0.0.1 REAL\n", to);
    expect(lines.filter((line) => line.startsWith("HOST"))).toEqual([expect.stringContaining("REAL")]);
    expect(omitted).toEqual([expect.stringMatching(/^blocked names.*: AD1 and 2 more$/)]);
  });
});

describe("--to mit", () => {
  test("writes RFC 752, and names what it cannot hold", async () => {
    const { lines, omitted } = await convert(`${CHAOSNET}\n${TABLE}`, "mit");
    expect(lines).toEqual([
      "NET CHAOS,\t7",
      "HOST GW,\tINTERNET 192.0.2.1,USER,MOS,PDP-11",
      "HOST TT,\t[CHAOS 3150,INTERNET 10.0.0.2],SERVER,ITS,,[ITS]",
      "HOST CADR,\tCHAOS 3050,USER,LISPM",
    ]);
    expect(omitted.join("\n")).toMatch(
      /DOMAIN.*network numbers.*UCB.*GATEWAY.*protocols.*IPv6.*unknown networks.*wild cards.*ASCII word.*lower-case/s,
    );
  });

  test("uses host/IMP if network 10 is the ARPANET", async () => {
    const { lines } = await convert("NET : 10.0.0.0 : ARPANET :\nHOST : 10.2.0.6, 10.2.1.6 : AI :\n", "mit");
    expect(lines).toEqual(["NET ARPANET,\t10", "HOST AI,\t[2/6,INTERNET 10.2.1.6],USER"]);
  });
});

describe("an address in an RFC 752 table", () => {
  function read(field) {
    const { entries, problems } = readTable(`HOST LAB-LAMBDA, ${field},,LISPM,LISPM\n`);
    expect(entries).toMatchObject([{ system: "LISPM", machine: "LISPM" }]);
    return [entries[0].addresses, problems.map(({ severity, message }) => `${severity}: ${message}`)];
  }

  test.each([
    "[INTERNET 192.0.2.2, CHAOS 3431]",
    "[ internet\t192.000.002.002 , chaos 3431 ]",
    "[IN 192.0.2.2,CHAOS 3431]",
    "[ARPA 192.0.2.2,CHAOS 3431]",
    "[192.0.2.2,CHAOS 3431]",
    "INTERNET 192.0.2.2, CHAOS 3431",
  ])("is read from %j", (field) => {
    expect(read(field)).toEqual([["192.0.2.2", "CHAOS 3431"], []]);
  });

  test.each(["INTERNET 192.0.2", "INTERNET 192.0.2.256", "IN 5", "ARPA 99", "ARPANET 1/2/3", "256/1", "CHAOS 9"])(
    "is an error as %j",
    (address) => {
      expect(read(`[${address},CHAOS 1]`)).toEqual([["CHAOS 1"], [expect.stringMatching(/^error: bad address/)]]);
    },
  );

  test("of an unknown network is kept, with a warning", () => {
    expect(read("INET 192.0.2.2")).toEqual([["INET 192.0.2.2"], [expect.stringMatching(/^warning: the network INET/)]]);
  });
});

describe.skipIf(noSharedTables).each([
  ["its", ITS_TEXT],
  ["mit", MIT_TEXT],
])("--to %s", (to, grammar) => {
  const machines = (entries) => entries.filter(({ kind }) => kind !== "NET");
  const itemsOf = (entries, field) =>
    new Set(machines(entries).flatMap((entry) => entry[field].map((item) => item.toUpperCase())));

  const LARGE = ["19880204", "19900802", "19901129", "19931028"];
  test.each(["19830119", "19830527", "19840427", "19850212", ...shortOrFull([], LARGE)])(
    "keeps every host name and address of %s.txt",
    async (date) => {
      const { out } = await nicd(["convert", sharedTable(date), "--to", to]);
      expect(out.split(/\n(?! )/).filter((entry) => !grammar.test(entry))).toEqual([]);
      const { entries, problems } = readTable(out);
      expect(problems.filter(({ severity }) => severity === "error")).toEqual([]);
      for (const field of ["names", "addresses"]) {
        expect([...itemsOf(entries, field).symmetricDifference(itemsOf(sharedEntries(date), field))]).toEqual([]);
      }
      if (to === "mit" && date === "19830119") expect(entries).toEqual(sharedEntries(date));
    },
  );
});
