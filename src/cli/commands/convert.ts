import { UsageError } from "../../base/errors";
import { collectPeriodically } from "../../base/garbage-collection";
import { Authority } from "../../dns/authority";
import { serversWithoutAddress } from "../../dns/zone/name-servers";
import { writeZone } from "../../dns/zone/writer";
import { compile } from "../../lookup/compile";
import { HostIndex } from "../../lookup/host-index";
import {
  check,
  DOMAIN_NAME,
  integer,
  oneOf,
  option,
  optional,
  repeatable,
  schemaOf,
  timeoutOption,
  toggle,
  type ValuesOf,
  ZONE_NAME,
} from "../../settings/options";
import { describeOverridden, parseRecords, RECORDS_ORIGIN } from "../../settings/records";
import { settingsSchema } from "../../settings/schema";
import { writePeriodNic } from "../../table/formats/nic/writer";
import { FORMATS, WRITABLE_FORMATS } from "../../table/formats/registry";
import type { OnOmission } from "../../table/formats/writer";
import { distinctIgnoringCase, fitsDns, isWithin, withSuffix } from "../../table/name";
import { typeOf } from "../../table/records/record";
import type { MergedTable } from "../../tools/merged-table";
import { Nicknames } from "../../tools/nicknames";
import { type Command, EXIT, printMessage } from "../command";
import { OUTPUT_FLAG, replacesAnyOf, writeOutput } from "../output-file";
import { outputWithProgress, progress } from "../progress";
import { filesOf, mergeForWriting } from "../tables";

const TARGET = oneOf(WRITABLE_FORMATS);

const schema = schemaOf({
  to: optional(TARGET, "the format to write"),
  output: OUTPUT_FLAG,
  format: settingsSchema.shape.format,
  column: settingsSchema.shape.column,
  strict: settingsSchema.shape.strict,
  timeout: timeoutOption("30"),
  period: toggle("with --to nic: write only what software of the 1980s can read"),
  zone: option(ZONE_NAME, ".", "with --to zone: the zone's name; names outside it are left out"),
  self: optional(DOMAIN_NAME, "with --to zone: the name server in the SOA and NS records", { fallback: "localhost" }),
  "dns-name-servers": repeatable(DOMAIN_NAME, [], "with --to zone: a name server to list in the NS records", "--self"),
  "dns-record": settingsSchema.shape["dns-record"],
  "dns-unblock": settingsSchema.shape["dns-unblock"],
  "dns-suffix": optional(DOMAIN_NAME, "with --to zone: append this domain to names without a dot"),
  "dns-ttl": settingsSchema.shape["dns-ttl"],
  serial: option(integer("N", 0, 2 ** 32 - 1), "1", "with --to zone: the serial number"),
});

type Options = ValuesOf<typeof schema>;
type Target = NonNullable<Options["to"]>;

export const convert: Command = {
  name: "convert",
  operands: "TABLE... --to FORMAT",
  arity: [1, Infinity],
  summary: "convert tables to another format",
  examples: [["make a file in the format of /etc/hosts", "nicd convert hosts.txt --to hosts -o hosts"]],
  notes: `Damaged entries, and anything that the format cannot hold, are left out and listed on standard error.
Comments are not copied. The -o file may be one of the tables, but only if nothing has to be left out.`,
  schema,
  async run(flags, paths) {
    const options = check(schema, flags);
    const { to, strict, period, output = "-" } = options;
    if (!to) throw new UsageError(`say which format to write: --to ${TARGET.value}`);
    if (period && to !== "nic") throw new UsageError("--period goes only with --to nic; leave it out, or change --to");
    const zoneFlag = (["dns-record", "dns-unblock"] as const).find((flag) => options[flag].length > 0);
    if (zoneFlag && to !== "zone")
      throw new UsageError(`--${zoneFlag} goes only with --to zone; leave it out, or change --to`);
    const table = await mergeForWriting(paths, options, strict);

    const isInPlace = replacesAnyOf(output, await filesOf(paths, "keep URLs"));
    await writeOutput(output, (write) => {
      const omissions = writeTable(table, to, options, write);
      for (const omission of omissions) printMessage(`nicd: ${omission}`);
      if (isInPlace && (table.isDamaged || table.isImported || omissions.length > 0)) {
        throw new UsageError(
          `${output} is also an input, and replacing it would lose what is listed above; give -o another file`,
        );
      }
    });
    return EXIT.ok;
  },
};

/** Returns a message for each kind of thing that the format cannot hold. */
function writeTable(table: MergedTable, to: Target, options: Options, emit: (bytes: Uint8Array) => void): string[] {
  const omitted = new Map<string, { count: number; first: string }>();
  const omit: OnOmission = (what, name) => {
    const earlier = omitted.get(what);
    if (earlier) earlier.count++;
    else omitted.set(what, { count: 1, first: name });
  };
  let position = 0;
  const out = outputWithProgress(() => position / table.bytes.length, emit);
  const write = options.period ? writePeriodNic : FORMATS[to].write;
  if (write === "dns/zone") {
    const onEntry = (entry: number) => {
      position = entry;
      collectPeriodically();
    };
    writeZone(authorityFor(table, options), { zone: options.zone, omit, onEntry }, (text) => out.text(text));
  } else {
    const writer = write(out, omit);
    const nicknames = writer.records ? undefined : new Nicknames(table);
    const entryWriter = nicknames?.addedTo(writer) ?? writer;
    while (position < table.bytes.length) position = table.writeEntry(position, entryWriter);
    if (table.records.size > 0) writer.records?.([...table.records.values()]);
    for (const record of nicknames?.otherRecords ?? []) omit(`${typeOf(record).name} records`, record.name);
    writer.finish?.();
  }
  out.flush();
  const target = options.period ? "a period table" : `the ${to} format`;
  return [...omitted].map(
    ([what, { count, first }]) => `${target} cannot hold ${what}: ${first}${count > 1 ? ` and ${count - 1} more` : ""}`,
  );
}

/** A name's records come from all the entries that have it, so a zone needs the index. */
function authorityFor(table: MergedTable, options: Options): Authority {
  const { zone, serial, "dns-suffix": suffix, "dns-ttl": ttl } = options;
  const flag = options["dns-name-servers"].length > 0 ? "dns-name-servers" : "self";
  const nameServers = distinctIgnoringCase([options[flag] ?? []].flat().map((name) => withSuffix(name, suffix)));
  if (!nameServers.every(fitsDns))
    throw new UsageError(`--${flag} with --dns-suffix is too long for the DNS; shorten one of them`);
  const { inside: records = [], outside = [] } = Object.groupBy(
    parseRecords(options["dns-record"], [zone], (message) => printMessage(`nicd: ${message}`)),
    ({ name }) => (isWithin(name, zone) ? "inside" : "outside"),
  );
  for (const record of outside) {
    printMessage(`nicd: --dns-record ${record.name} ${typeOf(record).name} is outside the zone, so it is left out`);
  }
  for (const record of records) table.text.records.add(record, { file: RECORDS_ORIGIN, line: 0 });
  progress(() => "indexing");
  const index = new HostIndex(compile(table.text));
  const settings = { zones: [zone], suffix, nameServers, unblocked: options["dns-unblock"], ttl };
  const authority = new Authority(index, settings, serial);
  for (const alias of records.filter((record) => authority.isOverridden(record)))
    printMessage(`nicd: ${describeOverridden(alias)}`);
  for (const host of serversWithoutAddress(authority)) {
    printMessage(`nicd: --${flag} ${host} is inside the zone but not in the table with an IP address; add one`);
  }
  return authority;
}
