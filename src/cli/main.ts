#!/usr/bin/env bun
import "./early-hangup";
import { version } from "../../package.json";
import { describeFileError, NetworkError, UsageError } from "../base/errors";
import { holdBackJit } from "../base/jit";
import { logsToJournal, priorityMark } from "../daemon/systemd";
import { watchReading } from "../table/input/progress";
import { TableError } from "../table/problem";
import { type Command, EXIT, parseCommandLine, printMessage } from "./command";
import { generalHelp, helpFor } from "./help";
import { refuseMistakenOperands, unknownCommand } from "./mistakes";
import { eraseStatus, print, printToStderr } from "./output";
import { readingProgress } from "./progress";

/** Each is loaded only when it is needed, so that a short command starts quickly. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  ["serve", async () => (await import("./commands/serve")).serve],
  ["lookup", async () => (await import("./commands/lookup")).lookup],
  ["resolve", async () => (await import("./commands/resolve")).resolve],
  ["fetch", async () => (await import("./commands/fetch")).fetch],
  ["check", async () => (await import("./commands/check")).check],
  ["convert", async () => (await import("./commands/convert")).convert],
  ["diff", async () => (await import("./commands/diff")).diff],
  ["split", async () => (await import("./commands/split")).split],
  ["stdio", async () => (await import("./commands/stdio")).stdio],
  ["health", async () => (await import("./commands/health")).health],
  ["completion", async () => (await import("./commands/completion")).completion(allCommands)],
  ["manual", async () => (await import("./commands/manual")).manual(allCommands)],
]);

function allCommands(): Promise<Command[]> {
  return Promise.all(COMMANDS.values().map((load) => load()));
}

async function main([first, ...args]: string[]): Promise<number> {
  if (first === undefined) {
    printToStderr(generalHelp(await allCommands()));
    return EXIT.usage;
  }
  if (["--version", "-V", "version"].includes(first)) return show(`nicd ${version}\n`);
  if (["--help", "-h", "help"].includes(first))
    return args.length > 0 ? main([args[0], "--help"]) : show(generalHelp(await allCommands()));
  // The daemon releases it once it serves.
  if (first === "serve") holdBackJit();
  const command = await COMMANDS.get(first)?.();
  if (!command) throw unknownCommand([first, ...args], await allCommands());
  if (args.includes("--help") || args.includes("-h")) return show(helpFor(command));
  const { flags, operands } = parseCommandLine(command, args);
  refuseMistakenOperands(command, args);
  watchReading(readingProgress);
  return command.run(flags, operands).finally(eraseStatus);
}

function show(text: string): number {
  print(text);
  return EXIT.ok;
}

/** Every expected failure is one line. Only a bug gets a stack trace. */
function statusOf(error: unknown): number {
  const expected = [UsageError, TableError, RangeError, NetworkError].some((type) => error instanceof type);
  if (!expected && (error as NodeJS.ErrnoException).syscall !== "write") throw error;
  const message = expected ? (error as Error).message : `cannot write the output: ${describeFileError(error)}`;
  printMessage(`${logsToJournal() ? priorityMark("error") : ""}nicd: ${message}`);
  return error instanceof NetworkError ? EXIT.network : EXIT.usage;
}

process.exit(await main(process.argv.slice(2)).catch(statusOf));
