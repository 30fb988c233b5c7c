// What scanners and address managers export, and what may stand above a table.
import { describe, expect, test } from "bun:test";
import { readTable } from "../../../src/index";
import { readBothWays } from "../../support/both-readers";
import { expectRead } from "./expect-read";

const NAS = "192.0.2.10 nas.lab.example";
const IGNORED = /^\d+ warning ignored the column/;
const lines = (...rows) => `${rows.join("\n")}\n`;
const padded = (...cells) => cells.map((cell, at) => cell.padEnd(at === 2 ? 24 : 16)).join("");

describe.each(["10.0.0.1 a\n", "HOST : 10.0.0.1 : a :\n", "HOST a,0/1\n", "10.0.0.1,a\n"])("above %j", (table) => {
  test.each([
    "0 one.example.com",
    "0 nas",
    "0 servers",
    "2130706433 nas",
    "x.x.x.x nas",
    "TBD nas",
    "DHCP nas.lab.example",
    "Unknown nas.lab.example",
    "- nas.lab.example",
    "nas files",
    "PC-01",
    "HOST VAX",
    "10.0.0.0/8 lab",
  ])("%j is no title", (line) => expectRead(`${line}\n${table}`, ["10.0.0.1 a", /^1 error skipped/]));

  test.each([
    "Inventory",
    "== LAB ==",
    "[lab]",
    "Subnet: 192.0.2.0 / 24",
    "my lab hosts",
    "*** ACME CORP ***",
    "lab.example hosts",
    "Rechner im Labor",
    "主机列表",
    "2024-05-01 12:00",
    "27 May 1983",
    "Host and IP list",
    "Computer IP addresses",
    "IP Plan Boston",
    "IP Scanner Device Results",
    "IP addresses, Boston",
    "IP addresses    Boston office",
    "Lab hosts\tMay",
    "Boston, second floor",
    "Subnet 192.0.2.0/24",
  ])("%j is a title", (line) => expectRead(`${line}\n${table}`, ["10.0.0.1 a"]));
});

