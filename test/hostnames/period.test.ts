import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { answerFromBridge } from "../../src/hostnames/answer";
import { ERRORS } from "../../src/hostnames/errors";
import { shortOrFull } from "../support/endurance";
import { file, noSharedTables, sharedTable } from "../support/files";
import { nicd, serve } from "../support/nicd";
import { tcp } from "../support/sockets";

const list = (count, stem) => Array.from({ length: count }, (_, n) => `${stem}${n}`).join();
const TABLE = `NET : 10.0.0.0, 11.0.0.0 : ARPANET :
GATEWAY : 10.0.0.77, CHAOS 3040 : GW : PDP-11 : MOS : IP/GW,GW/PRIME :
HOST : CHAOS 3050 : CADR :
HOST : 10.0.0.1, [::2] : my_host,1-gw,10.lab,HOST,${"L".repeat(39)},3COM,GOOD : 68000 : UNIX 4.3 : X.25,TCP/FTP,A_B,NET :
HOST : 10.0.0.2 : only_this :
HOST : 10.0.0.3 : WORDY,W : VAX : UNIX : ${list(100, "TCP/P")} :
HOST : 10.0.0.4 : ${list(100, "NAME")} : VAX : UNIX : TCP/FTP :
`;
const PERIOD = { "period-clients": "127.0.0.2/32" };
const old = (server, request) => tcp(server.hostnames, `${request}\r\n`, { from: "127.0.0.2" });

/** The grammar of htable's parser, and the limits of TOPS-20's loader. */
const WORD = "(?!(?:NET|GATEWAY|HOST)[ ,])(?:[A-Za-z](?:[A-Za-z\\d./-]*[A-Za-z\\d])?|\\d+[A-Za-z][A-Za-z\\d./-]*)";
const IP = "\\d+\\.\\d+\\.\\d+\\.\\d+";
const LOADABLE = new RegExp(
  `^(?=.{0,398}$)(NET|GATEWAY|HOST) : ${IP}(, ${IP}){0,7} : (?![^:]*[^ ,:]{39})${WORD}(,${WORD}){0,7} :((( ${WORD} )?:){2}( ${WORD}(,${WORD})* )?:)?$`,
);

function entriesOf(listing) {
  expect(listing).toMatch(/^BEGIN:\r\n(;.*\r\n){3}[NGH].*END:\r\n$/s);
  expect(listing.length).toBeGreaterThanOrEqual(2560);
  const lines = listing
    .split("\r\n")
    .slice(1, -2)
    .filter((line) => !line.startsWith(";"));
  expect(lines.filter((line) => !LOADABLE.test(line))).toEqual([]);
  return lines;
}

const path = file(TABLE);
let server;
beforeAll(async () => {
  server = await serve([path], PERIOD);
});
afterAll(() => server.stop());

test("only the items that would be lost are withheld, and an entry only if nothing is left", async () => {
  const [net, gateway, host, wordy, named, ...rest] = entriesOf(await old(server, "ALL"));
  expect([net, gateway, host, rest]).toEqual([
    "NET : 10.0.0.0 : ARPANET :",
    "GATEWAY : 10.0.0.77 : GW : PDP-11 : MOS : IP/GW,GW/PRIME :",
    "HOST : 10.0.0.1 : 3COM,GOOD ::: X.25,TCP/FTP :",
    [],
  ]);
  expect(wordy).toBe(`HOST : 10.0.0.3 : WORDY,W : VAX : UNIX : ${list(45, "TCP/P")} :`);
  expect(named).toBe(`HOST : 10.0.0.4 : ${list(8, "NAME")} : VAX : UNIX : TCP/FTP :`);
});

test("every listing is loadable, lookups follow the view, and ALL-INGWAY has no frame", async () => {
  for (const request of ["ALL-OLD", "ALL-DOM"]) expect(entriesOf(await old(server, request))).toHaveLength(5);
  expect(await old(server, "ALL-INGWAY")).toBe("PRIME 10 0 0 77\r\n");
  expect(await old(server, "HADDR 10.0.0.1")).toBe("HOST : 10.0.0.1 : 3COM,GOOD ::: X.25,TCP/FTP :\r\n");
  expect(await old(server, "HNAME CADR")).toStartWith("ERR : NAMNFD");
});

