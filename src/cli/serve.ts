import { Daemon } from "../daemon/daemon";
import { Log } from "../daemon/log";
import { localEndpoint } from "../daemon/ports";
import { MACHINE } from "../lookup/layout";
import { formatEndpoint } from "../net/endpoint";
import { type Settings, settingsSchema } from "../settings/schema";
import { loadSettings, strayVariables } from "../settings/sources";
import { type Command, EXIT } from "./command";

export const serve: Command = {
  name: "serve",
  operands: "[TABLE...]",
  arity: [0, Infinity],
  summary: "serve the tables, merged in order",
  notes: `A TABLE is a file, a folder, - for standard input, or nic://HOST[:PORT] to follow another server.
With none, a small built-in table is served.

Every flag is also a variable (--sins-port is NICD_SINS_PORT) and a key in the --config file,
where "tables" lists the tables. A flag beats a variable, which beats the file.`,
  schema: settingsSchema,
  async run(flags, tables) {
    const settings = loadSettings(flags, tables);
    const log = new Log(settings["log-format"]);
    try {
      await serveUntilSignalled(settings, log);
      return EXIT.ok;
    } finally {
      await log.flush();
    }
  },
};

async function serveUntilSignalled(settings: Settings, log: Log): Promise<void> {
  for (const warning of strayVariables()) log.warn(warning);
  // Handlers come before the first load: process 1 has no default ones, and elsewhere SIGHUP would kill.
  const starting = Daemon.start(settings, log);
  const stopping = Promise.withResolvers<string>();
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => stopping.resolve(signal));
  process.on("SIGHUP", () => starting.then(({ store }) => store.reloadNow()).catch(() => {}));
  const daemon = await Promise.race([starting, stopping.promise]);
  if (typeof daemon === "string") return;

  // One request's bug must not end the service of all others.
  for (const event of ["uncaughtException", "unhandledRejection"]) {
    process.on(event, (error: Error) => log.error(`internal error: ${error?.stack ?? error}`));
  }
  log.info(`ready${suggestion(daemon, settings)}`);
  log.info(`stopping on ${await stopping.promise}`);
  await daemon.stop();
}

/** A query to try, in the form in which this program was started. */
function suggestion({ store: { index }, ports }: Daemon, settings: Settings): string {
  if (index.isPartial) return " for a table from the primary";
  const entry = index.entries().find((candidate) => index.roleOf(candidate) === MACHINE);
  if (entry === undefined) return "";
  const [name] = index.parse(entry).names;
  const [protocol, port] = ports.entries().next().value ?? [];
  if (!port || protocol === "http") return "";
  const { number } = port;
  const server = localEndpoint(settings, number);
  if (protocol === "dns") return `; try: dig -p ${number} @${server.host} ${name}`;
  const verb = protocol === "hostnames" ? "lookup" : "resolve";
  return `; try: ${invocation()} ${verb} ${name} --server ${formatEndpoint(server)}`;
}

function invocation(): string {
  if (process.env.npm_package_name !== "nicd") return Bun.main.includes("$bunfs") ? process.argv0 : "nicd";
  return process.execPath.includes("_npx") ? `npx -y bun@${Bun.version} run nicd` : "bun run nicd";
}
