import { closeSync, mkdirSync, openSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeFileError, UsageError } from "../../base/errors";
import { AddressSet, parseRange } from "../../base/ip/ranges";
import { printable } from "../../base/printable";
import { check, integer, option, optional, PATH, PORT, schemaOf, textKind } from "../../settings/options";
import { settingsSchema } from "../../settings/schema";
import { familyOf } from "../../table/address";
import { findDomains, parseEntryAt } from "../../table/canonical-fields";
import { Contents } from "../../tools/split/contents";
import { addressAllocator, type DomainTable, DomainTree, UNIVERSE } from "../../tools/split/domain-tree";
import { type Command, columns, EXIT, printMessage } from "../command";
import { print, writeAll } from "../output";
import { percent, progress } from "../progress";
import { describeSize, mergeForWriting } from "../tables";

const MAX_STEM = 200;
const NETWORK = textKind("CIDR", "an IPv4 range such as 127.0.1.0/24", (text) => parseRange(text)?.family === "ipv4");

const schema = schemaOf({
  out: optional({ ...PATH, value: "DIR" }, "a new or empty folder for the tables and settings"),
  depth: option(integer("N", 1, 127), "1", "how many levels of domains get servers of their own"),
  network: option(NETWORK, "127.0.0.0/8", "the range from which the servers get their addresses"),
  "sins-port": option(PORT, "10042", "the port that all the servers use"),
  format: settingsSchema.shape.format,
  column: settingsSchema.shape.column,
  strict: settingsSchema.shape.strict,
});

export const split: Command = {
  name: "split",
  operands: "TABLE --out DIR",
  arity: [1, Infinity],
  summary: "split a table by domain, for a tree of SINS servers",
  notes: `It writes a table and a settings file for each server, as in section 5 of RFC 830.`,
  schema,
  async run(flags, paths) {
    const { out, depth, network, format, column, strict, "sins-port": port } = check(schema, flags);
    if (!out) throw new UsageError("say where to write the tree: --out DIR");
    const flat = await mergeForWriting(paths, { format, column }, strict);
    const domains = Array.from(findDomains(flat.bytes), (entry) => parseEntryAt(flat.bytes, entry));
    const taken = new Set(domains.flatMap(({ addresses }) => addresses));
    const contents = new Contents(flat, {
      omit: (what, name) => printMessage(`nicd: ${name}: the tables cannot hold ${what}`),
      progress: (stage, fraction) => progress(() => `${stage}: ${percent(fraction)}`),
    });
    const tree = new DomainTree({
      depth,
      delegated: domains.flatMap(({ names }) => names),
      nextAddress: addressAllocator(network, taken),
      onDelegation: (parent, entry) => contents.add(parent, entry),
    });
    contents.fill(tree);
    const { tables } = tree;
    const range = new AddressSet([network]);
    const outside = [...taken].filter((address) => familyOf(address) === "ipv4" && !range.hasText(address));
    const peers = [network, ...outside.map((address) => `${address}/32`)];
    try {
      mkdirSync(out, { recursive: true });
      if (readdirSync(out).length > 0) throw new Error("the folder is not empty; name a new one, or empty it");
      for (const table of tables) writeServer(out, table, contents, peers, port);
    } catch (error) {
      throw new UsageError(`${out}: ${describeFileError(error)}`);
    }
    const rows = tables.map((table) => [
      printable(join(out, `${stemOf(table)}.toml`)),
      `${table.address}:${port}, ${describeSize(contents.count(table), contents.countRecords(table))}`,
    ]);
    print(columns(rows));
    if (peers.length > 1)
      printMessage(`The servers may also ask those that the table already delegates to: ${peers.slice(1).join(", ")}`);
    printMessage(
      `Start each with "nicd serve --config FILE", then ask: nicd resolve NAME --server ${tables[0].address}:${port}`,
    );
    return EXIT.ok;
  },
};

function stemOf({ domain }: DomainTable): string {
  if (domain === UNIVERSE) return "endpoint";
  const name = domain.toLowerCase();
  return `domain.${name.length > MAX_STEM ? `${Bun.hash.xxHash64(name).toString(16)}.${name.slice(-MAX_STEM)}` : name}`;
}

function writeServer(folder: string, table: DomainTable, contents: Contents, peers: string[], port: number): void {
  const stem = stemOf(table);
  const role = table.domain === UNIVERSE ? "The endpoint: the top-level domains" : `The domain ${table.domain}`;
  const file = openSync(join(folder, `${stem}.txt`), "w");
  try {
    contents.save(table, `; ${role}\n`, (bytes) => writeAll(file, bytes));
  } finally {
    closeSync(file);
  }
  const settings = [
    `# ${role}`,
    `tables = ["${stem}.txt"]`,
    `listen = ["${table.address}"]`,
    `sins-port = ${port}`,
    'hostname-port = "off"',
    `peers = [${peers.map((range) => `"${range}"`).join(", ")}]`,
  ];
  writeFileSync(join(folder, `${stem}.toml`), `${settings.join("\n")}\n`);
}
