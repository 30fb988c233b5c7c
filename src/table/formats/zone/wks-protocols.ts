// A WKS record lists ports (RFC 1035 3.4.2), and a host table lists their names, such as TCP/SMTP (RFC 952).
import { quote } from "../../../base/printable";

/** The names that host tables use. */
const PORTS = {
  ECHO: 7,
  DISCARD: 9,
  USERS: 11,
  DAYTIME: 13,
  NETSTAT: 15,
  QUOTE: 17,
  CHARGEN: 19,
  "FTP-DATA": 20,
  FTP: 21,
  SSH: 22,
  TELNET: 23,
  SMTP: 25,
  TIME: 37,
  NAMESERVER: 42,
  NICNAME: 43,
  NIFTP: 47,
  DOMAIN: 53,
  MTP: 57,
  BOOTP: 67,
  TFTP: 69,
  GOPHER: 70,
  FINGER: 79,
  HTTP: 80,
  SUPDUP: 95,
  HOSTNAME: 101,
  POP2: 109,
  POP3: 110,
  SUNRPC: 111,
  AUTH: 113,
  NNTP: 119,
  NTP: 123,
  IMAP: 143,
  SNMP: 161,
  HTTPS: 443,
};
const SERVICE_AT = new Map(Object.entries(PORTS).map(([service, port]) => [port, service]));
const TRANSPORTS: Record<number, string> = { 1: "ICMP", 3: "GGP", 6: "TCP", 8: "EGP", 17: "UDP" };
/** After the address and the protocol's number. */
const BITMAP_AT = 5;
const MAX_BITMAP_BYTES = 65536 / 8;

/** Undefined if the data is malformed. A port or a protocol without a name is given by its number. */
export function protocolsOfWks(data: Uint8Array): string[] | undefined {
  if (data.length < BITMAP_AT || data.length > BITMAP_AT + MAX_BITMAP_BYTES) return undefined;
  const transport = TRANSPORTS[data[BITMAP_AT - 1]] ?? String(data[BITMAP_AT - 1]);
  const protocols: string[] = [];
  for (let port = 0; port < 8 * (data.length - BITMAP_AT); port++) {
    const isListed = data[BITMAP_AT + (port >> 3)] & (0x80 >> (port & 7));
    if (isListed) protocols.push(`${transport}/${SERVICE_AT.get(port) ?? port}`);
  }
  return protocols.length > 0 ? protocols : [transport];
}

/** Other names that zone files use, from the services file of Unix. */
const OTHER_PORTS = {
  SYSTAT: 11,
  QOTD: 17,
  MAIL: 25,
  NAME: 42,
  WHOIS: 43,
  BOOTPS: 67,
  BOOTPC: 68,
  RJE: 77,
  WWW: 80,
  LINK: 87,
  KERBEROS: 88,
  HOSTNAMES: 101,
  POP: 109,
  IDENT: 113,
  SFTP: 115,
  "UUCP-PATH": 117,
  IMAP2: 143,
  LDAP: 389,
  EXEC: 512,
  LOGIN: 513,
  WHO: 513,
  SHELL: 514,
  SYSLOG: 514,
  PRINTER: 515,
  TALK: 517,
  NTALK: 518,
  ROUTE: 520,
  TIMED: 525,
  UUCP: 540,
  SUBMISSION: 587,
  IMAPS: 993,
  POP3S: 995,
  NFS: 2049,
};
const PORT_OF = new Map(Object.entries({ ...PORTS, ...OTHER_PORTS }));
const TRANSPORT_NAMED = new Map(Object.entries(TRANSPORTS).map(([number, name]) => [name, Number(number)]));

/** The data of a WKS record, from its text. Throws a `RangeError`. */
export function wksData(
  address: Uint8Array,
  protocol: string,
  services: string[],
  warn: (message: string) => void,
): Uint8Array {
  const transport = numberOf(protocol, TRANSPORT_NAMED, 0xff);
  if (transport === undefined) throw new RangeError(`${quote(protocol)} is not TCP, UDP or a protocol's number`);
  const bitmap: number[] = [];
  for (const service of services) {
    const port = numberOf(service, PORT_OF, 0xffff);
    if (port === undefined) warn(`left out the service ${quote(service)}, which nicd does not know; write its port`);
    else bitmap[port >> 3] |= 0x80 >> (port & 7);
  }
  return Uint8Array.from([...address, transport, ...bitmap]);
}

function numberOf(word: string, names: Map<string, number>, max: number): number | undefined {
  return /^\d+$/.test(word) && Number(word) <= max ? Number(word) : names.get(word.toUpperCase());
}
