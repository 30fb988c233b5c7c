import type { Help } from "../settings/options";
import { type Command, columns, flagsOf, usageOf } from "./command";
import { DESCRIPTION, EXIT_STATUSES } from "./overview";

export interface FlagGroup {
  title?: string;
  /** Each is a flag with its value, and what it does. */
  rows: string[][];
}

export function generalHelp(commands: Command[]): string {
  return `Usage: nicd COMMAND [ARGUMENT...]

${DESCRIPTION}

Commands:
${columns(commands.map(({ name, operands, summary }) => [`${name} ${operands}`, summary]))}
To try it: nicd serve --listen 127.0.0.1 --fallback-ports --web
"nicd COMMAND --help" lists a command's flags, and "nicd --version" prints the version.

Exit status:
${columns(EXIT_STATUSES.map(([status, meaning]) => [String(status), meaning]))}`;
}

export function helpFor(command: Command): string {
  const { summary, examples, notes } = command;
  const paragraphs = [
    `Usage: ${usageOf(command)}${flagsOf(command).size > 0 ? " [FLAG...]" : ""}\n`,
    `${sentence(summary)}\n`,
    examples && `Examples:\n${examples.map(([purpose, line]) => `  # ${purpose}\n  ${line}\n`).join("")}`,
    ...flagGroupsOf(command).map(({ title, rows }) => `${title ? `${title}:\n` : ""}${columns(rows)}`),
    notes && `${notes}\n`,
  ];
  return paragraphs.filter(Boolean).join("\n");
}

export function flagGroupsOf(command: Command): FlagGroup[] {
  const flags = [...flagsOf(command)];
  if (!command.groups) return [{ rows: flags.map(flagRow) }];
  return Object.entries(command.groups).map(([title, shape]) => ({
    title,
    rows: flags.filter(([key]) => key in shape).map(flagRow),
  }));
}

export function sentence(phrase: string): string {
  return `${phrase[0].toUpperCase()}${phrase.slice(1)}.`;
}

function flagRow([key, { text, value, fallback, repeatable, short, needsRestart }]: [string, Help]): string[] {
  const remarks = [repeatable && "repeatable", needsRestart && "needs a restart", fallback && `default: ${fallback}`]
    .filter(Boolean)
    .join("; ");
  return [`${short ? `-${short}, ` : ""}--${key} ${value ?? ""}`, remarks ? `${text} (${remarks})` : text];
}
