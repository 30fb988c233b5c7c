// The one table of record types. Reading, encoding, parsing and printing all follow it, so a new type is one line.
import { type FieldKind, hex, host, ipv4, ipv6, name, octal, string, strings, tag, text, u8, u16, u32 } from "./fields";

export const CLASS = { IN: 1, CH: 3, ANY: 255 };

/** A type's code, and its fields in order. Without fields, its data is kept as bytes (RFC 3597). */
type Row = [code: number, fields?: Record<string, FieldKind>];

/** The types that a table may have as text. */
const TABLE_ROWS = {
  CNAME: [5, { target: name }],
  PTR: [12, { target: name }],
  MX: [15, { preference: u16, host }],
  TXT: [16, { text: strings }],
  SRV: [33, { priority: u16, weight: u16, port: u16, host }],
  NAPTR: [35, { order: u16, preference: u16, flags: string, service: string, regexp: string, replacement: host }],
  SSHFP: [44, { algorithm: u8, type: u8, fingerprint: hex }],
  TLSA: [52, { usage: u8, selector: u8, matching: u8, data: hex }],
  URI: [256, { priority: u16, weight: u16, target: text }],
  CAA: [257, { flags: u8, tag, value: text }],
} satisfies Record<string, Row>;

export const TABLE_TYPES: number[] = Object.values(TABLE_ROWS).map(([code]) => code);

const ROWS = {
  ...TABLE_ROWS,
  A: [1, { address: ipv4 }],
  NS: [2, { host: name }],
  SOA: [6, { server: name, contact: name, serial: u32, refresh: u32, retry: u32, expire: u32, minimum: u32 }],
  WKS: [11],
  HINFO: [13, { machine: string, system: string }],
  SIG: [24],
  KEY: [25],
  AAAA: [28, { address: ipv6 }],
  LOC: [29],
  CERT: [37],
  DNAME: [39, { target: name }],
  OPT: [41],
  DS: [43],
  RRSIG: [46],
  NSEC: [47],
  DNSKEY: [48],
  DHCID: [49],
  NSEC3: [50],
  NSEC3PARAM: [51],
  SMIMEA: [53],
  CDS: [59],
  CDNSKEY: [60],
  OPENPGPKEY: [61],
  ZONEMD: [63],
  SVCB: [64],
  HTTPS: [65],
  SPF: [99],
  IXFR: [251],
  AXFR: [252],
  ANY: [255],
  // The other types in which a server may have compressed a name (RFC 3597 4).
  MD: [3, { host: name }],
  MF: [4, { host: name }],
  MB: [7, { host: name }],
  MG: [8, { mailbox: name }],
  MR: [9, { mailbox: name }],
  MINFO: [14, { owner: name, errors: name }],
  RP: [17, { mailbox: host, text: host }],
  AFSDB: [18, { subtype: u16, host: name }],
  RT: [21, { preference: u16, host: name }],
  PX: [26, { preference: u16, map822: name, mapx400: name }],
} satisfies Record<string, Row>;

export interface RecordType {
  name: string;
  code: number;
  /** What each field is called in messages. */
  labels: string[];
  kinds: FieldKind[];
}

function typeFrom(typeName: string, [code, fields = {}]: Row): RecordType {
  return { name: typeName, code, labels: Object.keys(fields), kinds: Object.values(fields) };
}

const ALL = Object.entries(ROWS).map(([typeName, row]) => typeFrom(typeName, row));
const BY_CODE = new Map(ALL.map((type) => [type.code, type]));
/** In class CH, an A record has a network's name and an address on it (RFC 1035 3.4.1). */
const CHAOS_A = typeFrom("A", [1, { network: name, address: octal }]);

/** The code of each type. */
export const TYPE = Object.fromEntries(ALL.map((type) => [type.name, type.code])) as Record<keyof typeof ROWS, number>;

/** A type that is not in the table has no fields, and its number for a name (RFC 3597 5). */
export function recordType(code: number, recordClass = CLASS.IN): RecordType {
  if (code === TYPE.A && recordClass === CLASS.CH) return CHAOS_A;
  return BY_CODE.get(code) ?? typeFrom(`TYPE${code}`, [code]);
}
