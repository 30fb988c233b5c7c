import { TableError } from "../problem";
import { type Content, partOf } from "./content";
import { Lines } from "./lines";

export const FORMATS = ["nic", "hosts", "mit", "json"] as const;
export type Format = (typeof FORMATS)[number];

const ZONE = "a DNS zone file";
const BINARY = "a binary file";
const ENOUGH_VOTES = 50;

const SIGNATURES: [start: string, what: string][] = [
  ["%PDF-", "a PDF document"],
  ["PK\x03\x04", "a zip archive or an office document"],
  ["\x7fELF", "a program"],
  ["\x89PNG", "a PNG image"],
  ["\xff\xd8\xff", "a JPEG image"],
  ["{\\rtf", "an RTF document"],
  ["BZh9", "bzip2 data (unpack it first)"],
  ["\xfd7zXZ", "xz data (unpack it first)"],
  ["\x28\xb5\x2f\xfd", "zstd data (unpack it first)"],
  ["\x1f\x9d", "compress data (unpack it first)"],
];

/** The first shape that a line has gets its vote. */
const LINE_SHAPES: [RegExp, Format | typeof ZONE][] = [
  [/^(NET|GATEWAY|HOST|DOMAIN)\s*:[^:]*:/i, "nic"],
  [/^(NET|HOST)\s+[^\s,:]+\s*,/i, "mit"],
  [/^\$(ORIGIN|TTL)\s|^(\S+\s+){0,2}IN\s+(\d+\s+)?(SOA|NS|A|AAAA|PTR|MX|CNAME|HINFO|TXT)\s/i, ZONE],
  [/^(\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f]*:[\da-f:.]*(%\S+)?)\s+[\w*]/i, "hosts"],
];

/** Tells a table's format from its content, or refuses the file with what it looks like. */
export function detectFormat(file: string, content: Content): Format {
  const head = partOf(content, 0, 1024).toString("latin1");
  const refuse = (what: string) => new TableError(file, `this looks like ${what}, not a host table`);
  for (const [start, what] of SIGNATURES) if (head.startsWith(start)) throw refuse(what);
  if (head.startsWith("ustar", 257)) throw refuse("a tar archive (unpack it first)");
  if (/^\s*(HTTP\/\d|<(!doctype|!--|html|head|body|title|h1|pre|\?xml))/i.test(head)) throw refuse("an HTML page");
  if (/^\s*(\{|\[\s*[{\]])/.test(head)) return "json";

  // Most tables show their format at once, so the whole file is read only if its start says nothing.
  const winner = vote(partOf(content, 0, 1 << 16)) ?? vote(content);
  if (winner === ZONE) throw refuse(ZONE);
  if (winner) return winner;
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are the evidence
  if ((head.match(/[\x01-\x08\x0e-\x19]/g)?.length ?? 0) > 8) throw refuse(BINARY);
  // The reader will say what it finds in place of entries.
  return "nic";
}

function vote(content: Content): Format | typeof ZONE | undefined {
  const votes = new Map<Format | typeof ZONE, number>();
  const lines = new Lines(content);
  for (let cast = 0, line = lines.next(); line !== undefined && cast < ENOUGH_VOTES; line = lines.next()) {
    const start = line.trimStart().slice(0, 1024);
    const candidate = /^[^;#]/.test(start) && LINE_SHAPES.find(([shape]) => shape.test(start))?.[1];
    if (!candidate) continue;
    votes.set(candidate, (votes.get(candidate) ?? 0) + 1);
    cast++;
  }
  return [...votes].sort((a, b) => b[1] - a[1])[0]?.[0];
}
