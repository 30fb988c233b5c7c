#!/usr/bin/env bun
import { version } from "../../package.json";
import { NetworkError } from "../net/network-error";
import { closest, UsageError } from "../settings/options";
import { quote } from "../table/printable";
import { TableError } from "../table/problem";
import { fileFault } from "../table/read/file";
import { watchReading } from "../table/read/watch";
import { check } from "./check";
import { type Command, columns, EXIT, parseCommandLine, tell } from "./command";
import { completion } from "./completion";
import { convert } from "./convert";
import { diff } from "./diff";
import { fetch } from "./fetch";
import { health } from "./health";
import { helpFor } from "./help";
import { lookup } from "./lookup";
import { eraseStatus, print, printAside } from "./output";
import { readingProgress } from "./progress";
import { resolve } from "./resolve";
import { serve } from "./serve";
import { split } from "./split";
import { stdio } from "./stdio";

const COMMANDS: Command[] = [
  serve,
  lookup,
  resolve,
  fetch,
  check,
  convert,
  diff,
  split,
  stdio,
  health,
  completion(() => COMMANDS),
];

const HELP = `Usage: nicd COMMAND [ARGUMENT...]

Serves one host table over RFC 811 (Hostnames), RFC 830 (SINS) and DNS.

${columns(COMMANDS.map(({ name, operands, summary }) => [`${name} ${operands}`, summary]))}
"nicd COMMAND --help" lists a command's flags, and "nicd --version" prints the version.
Exit status: 0 success; 1 not found, or problems found; 2 wrong usage or unusable input; 3 network failure.
`;

async function main([first, ...args]: string[]): Promise<number> {
  if (first === undefined) {
    printAside(HELP);
    return EXIT.usage;
  }
  if (["--version", "-V", "version"].includes(first)) return show(`nicd ${version}\n`);
  if (["--help", "-h", "help"].includes(first)) return args.length > 0 ? main([args[0], "--help"]) : show(HELP);
  const command = COMMANDS.find(({ name }) => name === first);
  if (!command) {
    const meant =
      first === "-v"
        ? "--version"
        : closest(
            first,
            COMMANDS.map(({ name }) => name),
          );
    throw new UsageError(`unknown command ${quote(first)}; ${meant ? `did you mean ${meant}?` : "see nicd --help"}`);
  }
  if (args.includes("--help") || args.includes("-h")) return show(helpFor(command));
  const { flags, operands } = parseCommandLine(command, args);
  watchReading(readingProgress);
  return command.run(flags, operands).finally(eraseStatus);
}

function show(text: string): number {
  print(text);
  return EXIT.ok;
}

/** Every foreseen failure is one line. Only a bug gets a stack trace. */
function statusOf(error: unknown): number {
  const foreseen = [UsageError, TableError, RangeError, NetworkError].some((type) => error instanceof type);
  if (!foreseen && (error as NodeJS.ErrnoException).syscall !== "write") throw error;
  tell(`nicd: ${foreseen ? (error as Error).message : `cannot write the output: ${fileFault(error)}`}`);
  return error instanceof NetworkError ? EXIT.network : EXIT.usage;
}

process.exit(await main(process.argv.slice(2)).catch(statusOf));
