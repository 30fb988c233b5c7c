import { openSync } from "node:fs";
import { resolve } from "node:path";
import { isatty } from "node:tty";
import * as z from "zod";
import { HostnamesClient } from "../hostnames/client";
import { check, optional, PATH } from "../settings/options";
import { writeAtomically } from "../store/atomic-write";
import { plural, printable } from "../table/printable";
import { describeProblem, noEntry } from "../table/problem";
import { readInto, transferFrom } from "../table/read/read";
import { timeoutOption } from "./client-options";
import { type Command, EXIT, tell } from "./command";
import { printAside, STDERR, STDOUT, writeAll } from "./output";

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
      transferFrom(server, bytes),
    );
    if (entries === 0) throw noEntry(server);
    const descriptor = descriptorNamed(output);
    if (descriptor === undefined) await writeAtomically(output, bytes);
    else writeAll(descriptor, isatty(descriptor) ? forTerminal(bytes) : bytes);
    tell(
      `fetched ${plural(entries, "entry", "entries")}, ${bytes.length} bytes${output === "-" ? "" : `, into ${output}`}`,
    );
    return EXIT.ok;
  },
};

/** Such a path leads to whatever the shell has opened, which is to be written to and never replaced. */
function descriptorNamed(path: string): number | undefined {
  const [, stream, number] = /^\/(?:dev\/(stdout|stderr|tty)|(?:dev|proc\/self)\/fd\/(\d+))$/.exec(resolve(path)) ?? [];
  if (path === "-" || stream === "stdout") return STDOUT;
  if (stream) return stream === "stderr" ? STDERR : openSync(path, "a");
  return number ? Number(number) : undefined;
}

function forTerminal(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString()
    .replace(/[^\r\n\t]+|\r(?!\n)/g, printable);
}

/** The protocol does not announce a size, so progress is a count of bytes. */
async function download(client: HostnamesClient): Promise<Uint8Array> {
  if (!isatty(STDERR)) return client.fetchTable();
  let shownAt = -Infinity;
  try {
    return await client.fetchTable((bytes) => {
      if (performance.now() - shownAt < PROGRESS_INTERVAL_MS) return;
      shownAt = performance.now();
      printAside(`${ERASE_LINE}receiving: ${Math.ceil(bytes / 1024)} KB`);
    });
  } finally {
    printAside(ERASE_LINE);
  }
}
