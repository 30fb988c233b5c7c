import * as z from "zod";
import { check, DOMAIN_NAME, integer, oneOf, option, optional, UsageError, ZONE_NAME } from "../settings/options";
import { settingsSchema } from "../settings/schema";
import { writeHosts } from "../table/write/hosts";
import { writeJson } from "../table/write/json";
import { writeNetworks } from "../table/write/networks";
import { writeNic } from "../table/write/nic";
import type { OnOmission, Writer } from "../table/write/writer";
import { writeZone } from "../table/write/zone";
import { type Command, EXIT, tell } from "./command";
import { BufferedOutput } from "./output";
import { readEntries } from "./tables";

const WRITERS = {
  nic: writeNic,
  hosts: writeHosts,
  networks: writeNetworks,
  zone: writeZone,
  json: writeJson,
} satisfies Record<string, Writer>;
const TARGET = oneOf(Object.keys(WRITERS) as (keyof typeof WRITERS)[]);

const schema = z.strictObject({
  to: optional(TARGET, "the format to write"),
  format: settingsSchema.shape.format,
  strict: settingsSchema.shape.strict,
  zone: option(ZONE_NAME, ".", "zone: its name; names outside it are left out"),
  "dns-suffix": optional(DOMAIN_NAME, "zone: append this domain to dotless names"),
  "dns-ttl": settingsSchema.shape["dns-ttl"],
  serial: option(integer("N", 0, 2 ** 32 - 1), "1", "zone: its serial number"),
});

export const convert: Command = {
  name: "convert",
  operands: "TABLE... --to FORMAT",
  arity: [1, Infinity],
  summary: "write the tables in another format, to standard output",
  notes: "Damaged entries, and whatever the format cannot hold, are named on standard error.",
  schema,
  async run(flags, paths) {
    const { to, format, strict, zone, serial, "dns-suffix": suffix, "dns-ttl": ttl } = check(schema, flags);
    if (!to) throw new UsageError(`say which format to write: --to ${TARGET.value}`);
    const { entries, damaged } = await readEntries(paths, format);
    if (strict && damaged) throw new UsageError("nothing is written under --strict; mend the errors above");

    const omitted = new Map<string, { count: number; first: string }>();
    const omit: OnOmission = (what, name) => {
      const { count = 0, first = name } = omitted.get(what) ?? {};
      omitted.set(what, { count: count + 1, first });
    };
    const output = new BufferedOutput();
    for (const piece of WRITERS[to](entries, { omit, zone, suffix, ttl, serial })) output.add(piece);
    output.flush();
    for (const [what, { count, first }] of omitted) {
      tell(`nicd: the ${to} format cannot hold ${what}: ${first}${count > 1 ? ` and ${count - 1} more` : ""}`);
    }
    return EXIT.ok;
  },
};
