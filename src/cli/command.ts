import { parseArgs } from "node:util";
import { UsageError } from "../base/errors";
import { printable } from "../base/printable";
import { closest, eitherOf, type Help, PATH, type RawValues, type Schema, type Shape } from "../settings/options";
import { printToStderr } from "./output";

export const EXIT = { ok: 0, negative: 1, usage: 2, network: 3 };

/** Flags that people know from other programs, and the nicd flags to suggest instead. */
const FOREIGN_FLAGS = new Map([
  ["--port", ["hostname-port", "sins-port", "dns-port", "http-port", "server"]],
  ["--upstream", ["dns-forward", "server"]],
  ["--server", ["dns-forward", "listen"]],
  ["--verbose", ["log-queries", "trace"]],
  ["-v", ["log-queries", "trace"]],
]);

export interface Command {
  name: string;
  operands: string;
  /** The fewest and the most operands. */
  arity: [number, number];
  summary: string;
  /** Printed under the flags in `--help`. */
  notes?: string;
  /** Each is a purpose and a command line. */
  examples?: [string, string][];
  schema: Schema;
  /** Parts of the schema, by their headings in `--help`. */
  groups?: Record<string, Shape>;
  /** Returns the exit status. */
  run(flags: RawValues, operands: string[]): Promise<number>;
}

export function flagsOf({ schema }: Command): Map<string, Help> {
  return new Map(Object.entries(schema.shape).map(([key, { help }]) => [key, help]));
}

export function tokensOf(command: Command, args: string[]) {
  const options = Object.fromEntries(
    [...flagsOf(command)].map(([key, { value, short }]) => [
      key,
      { type: value ? "string" : "boolean", ...(short && { short }) } as const,
    ]),
  );
  // Not strict, so that every mistake gets a message of ours.
  return parseArgs({ args, options, strict: false, allowPositionals: true, tokens: true }).tokens;
}

export function parseCommandLine(command: Command, args: string[]): { flags: RawValues; operands: string[] } {
  const known = flagsOf(command);
  const tokens = tokensOf(command, args);
  const positionals = tokens.flatMap((token) => (token.kind === "positional" ? token.value : []));
  const flags: RawValues = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const help = known.get(token.name);
    if (!help) throw unknownFlag(command, token.rawName, [...known.keys()]);
    const missing = token.value === undefined || (!token.inlineValue && token.value.startsWith("--"));
    if (help.value && missing) throw new UsageError(`${token.rawName} needs a value: ${token.rawName} ${help.value}`);
    const value = token.value ?? "true";
    const items = help.value === PATH.value || help.keepsCommas ? value : value.split(",");
    flags[token.name] = help.repeatable ? [flags[token.name] ?? [], items].flat() : value;
  }
  const [fewest, most] = command.arity;
  if (positionals.length < fewest || positionals.length > most) {
    throw new UsageError(
      `${positionals.length < fewest ? "missing" : "too many"} arguments; usage: ${usageOf(command)}`,
    );
  }
  return { flags, operands: positionals };
}

function unknownFlag(command: Command, typed: string, known: string[]): UsageError {
  const equivalents = (FOREIGN_FLAGS.get(typed) ?? []).filter((key) => known.includes(key));
  const similar = typed.startsWith("--") ? closest(typed.slice(2), known) : undefined;
  const meant = (equivalents.length > 0 || !similar ? equivalents : [similar]).map((key) => `--${key}`);
  if (typed === "-v") meant.push("nicd --version");
  const otherwise = `${FOREIGN_FLAGS.has(typed) ? `usage: ${usageOf(command)}; ` : ""}see nicd ${command.name} --help`;
  return new UsageError(`unknown flag ${typed}; ${meant.length > 0 ? `did you mean ${eitherOf(meant)}?` : otherwise}`);
}

export function usageOf({ name, operands }: Command): string {
  return `nicd ${name} ${operands}`.trim();
}

export function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}\n`).join("");
}

/** A message for the person at the terminal, as opposed to a result. */
export function printMessage(message: string): void {
  printToStderr(`${printable(message)}\n`);
}
