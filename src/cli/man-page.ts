// The man page, in roff. It is made from the same commands and schemas as `--help`.
import { version } from "../../package.json";
import { SETTING_KEYS, variableFor } from "../settings/sources";
import { type Command, usageOf } from "./command";
import { type FlagGroup, flagGroupsOf, sentence } from "./help";
import { DESCRIPTION, EXIT_STATUSES } from "./overview";

const OUTPUT = `Results go to standard output, and all messages to standard error.
Wherever a table is expected, - means standard input.`;

const GENERAL_FLAGS = [
  ["-h, --help", "List the commands. After a command, list that command's flags."],
  ["-V, --version", "Print the version."],
];

const ENVIRONMENT = `The commands serve, stdio and health read these variables. A flag overrides a variable,
and a variable overrides the settings file. Set a switch to true or false. Separate the values of a list with commas,
except in NICD_DNS_RECORD, which takes one record per line.`;

const SIGNALS = [
  [
    "SIGHUP",
    `Read the settings file and all table files again. The log names each changed setting that needs a restart.
If the server was started in a terminal and that terminal has closed, the server stops instead.`,
  ],
  [
    "SIGTERM, SIGINT",
    `Finish the replies that are being sent, for up to --shutdown-timeout, and exit with status 0.
A second signal makes the server exit at once.`,
  ],
];

const SEE_ALSO = `hosts(5), dig(1), RFC 811, RFC 830, RFC 952, RFC 1035, IEN 116.

The full manual is in the docs folder of nicd's source.`;

export function manPage(commands: Command[]): string {
  const lines = [
    `.TH NICD 1 "" "nicd ${version}" "User Commands"`,
    // Hyphenation would split flags, and justification fails on lines with long ones.
    ".nr HY 0",
    ".ds AD l",
    ".nh",
    ".ad l",
    ".SH NAME",
    "nicd \\- serve host tables over DNS, RFC 811 and RFC 830",
    ".SH SYNOPSIS",
    ".nf",
    ...commands.map((command) => bold(usageOf(command))),
    ".fi",
    ".SH DESCRIPTION",
    ...paragraphs(`${DESCRIPTION}\n\n${OUTPUT}`),
    ".SH OPTIONS",
    ...definitions(GENERAL_FLAGS),
    ...commands.flatMap(commandSection),
    ".SH ENVIRONMENT",
    ...paragraphs(ENVIRONMENT),
    ...definitions(SETTING_KEYS.map(variableRow)),
    ".SH SIGNALS",
    ...paragraphs("These apply to nicd serve."),
    ...definitions(SIGNALS),
    '.SH "EXIT STATUS"',
    ...definitions(EXIT_STATUSES.map(([status, meaning]) => [String(status), sentence(meaning)])),
    '.SH "SEE ALSO"',
    ...paragraphs(SEE_ALSO),
  ];
  return `${lines.join("\n")}\n`;
}

function commandSection(command: Command): string[] {
  const { name, summary, notes = "", examples = [] } = command;
  return [
    `.SH "NICD ${name.toUpperCase()}"`,
    bold(usageOf(command)),
    ".PP",
    ...paragraphs(`${sentence(summary)}\n\n${notes}`),
    ...flagGroupsOf(command).flatMap(flagList),
    ...(examples.length > 0 ? [".SS Examples"] : []),
    ...examples.flatMap(([purpose, line]) => [".PP", escaped(sentence(purpose)), ".IP", bold(line)]),
  ];
}

function flagList({ title, rows }: FlagGroup): string[] {
  const list = definitions(rows.map(([flag, text]) => [flag.trim(), sentence(text)]));
  return title ? [`.SS "${escaped(title)}"`, ...list] : list;
}

function variableRow(key: string): string[] {
  return [variableFor(key), key === "tables" ? "The tables, if the command line names none." : `Sets --${key}.`];
}

function definitions(rows: string[][]): string[] {
  return rows.flatMap(([term, text]) => [".TP", bold(term), escaped(text)]);
}

function paragraphs(text: string): string[] {
  return text
    .split("\n\n")
    .filter(Boolean)
    .flatMap((paragraph) => [".PP", escaped(paragraph)])
    .slice(1);
}

function bold(text: string): string {
  return `\\fB${escaped(text)}\\fR`;
}

/** Without these, roff prints typographic forms, and a command that is copied from the page does not work. */
const ESCAPES: Record<string, string> = {
  "\\": "\\e",
  "-": "\\-",
  "'": "\\(aq",
  '"': "\\(dq",
  "`": "\\(ga",
  "~": "\\(ti",
  "^": "\\(ha",
  "|": "|\\:",
};

/** A line that starts with a dot would be a request. */
function escaped(text: string): string {
  return text.replace(/[\\\-'"`~^|]/g, (character) => ESCAPES[character]).replace(/^\./gm, "\\&.");
}
