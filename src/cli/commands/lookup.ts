import { UsageError } from "../../base/errors";
import { collectPeriodically } from "../../base/garbage-collection";
import { plural, safeJson } from "../../base/printable";
import { HostnamesClient, lookupRequest } from "../../hostnames/client";
import { chunksOf } from "../../net/protocol";
import { check, optional, PATH, repeatable, SERVER, schemaOf, timeoutOption, toggle } from "../../settings/options";
import { settingsSchema } from "../../settings/schema";
import { endOfEntry, parseCanonical } from "../../table/canonical-fields";
import { formatEntry } from "../../table/canonical-text";
import type { Entry } from "../../table/entry";
import type { ReadOptions } from "../../table/formats/guess/guess";
import { bufferOf } from "../../table/input/content";
import { type Command, EXIT, printMessage } from "../command";
import { BufferedOutput } from "../output";
import { whileWaiting } from "../progress";

const schema = schemaOf({
  server: optional(SERVER, "the Hostnames server to ask", { fallback: "127.0.0.1:101" }),
  table: repeatable(PATH, [], "search this file instead of asking a server"),
  format: settingsSchema.shape.format,
  column: settingsSchema.shape.column,
  timeout: timeoutOption("10"),
  json: toggle("print the entries as a JSON array"),
});

export const lookup: Command = {
  name: "lookup",
  operands: "NAME-OR-ADDRESS",
  // An address of another network, such as CHAOS 3150, is two words.
  arity: [1, 2],
  summary: "look up a name or an address, on a Hostnames server or in a file",
  examples: [
    ["ask a server that was started with --fallback-ports", "nicd lookup SRI-NIC --server 127.0.0.1:10101"],
    ["search a file", "nicd lookup 127.0.0.1 --table /etc/hosts"],
  ],
  schema,
  async run(flags, operands) {
    const { server, table, format, column, timeout, json } = check(schema, flags);
    if (server && table.length > 0) throw new UsageError("--server and --table exclude each other; give one");
    const key = operands.join(" ");
    const asked = server ?? "127.0.0.1";
    const entries =
      table.length > 0
        ? await lookUpOffline(lookupRequest(key), table, { format, column })
        : await whileWaiting(asked, new HostnamesClient(asked, { timeoutMs: timeout }).lookup(key));
    const output = new BufferedOutput();
    let count = 0;
    if (json) output.add("[");
    for (const entry of entries) {
      output.add(json ? `${count > 0 ? "," : ""}${safeJson(entry)}` : `${formatEntry(entry, "\n")}\n`);
      count++;
    }
    if (json) output.add("]\n");
    output.flush();
    if (count > 0) return EXIT.ok;
    printMessage(`nicd: ${key}: not found`);
    return EXIT.negative;
  },
};

async function lookUpOffline(words: string[], tables: string[], options: ReadOptions): Promise<Iterable<Entry>> {
  const [{ readIndex }, { answer }] = await Promise.all([import("../tables"), import("../../hostnames/answer")]);
  const { index, errors } = await readIndex(tables, options, false);
  if (errors > 0) printMessage(`nicd: the table has ${plural(errors, "error")}; nicd check lists them`);
  return entriesOfReply(chunksOf(answer(words, index)));
}

/** Each chunk of the reply holds whole entries, or a BEGIN, END or ERR line. Lazy, since a million may match. */
function* entriesOfReply(chunks: Iterable<Uint8Array>): Iterable<Entry> {
  for (const chunk of chunks) {
    for (let start = 0, end = 0; start < chunk.length; start = end) {
      end = endOfEntry(chunk, start);
      const text = bufferOf(chunk).toString("utf8", start, end);
      if (!/^(BEGIN:|END:|ERR :)/.test(text)) yield parseCanonical(text);
      collectPeriodically();
    }
  }
}