describe("an export", () => {
  test.each([
    ["NetBox, no header", "192.0.2.10/24,nas.lab.example\n2001:db8::1/64,b\n", [NAS, "2001:db8::1 b"]],
    [
      "NetBox, with tabs",
      "address\tdns_name\n192.0.2.10/24\tnas.lab.example\n192.0.2.11/24\t\n",
      [NAS, /^3 warning skipped 1 address/],
    ],
    ["NetBox's devices", "name,site,primary_ip\nnas.lab.example,HQ,192.0.2.10/24\n", [NAS, IGNORED]],
    [
      "NetBox's repeated address",
      "Name,IP Address,IPv4 Address,IPv6 Address\nb,2001:db8::1/64,192.0.2.1/24,2001:db8::1/64\n",
      ["2001:db8::1,192.0.2.1 b"],
    ],
    [
      "a prefix that is too long",
      "ip,name\n192.0.2.10,nas.lab.example\n192.0.2.1/33,b\n",
      [NAS, /^3 error bad address/, /^3 error/],
    ],
    ["a subnet among hosts", "ip,name\n192.0.2.0/24,lab\n", ["192.0.2.0 lab", /^2 warning.*whole subnet/]],
    [
      "phpIPAM",
      lines(
        "dmz,,",
        "192.0.2.0/24,,",
        "vlan: 10 - dmz,,",
        ",,",
        "ip address,ip state,hostname",
        "192.0.2.10,Used,nas.lab.example",
        "192.0.2.11,Reserved,",
      ),
      [NAS, IGNORED, /^7 warning skipped 1 address that has no name/],
    ],
    [
      "a subnet named as a domain",
      lines("lab.example", "192.0.2.0/24", "ip,hostname", "192.0.2.10,nas.lab.example"),
      [NAS],
    ],
    ["a subnet and its name", lines("192.0.2.0/24,office", "ip,hostname", "192.0.2.10,nas.lab.example"), [NAS]],
    [
      "Active Directory",
      lines(
        "#TYPE Selected.Microsoft.ActiveDirectory.Management.ADComputer",
        '"Name","DNSHostName","IPv4Address"',
        '"NAS","nas.lab.example","192.0.2.10"',
        '"OLD","old.lab.example",',
      ),
      [NAS, IGNORED, /^4 warning.*row that has no address/],
    ],
    [
      "Windows DHCP",
      lines(
        "Client IP Address,Name,Lease Expiration",
        "192.0.2.10,nas.lab.example,1/2/2025 8:00:00 AM",
        "192.0.2.11,BAD_ADDRESS,Infinite",
      ),
      [NAS, IGNORED, /^3 warning skipped 1 address/],
    ],
    [
      "Windows DHCP's states",
      lines(
        "IPAddress,AddressState,HostName",
        "192.0.2.9,Expired,nas.lab.example",
        "192.0.2.10,Active,nas.lab.example",
        "192.0.2.11,Declined,BAD_ADDRESS",
        "192.0.2.12,InactiveReservation,b",
        "192.0.2.13,Active,",
      ),
      [NAS, "192.0.2.12 b", /^2 warning skipped 2 leases that are not active/, /^6 warning skipped 1 address/],
    ],
    [
      "several subnets",
      lines("192.0.2.0/24 a", "ip,name", "192.0.2.10,nas.lab.example", "10.0.0.0/8 b", "", "name,ip", "b,10.0.0.1"),
      [NAS, "10.0.0.1 b"],
    ],
    [
      "a subnet above no header",
      lines("ip,name", "192.0.2.10,nas.lab.example", "10.0.0.0/8 b", "10.0.0.1,b"),
      [NAS, "10.0.0.1 b", /^3 error/, /^3 error/],
    ],
    [
      "tabs and no header",
      lines("192.0.2.10\tnas.lab.example", "192.0.2.1\t[n/a]", "192.0.2.2\t192.0.2.2", "192.0.2.3\t", "192.0.2.4"),
      [NAS, /^5 error/, /^2 warning skipped 3 addresses/],
    ],
    [
      "a port scan",
      lines(
        "host;hostname;protocol;port;name;state",
        "192.0.2.10;nas.lab.example;tcp;22;ssh;open",
        "192.0.2.10;nas.lab.example;udp;53;domain;open",
      ),
      [NAS, IGNORED, /^3 warning.*one entry/],
    ],
    [
      "addresses without names",
      lines(
        "IP,Hostname,Ports",
        "192.0.2.1,[n/a],[n/s]",
        "192.0.2.10,nas.lab.example,22.80",
        "192.0.2.2,192.0.2.2,22",
        "192.0.2.3,,",
      ),
      [NAS, IGNORED, /^2 warning skipped 3 addresses that have no name/],
    ],
    ["no name in the first row", "192.0.2.1,\n192.0.2.10,nas.lab.example\n", [NAS, /^1 warning skipped 1 address/]],
    [
      "Angry IP Scanner's text",
      lines(
        "Generated by Angry IP Scanner 3.9.1",
        "https://angryip.org",
        "",
        "Scanned 192.0.2.1 - 192.0.2.254",
        "May 1, 2024, 9:30:00 AM",
        "",
        padded("IP", "Ping", "Hostname", "Ports"),
        padded("192.0.2.9", "[n/a]", "[n/s]", "[n/s]"),
        padded("192.0.2.10", "3 ms", "nas.lab.example", "22,80"),
        padded("192.0.2.11", "3 ms", "a-very-long-name.lab.example", "[n/a]"),
        padded("192.0.2.12", "3 ms", "another-long-name.lab.example", "22"),
      ),
      [NAS, "192.0.2.11 a-very-long-name.lab.example", IGNORED, /^11 error.*do not line up/, /^8 warning skipped 1/],
    ],
    [
      "PowerShell's table",
      lines("Name DNSHostName     IPv4Address", "---- -----------     -----------", "NAS  nas.lab.example 192.0.2.10"),
      [NAS, IGNORED],
    ],
    [
      "an empty cell between blanks",
      lines(
        "IP          FQDN             Ping",
        "192.0.2.10  nas.lab.example  3 ms",
        "192.0.2.11                   4 ms",
      ),
      [NAS, /^1 warning.*"Ping"/, /^3 warning skipped 1 address/],
    ],
    ["an unknown heading over the addresses", "Hostname,Adr\nnas.lab.example,192.0.2.10\n", [NAS]],
  ])("%s", (_, input, expected) => expectRead(input, expected));
});

