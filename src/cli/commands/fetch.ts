import { isReplicaUrl } from "../../net/endpoint";
import { check, schemaOf, timeoutOption } from "../../settings/options";
import { readInto, type Source } from "../../table/formats/read";
import { isUrl, urlError } from "../../table/input/file";
import { noEntriesError } from "../../table/problem";
import { TextBuilder } from "../../table/text-builder";
import { type Command, EXIT, printMessage } from "../command";
import { downloadList } from "../download";
import { OUTPUT_FLAG, writeOutput } from "../output-file";
import { printingProblems } from "../problems";
import { describeSize } from "../tables";

const schema = schemaOf({
  output: OUTPUT_FLAG,
  timeout: timeoutOption("30"),
});

export const fetch: Command = {
  name: "fetch",
  operands: "HOST[:PORT][/DOMAIN]",
  arity: [1, 1],
  summary: "download the whole table, or one domain, from a Hostnames server (RFC 811)",
  notes: "With axfr://HOST[:PORT]/ZONE, it transfers a zone from a DNS server, and writes it in the nic format.",
  schema,
  async run(flags, [operand]) {
    const { output = "-", timeout } = check(schema, flags);
    const server = operand.replace(/^nic:\/\//i, "");
    const url = isUrl(operand) ? operand : `nic://${operand}`;
    if (!isReplicaUrl(url)) throw urlError(url);
    const source = await downloadList(url, timeout, server);
    const { bytes } = source;
    const { entries, records } = count(source);
    if (entries + records === 0) throw noEntriesError(server);
    await writeOutput(output, (write) => write(bytes));
    printMessage(
      `fetched ${describeSize(entries, records)}, ${bytes.length} bytes${output === "-" ? "" : `, into ${output}`}`,
    );
    return EXIT.ok;
  },
};

function count(source: Source): { entries: number; records: number } {
  // The fast readers need a text to write to. Only the count matters here, so each batch overwrites the last.
  const text = new TextBuilder(0);
  const discardText = () => {
    text.length = 0;
  };
  let records = 0;
  printingProblems((problem) =>
    readInto({ text, problem, entry: () => text.entries++, record: () => records++, fastEntries: discardText }, source),
  );
  return { entries: text.entries, records };
}
