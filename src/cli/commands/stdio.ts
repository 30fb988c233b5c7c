import { fstatSync } from "node:fs";
import { UsageError } from "../../base/errors";
import { plural } from "../../base/printable";
import { answer } from "../../hostnames/answer";
import { ERRORS } from "../../hostnames/errors";
import { requestLength, requestWords } from "../../hostnames/request";
import { chunksOf } from "../../net/protocol";
import { check, pick, schemaOf, toggle } from "../../settings/options";
import { settingsSchema } from "../../settings/schema";
import { loadSettings } from "../../settings/sources";
import { type Command, EXIT, printMessage } from "../command";
import { print } from "../output";
import { readIndex } from "../tables";

const ownFlags = schemaOf({ period: toggle("send only what software of the 1980s can read") });

export const stdio: Command = {
  name: "stdio",
  operands: "[TABLE...]",
  arity: [0, Infinity],
  summary: "answer one Hostnames request on standard input and output",
  notes: `Use this under inetd, or behind a gateway to the ARPANET's NCP or to Chaosnet.
It reads the same environment variables and settings file as nicd serve.`,
  schema: schemaOf({
    ...pick(settingsSchema, ["config", "format", "column", "strict", "max-request", "request-timeout"]),
    ...ownFlags.shape,
  }),
  async run({ period: given, ...flags }, operands) {
    const { period } = check(ownFlags, given ? { period: given } : {});
    const settings = loadSettings(flags, operands);
    if (settings.tables.includes("-"))
      throw new UsageError("standard input carries the request; name the table's file");
    const table = await readIndex(settings.tables, settings, settings.strict, settings["dns-suffix"]).catch(
      (error: Error) => error,
    );
    if (table instanceof Error) {
      print(ERRORS.TMPSYS);
      if (errorsReachClient()) return EXIT.usage;
      throw table;
    }
    const { index, errors } = table;
    if (errors > 0 && !errorsReachClient())
      printMessage(`nicd: the table has ${plural(errors, "error")}; nicd check lists them`);

    const request = await Promise.race([readRequest(settings["max-request"]), Bun.sleep(settings["request-timeout"])]);
    if (!request) return EXIT.network;
    const reply =
      request.length > settings["max-request"] ? ERRORS.ILLCOM : answer(requestWords(request), index, period);
    for (const chunk of chunksOf(reply)) print(chunk);
    return EXIT.ok;
  },
};

/** Reads to the end of the line or of the input, or until there is too much. */
async function readRequest(maxBytes: number): Promise<Buffer> {
  let received = Buffer.alloc(0);
  for await (const chunk of Bun.stdin.stream()) {
    received = Buffer.concat([received, chunk]);
    const length = requestLength(received);
    if (length > 0) return received.subarray(0, length);
    if (received.length > maxBytes) break;
  }
  return received;
}

/** inetd gives a server the client's socket as standard error too. */
function errorsReachClient(): boolean {
  const [output, errors] = [fstatSync(1), fstatSync(2)];
  return errors.isSocket() && errors.ino === output.ino;
}