test.each([
  ["IP-Adresse", "Rechnername"],
  ["IP", "Rechner"],
  ["Adresse IP", "Nom d'hôte"],
  ["Adresse IP", "Nom"],
  ["Dirección IP", "Nombre"],
  ["IP", "Equipo"],
  ["Endereço IP", "Nome do host"],
  ["IP-adres", "Hostnaam"],
  ["IP-адрес", "Имя хоста"],
  ["IP地址", "主机名"],
])("the headings %s and %s are known", (address, name) => {
  expectRead(`X;${name};${address}\nx;nas.lab.example;192.0.2.10\n`, [NAS, IGNORED]);
  expectRead(`${address} ${name}\n${NAS}\n`, [NAS]);
  expectRead(`${address}\t${name}\n192.0.2.10\tnas.lab.example\n`, [NAS]);
});

test.each([
  ["IPAddress,HostName,AddressState\n192.0.2.1,a,Expired\n", /1 lease that is not active/],
  ["Status,IP,DNS\nUsed,192.0.2.10,nas\n", /line 1.*no column of names among "Status", "IP", "DNS".*hostname/],
  ["Status,Room,IP,DNS\nUsed,B12,192.0.2.10,nas\n", /"Status", "Room", "IP", "DNS"/],
  ["Status,IP,DNS,% free,last.seen\nUsed,192.0.2.10,nas,1,2\n", /"Status", "IP", "DNS"/],
  ["Status,IP,DNS\nReserved,,x\nUsed,192.0.2.10,nas\n", /line 1.*"Status", "IP", "DNS"/],
  ["Zustand;Ziel;Kennung\nbelegt;192.0.2.10;nas\n", /no column of addresses or names/],
  ["IP-Adresse\tRaum\tBeschreibung\n192.0.2.3\tc\talt\n", /no column of names.*"Raum"/],
  ["IP          Ping  DNS\n---\n192.0.2.10  3 ms  nas\n", /"IP", "Ping", "DNS"/],
  ["IP Status DNS\n192.0.2.10 Used nas\n", /"IP", "Status", "DNS"/],
  ["name,ip\na,192.0.2.1\nStatus,IP,DNS\nUsed,192.0.2.10,nas\n", /line 3.*no column of names/],
  ["ip,name\n192.0.2.1,\n192.0.2.2,[n/a]\n", /2 addresses that have no name/],
  ["address,hwaddr,client_id,valid_lifetime,hostname\n192.0.2.1,02:00:00:00:00:01,,0,a\n", /Kea.*--dns-forward/],
  ["address,duid,valid_lifetime,expire,hostname\n2001:db8::1,00:01,0,1,a\n", /Kea.*--dns-forward/],
  ["1700000000 02:00:00:00:00:01 192.0.2.10 nas *\n", /dnsmasq's lease file.*--dns-forward/],
  ["duid 00:01:00:01\n1700000000 1234 2001:db8::1 * 00:01:00:02\n", /dnsmasq's lease file/],
  ["lease 192.0.2.10 {\n  binding state free;\n}\n", /ISC DHCP.*--dns-forward/],
  ["Host: 192.0.2.10 (nas)\tStatus: Up\n", /output of nmap.*CSV/],
  ["Starting Nmap 7.94\nNmap scan report for nas (192.0.2.10)\nHost is up.\n", /output of nmap/],
  ['<?xml version="1.0"?>\n<!DOCTYPE nmaprun>\n', /XML output of nmap/],
  ["3150\tITS\n3040\tBRIDGE\n", /octal Chaosnet.*CHAOS 3150/],
  ["ITS,3150\n", /octal Chaosnet/],
  ["LAB-A,134\nSTATUS=SERVER\nLAB-B,2\nSTATUS=USER\n", /list of 1974/],
  ["0 one.example.com\n", /block list.*0\.0\.0\.0/],
])("%j is refused with its cause", (text, reason) => expect(() => readBothWays(text)).toThrow(reason));

test.each(["address,name\n", "Lab hosts\nIP;Hostname;Room\n"])("%j has only a header", (text) =>
  expect(() => readTable(text)).toThrow(/only a header, with no rows/),
);
