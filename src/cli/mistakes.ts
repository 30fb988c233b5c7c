// Recognises the command lines that new users often try, and answers with the one that they meant.
import { existsSync, readFileSync, statSync } from "node:fs";
import { UsageError } from "../base/errors";
import { quote } from "../base/printable";
import { isReplicaUrl } from "../net/endpoint";
import { closest } from "../settings/options";
import { type Command, flagsOf, tokensOf } from "./command";

const WORDS_FOR_SERVE = ["start", "run", "server", "daemon", "up", "listen", "web"];
const MAX_SETTINGS_BYTES = 1 << 20;
/** As in 8080, :8080 or 127.0.0.1:8080. */
const PORT_OPERAND = /^(?:(?:([\d.]+|localhost)|\[([\da-f:]+)\])?:)?(\d{1,5})$/i;

/** Puts `replacement` in the place of the argument at `index`. */
interface Correction {
  index: number;
  cause: string;
  replacement: string[];
}

/** The error for a command line that does not start with a command. */
export function unknownCommand(args: string[], commands: Command[]): UsageError {
  const [first, ...rest] = args;
  const names = commands.map(({ name }) => name);
  const serve = commands[names.indexOf("serve")];
  const serveFlag = (arg: string) => (arg.startsWith("--") ? flagsOf(serve).get(arg.slice(2)) : undefined);
  const unknown = `unknown command ${quote(first)}`;
  const toServe = (serveArgs: string[]) => {
    const line = commandLine(serve, corrected(serveArgs, correctionsOf(serve, serveArgs)));
    return new UsageError(`${unknown}; to start the server, type: ${line}`);
  };
  if (WORDS_FOR_SERVE.includes(first.toLowerCase())) return toServe(first === "web" ? ["--web", ...rest] : rest);

  const isTable = first === "-" || isReplicaUrl(first) || /[./]/.test(first) || existsSync(first);
  if (isTable || first.startsWith("-")) {
    const at = args.findIndex((arg, at) => names.includes(arg) && !serveFlag(args[at - 1] ?? "")?.value);
    const command = commands.find(({ name }) => name === args[at]);
    if (command)
      return new UsageError(`the command must come first; type: ${commandLine(command, args.toSpliced(at, 1))}`);
  }
  if (first.startsWith("-") && first !== "-" ? serveFlag(first.split("=")[0]) : isTable) return toServe(args);

  const meant = first === "-v" ? "--version" : closest(first, [...names, "--help", "--version"]);
  if (meant) return new UsageError(`${unknown}; did you mean ${meant}?`);
  const help = first.startsWith("-") ? "flags come after a command, as in nicd serve --web; " : "";
  return new UsageError(`${unknown}; ${help}see nicd --help`);
}

/** Throws if an operand that would be read as a table is clearly something else. */
export function refuseMistakenOperands(command: Command, args: string[]): void {
  if (!command.operands.includes("TABLE")) return;
  const corrections = correctionsOf(command, args);
  if (corrections.length === 0) return;
  throw new UsageError(`${corrections[0].cause}; type: ${commandLine(command, corrected(args, corrections))}`);
}

function correctionsOf(command: Command, args: string[]): Correction[] {
  const takesConfig = flagsOf(command).has("config");
  return tokensOf(command, args).flatMap((token, at, tokens): Correction[] => {
    if (token.kind !== "positional") return [];
    const { index, value } = token;
    if (takesConfig && isSettingsFile(value)) {
      return [{ index, cause: `${value} is a settings file, not a table`, replacement: ["--config", value] }];
    }
    const before = tokens[at - 1];
    const followsWeb = before?.kind === "option" && before.name === "web" && before.value === undefined;
    const [, ipv4, ipv6, port] = PORT_OPERAND.exec(value) ?? [];
    if (!followsWeb || !port || existsSync(value)) return [];
    const address = ipv4?.replace(/localhost/i, "127.0.0.1") ?? ipv6;
    const replacement = [...(address ? ["--listen", address] : []), "--http-port", port];
    return [{ index, cause: "--web takes no value, and the page's port is set by --http-port", replacement }];
  });
}

function corrected(args: string[], corrections: Correction[]): string[] {
  return args.flatMap((arg, at) => corrections.find(({ index }) => index === at)?.replacement ?? arg);
}

/** A table may have any name, so the content decides. No table starts with `key =` or `[section]`. */
function isSettingsFile(path: string): boolean {
  if (!/\.(toml|conf|config|cfg|ini)$/i.test(path)) return false;
  const firstLine = /^\s*([^#\s].*)/m.exec(textOfSmallFile(path) ?? "?")?.[1];
  return firstLine === undefined ? /\.toml$/i.test(path) : /^(["']?[\w.-]+["']?\s*=|\[[\w.-]+\])/.test(firstLine);
}

/** A missing file counts as empty. */
function textOfSmallFile(path: string): string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return "";
    return stats.isFile() && stats.size <= MAX_SETTINGS_BYTES ? readFileSync(path, "utf8") : undefined;
  } catch {
    // The table's reader will report why the file cannot be read.
    return undefined;
  }
}

/** Quoted so that it can be pasted into a shell. */
function commandLine({ name }: Command, args: string[]): string {
  const words = args.map((arg) => (/^[\w@%+=:,./-]+$/.test(arg) ? arg : `'${arg.replaceAll("'", "'\\''")}'`));
  return ["nicd", name, ...words].join(" ");
}
