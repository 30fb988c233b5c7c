import * as z from "zod";
import { answer } from "../hostnames/answer";
import { HostnamesClient, lookupRequest } from "../hostnames/client";
import { errorCode } from "../hostnames/errors";
import { chunksOf } from "../net/protocol";
import { check, optional, PATH, repeatable, toggle, UsageError } from "../settings/options";
import { settingsSchema } from "../settings/schema";
import type { Entry } from "../table/entry";
import { plural, safeJson } from "../table/printable";
import type { Format } from "../table/read/detect";
import { readTable } from "../table/read/read";
import { formatEntry } from "../table/written-form";
import { SERVER, timeoutOption } from "./client-options";
import { type Command, EXIT, tell } from "./command";
import { print } from "./output";
import { readIndex } from "./tables";

const schema = z.strictObject({
  server: optional(SERVER, "the Hostnames server to ask", { fallback: "127.0.0.1:101" }),
  table: repeatable(PATH, [], "look in this file, and ask no server"),
  format: settingsSchema.shape.format,
  timeout: timeoutOption("10"),
  json: toggle("print the entries as a JSON array"),
});

export const lookup: Command = {
  name: "lookup",
  operands: "NAME-OR-ADDRESS",
  // An address of another network, such as CHAOS 3150, is two words.
  arity: [1, 2],
  summary: "find the entries with a name or an address (RFC 811)",
  schema,
  async run(flags, operands) {
    const { server, table, format, timeout, json } = check(schema, flags);
    if (server && table.length > 0) throw new UsageError("--server and --table exclude each other; give one");
    const key = operands.join(" ");
    const entries =
      table.length > 0
        ? await lookUpOffline(lookupRequest(key), table, format)
        : await new HostnamesClient(server ?? "127.0.0.1", { timeoutMs: timeout }).lookup(key);
    print(json ? `${safeJson(entries)}\n` : entries.map((entry) => `${formatEntry(entry, "\n")}\n`).join(""));
    if (entries.length > 0) return EXIT.ok;
    tell(`nicd: ${key}: not found`);
    return EXIT.negative;
  },
};

async function lookUpOffline(words: string[], tables: string[], format: Format | undefined): Promise<Entry[]> {
  const { index, errors } = await readIndex(tables, format, false);
  if (errors > 0) tell(`nicd: the table has ${plural(errors, "error")}; nicd check lists them`);
  const reply = answer(words, index);
  const bytes = Buffer.concat([...chunksOf(reply)]);
  return errorCode(bytes) ? [] : readTable(bytes, { format: "nic" }).entries;
}