test("other clients, and replicas within the range, get every byte as before", async () => {
  await using plain = await serve([path]);
  for (const request of ["ALL\r\n", "ALL-INGWAY\r\n", "HNAME CADR\r\n"]) {
    expect(await tcp(server.hostnames, request)).toBe(await tcp(plain.hostnames, request));
  }
  expect(await old(server, "ALL-DOM IPV6")).toBe(await old(plain, "ALL-DOM IPV6"));
});

test("stdio --period gives the same", async () => {
  expect((await nicd(["stdio", path, "--period"], { input: "ALL\r\n" })).out).toBe(await old(server, "ALL"));
});

test
  .skipIf(noSharedTables)
  .each([
    "19830119",
    "19830527",
    "19840427",
    "19850212",
    "19880204",
    ...shortOrFull([], ["19900802", "19901129", "19931028"]),
  ])("all of %s.txt in the view is loadable", async (date) => {
  await using real = await serve([sharedTable(date)], PERIOD);
  expect(entriesOf(await old(real, "ALL")).length).toBeGreaterThan(200);
});

describe("upper case", () => {
  const lower = file(`NET : 10.0.0.0 : lan :
DOMAIN : 10.0.0.9 : arpa :
HOST : 10.0.0.1 : nas.home.arpa,nas : vax : Unix : tcp/ftp :
HOST : 10.0.0.2 : gw,gateway,Host,net,nets : host :: net :
HOST : 10.0.0.3 : *.dev :
`);
  const NAS = "HOST : 10.0.0.1 : NAS.HOME.ARPA,NAS : VAX : UNIX : TCP/FTP :";
  const GW = "HOST : 10.0.0.2 : GW,gateway,Host,net,NETS : host :: net :";
  const NET = "NET : 10.0.0.0 : LAN :";
  const entryLines = (text) => text.split(/\r?\n/).filter((line) => line.includes(" : "));

  test.each([
    ["ALL", [NET, NAS, GW]],
    ["ALL-DOM", ["DOMAIN : 10.0.0.9 : ARPA :", NET, NAS, GW]],
    ["ALL-OLD", [NET, NAS.replace("NAS.HOME.ARPA,", ""), GW]],
    ["HNAME nas", [NAS]],
    ["HADDR 10.0.0.2", [GW]],
    ["HNAME app.dev", ["HOST : 10.0.0.3 : APP.DEV ::::"]],
  ])("in %s, except for a word that would become a keyword", async (request, lines) => {
    expect(entryLines((await nicd(["stdio", lower, "--period"], { input: `${request}\r\n` })).out)).toEqual(lines);
  });

  test("in convert", async () => {
    expect(entryLines((await nicd(["convert", lower, "--to=nic", "--period"])).out)).toEqual([NET, NAS, GW]);
  });

  test("in an entry from the bridge", async () => {
    const host = {
      kind: "HOST",
      addresses: ["10.0.0.4"],
      names: ["www.example"],
      machine: "",
      system: "",
      protocols: [],
    };
    const bridge = { byName: async () => host };
    const reply = await answerFromBridge(["HNAME", "www.example"], ERRORS.NAMNFD, bridge, true);
    expect(`${reply}`).toBe("HOST : 10.0.0.4 : WWW.EXAMPLE ::::\r\n");
  });

  test("check warns of each word that only 4.2BSD cannot load", async () => {
    const input =
      "HOST : 10.0.0.1 : 3com,ok :\nHOST : 10.0.0.2 : aa,b :\nHOST : 10.0.0.3 : cc : 3B2 : V : x :\nHOST : 10.0.0.4 : gateway :\nHOST : 10.0.0.5 : fine,a1 :\nHOST : 10.0.0.6 : Net :\n";
    const { out } = await nicd(["check", "-", "--period"], { input });
    expect([...out.matchAll(/(\d): warning: 4.2BSD's htable (.*),/g)].map(([, ...parts]) => `${parts}`)).toEqual([
      "1,loses the entry with the name 3COM",
      "2,may crash on the name B",
      "3,loses the entry with the machine 3B2",
      "4,cannot read the name gateway",
      "6,may crash on the name Net",
    ]);
  });

  test("a protocol of one letter is withheld, but not a name or a system", async () => {
    const input = "HOST : 10.0.0.1 : beno,b : SUN : V : UDP/TIME,U :\n";
    const { out } = await nicd(["convert", "-", "--to=nic", "--period"], { input });
    expect(entryLines(out)).toEqual(["HOST : 10.0.0.1 : BENO,B : SUN : V : UDP/TIME :"]);
    expect((await nicd(["check", "-", "--period"], { input })).out).toContain("withholds the protocol U");
  });
});
