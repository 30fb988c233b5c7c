// What the start of a file, or one of its lines, looks like.
import type { Table } from "../../../api";
import { explainAddress } from "../../address";
import { TableError } from "../../problem";

const SIGNATURES: [start: string, what: string][] = [
  ["%PDF-", "a PDF document"],
  ["PK\x03\x04", "a zip archive or an office document (save a spreadsheet as CSV)"],
  ["\xd0\xcf\x11\xe0", "an office document (save a spreadsheet as CSV)"],
  ["\x7fELF", "a program"],
  ["\x89PNG", "a PNG image"],
  ["\xff\xd8\xff", "a JPEG image"],
  ["{\\rtf", "an RTF document"],
  ["BZh9", "bzip2 data (unpack it first)"],
  ["\xfd7zXZ", "xz data (unpack it first)"],
  ["\x28\xb5\x2f\xfd", "zstd data (unpack it first)"],
  ["\x1f\x9d", "compress data (unpack it first)"],
];

/** A kind of text that people mistake for a host table. */
interface Lookalike {
  what: string;
  advice?: string;
}

export type Format = Table["format"];
export type Candidate = Format | Lookalike;

const AS_HOSTS = 'write each name as a line "ADDRESS NAME"';
const MACTCP: Lookalike = {
  what: "MacTCP's Hosts file, or a DNS zone file",
  advice: `${AS_HOSTS}, or start a zone file with the line "$ORIGIN DOMAIN."`,
};
const EXPLAINED_SHAPES: [RegExp, Lookalike][] = [
  [/^\S+\s+(\d+\s+)?(IN\s+)?(A\s+\d+(\.\d+){3}|(CNAME|NS)\s+[\w.-]+)\s*(;.*)?$/i, MACTCP],
  [
    /^(?!(NET|GATEWAY|HOST|DOMAIN)\s*:|.*\s:(\s|$))[\d*._-]*\p{L}[\p{L}\w.-]*(\s+[\w.>-]+){0,3}([\s=:|(]+\d+(\.\d+){3}|\s+[\da-f]*:[\da-f]*:(?!\d\d\b(?!:))[\da-f:.]*)([\s#)|]|$)/iu,
    { what: "a list with each name before its address", advice: `the address must come first, so ${AS_HOSTS}` },
  ],
];
const NMAP: Lookalike = {
  what: "the output of nmap",
  advice: `convert it to CSV with the columns IP and hostname, or ${AS_HOSTS}`,
};
const ASK_DHCP_SERVER =
  "forward the clients' domain to the DHCP server's name server, with --dns-forward DOMAIN=ADDRESS";

/** These are known by their first lines. The rest of such a file could pass for a table. */
const OPENINGS: [RegExp, Lookalike][] = [
  [/^.{257}ustar *\0/s, { what: "a tar archive (unpack it first)" }],
  [
    /^"?address"?[,;\t]"?(hwaddr|duid)\b.*\bvalid_lifetime\b/m,
    { what: "Kea's lease file, a journal that also holds released and expired leases", advice: ASK_DHCP_SERVER },
  ],
  [/<(!DOCTYPE )?nmaprun\b/, { ...NMAP, what: "the XML output of nmap" }],
  [/<scanning_report\b/, { what: "the XML output of Angry IP Scanner", advice: "export the scan as CSV" }],
  [/^\s*(HTTP\/\d|<(!doctype|!--|html|head|body|title|h1|pre|\?xml))/i, { what: "an HTML page" }],
];

const TYPE = "(A|AAAA|NS|CNAME|SOA|PTR|MX|TXT|SRV|HINFO|WKS|CAA|SSHFP|TLSA|NAPTR|URI|TYPE\\d+)";
const TTL = String.raw`(\[AGE:\d+\]\s+)?(\d[\dsmhdw]*\s+)?`;
/** MacTCP's lines have the same form, so a record must show a class, a full name, or a type that MacTCP lacks. */
const ZONE_LINES = [
  String.raw`^\$(ORIGIN|TTL|INCLUDE|GENERATE)\s`,
  String.raw`^(\S+\s+)?${TTL}(IN|CH)\s+${TTL}${TYPE}\s+\S`,
  String.raw`^(@|\S*[^\s\d]\d*\.|\.)\s+${TTL}(A\s+\d|(?!A\s)${TYPE}\s+\S)`,
  String.raw`^(\S+\s+)?${TTL}(SOA\s+(\S+\s+\S+\s*)?[(\d]|(MX|SRV|CAA)\s+\d+\s+\S|TXT\s+["(]|AAAA\s+\w*:|PTR\s+\S+\.$)`,
];

/** A line votes for the first pattern that it matches. */
export const TABLE_SHAPES: [RegExp, Candidate][] = [
  [/^Host: \S+ \(\S*\)\s+(Status|Ports):|^Nmap scan report for /, NMAP],
  [
    /^\d+ ([\da-f]{2}[:-][\da-f:]+|T?\d+) [\da-f]*[.:][\da-f.:]+ \S+ \S+$/i,
    { what: "dnsmasq's lease file", advice: ASK_DHCP_SERVER },
  ],
  [/^lease \d+(\.\d+){3} \{/, { what: "the lease file of ISC DHCP", advice: ASK_DHCP_SERVER }],
  [
    /^STATUS ?= ?(SERVER|USER|TIP|UNKNOWN)\b/i,
    {
      what: "the NIC's host list of 1974 (RFC 608), which has no IP addresses",
      advice: 'write each host as a line "HOST NAME,HOST/IMP" (RFC 752)',
    },
  ],
  [/^(NET|GATEWAY|HOST|DOMAIN)\s*:[^:]*:/i, "nic"],
  [/^(NET|HOST)\s+[^\s,:]+\s*,/i, "mit"],
  [
    /^(\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f]*:[\da-f:.]*(%\S+)?)(\/\d+)?\s+(?!\s*(\d+\s+)?(IN\s+)?PTR\s+\S+\.$)[\p{L}\w*-]/iu,
    "hosts",
  ],
  // Windows LMHOSTS.
  [/^\d+(\.\d+){3}( +"|\s+"[^"]*\\0x)/i, "hosts"],
  [new RegExp(ZONE_LINES.join("|"), "i"), "zone"],
];

/** A table may have such lines by mistake, so they count only if no line looks like an entry. */
export const OTHER_SHAPES: [RegExp, Lookalike][] = [
  [
    /^(address|server|local|host-record|cname|dhcp-[a-z]+|addn-hosts|interface|listen-address|domain|conf-dir)=/,
    { what: "dnsmasq settings", advice: `give nicd the files that its addn-hosts lines name, or ${AS_HOSTS}` },
  ],
  ...EXPLAINED_SHAPES,
  [/^0\s+\S+\.\p{L}\S*$/u, { what: "a block list with 0 for each address", advice: "write 0.0.0.0 instead" }],
  [
    /^(CHAOS\s+)?[0-7]{3,6}[\s,;]+[A-Za-z][\w.-]*([\s,;]|$)|^([A-Z][A-Z\d.-]*\s|[A-Za-z][\w.-]*([\t,;]| {2}))\s*(CHAOS\s+)?[0-7]{3,6}$/,
    {
      what: "a list of octal Chaosnet addresses and names",
      advice: 'write each host as a line "HOST : CHAOS 3150 : NAME :"',
    },
  ],
  [/^local-(zone|data):/, { what: "Unbound settings", advice: AS_HOSTS }],
  [
    /^(\[Adblock|(@@)?\|\|\S|! (Title|Homepage|Expires):|[\w.,-]+##)/i,
    { what: "an Adblock filter list", advice: "download the list in hosts format" },
  ],
  [
    /^[{[]?\s*\{?\s*"(version|entries|kind)"\s*:/,
    { what: "JSON with other text before it", advice: "remove that text" },
  ],
  [
    /^(\*\.)?([\p{L}\w-]+\.)+\p{L}[\p{L}\w-]*\.?\s*(#.*)?$/u,
    {
      what: "a plain list of domains",
      advice: "put an address before each name, such as 0.0.0.0 to block it, or download the list in hosts format",
    },
  ],
  [
    /^(?!0x|(\d{8,}|\d+(\.\d+){1,2})\t)[^:,;\t]*\w"?[,;\t]+"?\w[^:]*$/,
    {
      what: "a spreadsheet with no headings that nicd knows",
      advice:
        "head one column address and another name, as in the first line address,name, or use --column address=HEADING --column name=HEADING, or column numbers if there is no header",
    },
  ],
];

/** Knows JSON by its first bytes, and throws for a file that they show to be no table. */
export function formatByOpening(file: string, bytes: Buffer): Format | undefined {
  const head = bytes.toString("latin1");
  for (const [start, what] of SIGNATURES) if (head.startsWith(start)) throw notATable(file, { what });
  const opening = shapeOf(head, OPENINGS);
  if (opening) throw notATable(file, opening);
  return /^\s*(\{|\[\s*[{\]])/.test(head) ? "json" : undefined;
}

export function notATable(file: string, { what, advice }: Lookalike): TableError {
  return new TableError(file, `this looks like ${what}, not a host table${advice ? `; ${advice}` : ""}`);
}

/** Says what a line that is no entry was meant to be, if that is clear. */
export function explainLine(text: string): string | undefined {
  const shape = shapeOf(text, EXPLAINED_SHAPES);
  if (shape) return `this looks like a line of ${shape.what}; ${shape.advice}`;
  return explainAddress(/^[\w.]+(?=[\s,;]+\d*[\p{L}_*])/u.exec(text)?.[0] ?? "");
}

export function shapeOf<T>(line: string, shapes: [RegExp, T][]): T | undefined {
  return shapes.find(([shape]) => shape.test(line))?.[1];
}
