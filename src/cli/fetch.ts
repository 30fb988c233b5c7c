import * as z from "zod";
import { HostnamesClient } from "../hostnames/client";
import { check, optional, PATH } from "../settings/options";
import { writeAtomically } from "../store/atomic-write";
import { plural, printable } from "../table/printable";
import { describeProblem } from "../table/problem";
import { readInto } from "../table/read/read";
import { timeoutOption } from "./client-options";
import { type Command, EXIT, tell } from "./command";
import { print } from "./output";

const PROGRESS_INTERVAL_MS = 100;
const ERASE_LINE = "\r\x1b[K";

const schema = z.strictObject({
  output: optional(PATH, "replace this file, once the whole table has come", {
    short: "o",
    fallback: "standard output",
  }),
  timeout: timeoutOption("30"),
});

export const fetch: Command = {
  name: "fetch",
  operands: "HOST[:PORT]",
  arity: [1, 1],
  summary: "download a server's table",
  schema,
  async run(flags, [operand]) {
    const { output = "-", timeout } = check(schema, flags);
    const server = operand.replace(/^nic:\/\//i, "");
    const bytes = await download(new HostnamesClient(server, { timeoutMs: timeout }));
    let entries = 0;
    readInto(
      { entry: () => entries++, problem: (problem) => tell(describeProblem(problem)) },
      { name: server, format: "nic", bytes },
    );
    if (output !== "-") await writeAtomically(output, bytes);
    else
      print(
        process.stdout.isTTY
          ? Buffer.from(bytes)
              .toString()
              .replace(/[^\r\n\t]+/g, printable)
          : bytes,
      );
    tell(
      `fetched ${plural(entries, "entry", "entries")}, ${bytes.length} bytes${output === "-" ? "" : `, into ${output}`}`,
    );
    return EXIT.ok;
  },
};

/** The protocol does not announce a size, so progress is a count of bytes. */
async function download(client: HostnamesClient): Promise<Uint8Array> {
  if (!process.stderr.isTTY) return client.fetchTable();
  let shownAt = -Infinity;
  try {
    return await client.fetchTable((bytes) => {
      if (performance.now() - shownAt < PROGRESS_INTERVAL_MS) return;
      shownAt = performance.now();
      process.stderr.write(`${ERASE_LINE}receiving: ${Math.ceil(bytes / 1024)} KB`);
    });
  } finally {
    process.stderr.write(ERASE_LINE);
  }
}
