import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { parseRange } from "../net/address-set";
import { check, integer, option, optional, PATH, PORT, textKind, UsageError } from "../settings/options";
import { settingsSchema } from "../settings/schema";
import { type DomainTable, splitTable, UNIVERSE } from "../sins/split";
import { ipv4Number, ipv4Text } from "../table/address";
import { plural, printable } from "../table/printable";
import { fileFault } from "../table/read/file";
import { writeNic } from "../table/write/nic";
import { type Command, columns, EXIT, tell } from "./command";
import { print } from "./output";
import { readEntries } from "./tables";

const MAX_STEM = 200;
const NETWORK = textKind("CIDR", "an IPv4 range such as 127.0.1.0/24", (text) => parseRange(text)?.family === "ipv4");

const schema = z.strictObject({
  out: optional({ ...PATH, value: "DIR" }, "a new or empty folder for the tables and settings"),
  depth: option(integer("N", 1, 127), "1", "how many levels of domains get servers of their own"),
  network: option(NETWORK, "127.0.0.0/8", "the range from which the servers get their addresses"),
  "sins-port": option(PORT, "10042", "the port of all the servers"),
  format: settingsSchema.shape.format,
});

export const split: Command = {
  name: "split",
  operands: "TABLE --out DIR",
  arity: [1, Infinity],
  summary: "turn a flat table into a tree of domain tables (RFC 830 section 5)",
  schema,
  async run(flags, paths) {
    const { out, depth, network, format, "sins-port": port } = check(schema, flags);
    if (!out) throw new UsageError("say where to write the tree: --out DIR");
    const { entries } = await readEntries(paths, format);
    const tables = splitTable(entries, depth, addressesIn(network));
    try {
      mkdirSync(out, { recursive: true });
      if (readdirSync(out).length > 0) throw new Error("the folder is not empty; name a new one, or empty it");
      for (const table of tables) writeServer(out, table, network, port);
    } catch (error) {
      throw new UsageError(`${out}: ${fileFault(error)}`);
    }
    const rows = tables.map((table) => [
      printable(join(out, `${stemOf(table)}.toml`)),
      `${table.address}:${port}, ${plural(table.entries.length, "entry", "entries")}`,
    ]);
    print(columns(rows));
    tell(
      `Start each with "nicd serve --config FILE", then ask: nicd resolve NAME --server ${tables[0].address}:${port}`,
    );
    return EXIT.ok;
  },
};

/** Hands out a range's addresses in order, less those that look like a network or a broadcast. */
function addressesIn(network: string): () => string {
  const { address = "", prefix = 0 } = parseRange(network) ?? {};
  const size = 2 ** (32 - prefix);
  let next = Math.floor(ipv4Number(address) / size) * size;
  const last = next + size - 1;
  return () => {
    do next++;
    while (next % 256 === 0 || next % 256 === 255);
    if (next >= last) throw new UsageError(`--network ${network} has too few addresses; widen it, or lower --depth`);
    return ipv4Text(next);
  };
}

function stemOf({ domain }: DomainTable): string {
  if (domain === UNIVERSE) return "endpoint";
  const name = domain.toLowerCase();
  return `domain.${name.length > MAX_STEM ? `${Bun.hash.xxHash64(name).toString(16)}.${name.slice(-MAX_STEM)}` : name}`;
}

function writeServer(folder: string, table: DomainTable, network: string, port: number): void {
  const stem = stemOf(table);
  const role = table.domain === UNIVERSE ? "The endpoint: the top-level domains" : `The domain ${table.domain}`;
  const lines = writeNic(table.entries, {
    omit: (what, name) => tell(`nicd: ${name}: the tables cannot hold ${what}`),
  });
  writeFileSync(join(folder, `${stem}.txt`), `; ${role}\n${[...lines].join("")}`);
  const settings = [
    `# ${role}`,
    `tables = ["${stem}.txt"]`,
    `listen = ["${table.address}"]`,
    `sins-port = ${port}`,
    'hostname-port = "off"',
    `peers = ["${network}"]`,
  ];
  writeFileSync(join(folder, `${stem}.toml`), `${settings.join("\n")}\n`);
}
