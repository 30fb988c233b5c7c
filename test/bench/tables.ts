// The tables that are served, and the same names in the forms that the peers read.
import { file, noSharedTables, sharedTable } from "../support/files";
import { Random } from "../support/random";
import { sharedEntries } from "../support/tables";
import { shuffled } from "./workloads";

const DEPARTMENTS = ["CS", "EE", "MATH", "PHYSICS", "CC", "LIB", "MED", "CHEM"];
const TOP_DOMAINS = ["EDU", "COM", "GOV", "MIL", "ORG"];
const DESCRIPTIONS = [
  "VAX-11/780 : UNIX : TCP/TELNET,TCP/FTP,TCP/SMTP",
  "SUN-3/60 : UNIX : TCP/TELNET,TCP/FTP,TCP/SMTP,UDP/TFTP",
  "DEC-2060 : TOPS20 : TCP/TELNET,TCP/SMTP",
  "IBM-PC : MSDOS : TCP/FTP",
];

/** Peers get addresses only, which is less than nicd holds. */
function withPeerFiles(title, path, hosts) {
  const records = hosts.flatMap(({ name, ips }) => ips.map((ip) => ({ name, ip })));
  const apex = "$TTL 300\n. SOA localhost. nobody.invalid. 1 3600 600 604800 300\n. NS localhost.\n";
  return {
    title,
    path,
    hosts: shuffled(hosts),
    zone: file(apex + records.map(({ name, ip }) => `${name}. A ${ip}\n`).join("")),
    hostsFile: file(records.map(({ name, ip }) => `${ip} ${name}\n`).join("")),
  };
}

export function generatedTable(count, domain) {
  const random = new Random(count);
  const lines = [];
  const hosts = Array.from({ length: count }, (_, n) => {
    const site = Math.floor(n / 200);
    const parent = domain ?? `${random.pick(DEPARTMENTS)}.SITE${site}.${TOP_DOMAINS[site % TOP_DOMAINS.length]}`;
    const name = `HOST-${n}.${parent}`;
    const ip = `10.${n >> 16}.${(n >> 8) & 255}.${n & 255}`;
    const description = random.pick(DESCRIPTIONS);
    lines.push(`HOST : ${ip} : ${name} : ${description} :\n`);
    return { name, ip, ips: [ip], hasSmtp: description.includes("SMTP") };
  });
  return withPeerFiles(`${count.toLocaleString("en-US")} generated hosts`, file(lines.join("")), hosts);
}

export function smallTable() {
  if (noSharedTables) return generatedTable(9761);
  const entries = sharedEntries("19900802").filter(({ kind }) => kind === "HOST");
  const hostOf = ({ names: [name], addresses: ips, protocols }) => [
    name,
    { name, ip: ips[0], ips, hasSmtp: protocols.includes("TCP/SMTP") },
  ];
  return withPeerFiles("19900802.txt", sharedTable("19900802"), [...new Map(entries.map(hostOf)).values()]);
}
