import { UsageError } from "../../base/errors";
import { type Trouble, troublesOf } from "../../base/troubles";
import { Daemon } from "../../daemon/daemon";
import { Log } from "../../daemon/log";
import { localEndpoint } from "../../daemon/ports";
import { notifyReady } from "../../daemon/systemd";
import { formatEndpoint } from "../../net/endpoint";
import { check, schemaOf, toggle } from "../../settings/options";
import { SETTING_GROUPS, type Settings, settingsSchema } from "../../settings/schema";
import { loadSettings, strayVariables } from "../../settings/sources";
import { MACHINE } from "../../table/canonical-fields";
import { withCheckoutTable } from "../checkout";
import { type Command, EXIT } from "../command";
import { checkStart } from "../serve-check";
import { StopSignals } from "../stop-signals";
import { onHangup } from "../terminal";

/** --check is not a setting, because a variable or a key in the file would stop the server from ever serving. */
const ownFlags = schemaOf({ check: toggle("check the settings and tables, then exit without opening a port") });

const INTERNAL_ERROR: Trouble = { severity: "error", message: "nicd had an internal error. The log has the details." };

export const serve: Command = {
  name: "serve",
  operands: "[TABLE...]",
  arity: [0, Infinity],
  summary: "start the name server, with the tables merged in the order given",
  examples: [
    ["try it on this machine, with a web page", "nicd serve --listen 127.0.0.1 --fallback-ports --web"],
    ["give old machines a table that they can load", "nicd serve hosts.txt --period-clients 192.168.1.0/24"],
    [
      "be a small network's DNS server, and forward all other names to the router",
      "nicd serve /etc/hosts --dns-port 53 --dns-forward 192.168.1.1 --user nobody",
    ],
  ],
  notes: `A TABLE is a file, a folder, - for standard input, nic://HOST[:PORT][/DOMAIN] to copy another server's table,
or axfr://HOST[:PORT]/ZONE to copy a DNS server's zone.
nicd reloads a table when it changes. If you name no table, it serves a small example table.

A CIDR is an address range such as 192.168.1.0/24. The word nearby stands for loopback and the private
and link-local ranges. The values of a repeatable flag replace its default, and the word none empties it.

Every flag except --check can also be set by an environment variable (NICD_SINS_PORT for --sins-port)
or by a key in the --config file, where the key "tables" lists the tables.
A flag overrides a variable, and a variable overrides the file.
SIGHUP reads that file again, and applies every setting that is not marked "needs a restart".`,
  schema: schemaOf({ ...settingsSchema.shape, ...ownFlags.shape }),
  groups: { ...SETTING_GROUPS, "Instead of serving": ownFlags.shape },
  async run({ check: given, ...flags }, tables) {
    const own = check(ownFlags, { check: given });
    const loaded = loadSettings(flags, tables);
    const settings = withCheckoutTable(loaded);
    const log = new Log(settings["log-format"]);
    try {
      troublesOf(log).set("variables", strayVariables());
      warnOfExampleTable(loaded, log);
      if (own.check) return await checkStart(settings, log);
      const readAgain = () => {
        const again = loadSettings(flags, tables);
        if (again.tables.length === 0 && loaded.tables.length > 0)
          throw new UsageError(`${again.config} names no table; add tables = ["FILE"]`);
        warnOfExampleTable(again, log);
        return withCheckoutTable(again);
      };
      await serveUntilSignalled(settings, readAgain, log);
      return EXIT.ok;
    } finally {
      await log.flush();
    }
  },
};

function warnOfExampleTable({ config, tables }: Settings, log: Log): void {
  const warning = `${config} names no table, so nicd serves its example table; add tables = ["FILE"]`;
  troublesOf(log).set("example table", config && tables.length === 0 ? [warning] : []);
}

async function serveUntilSignalled(settings: Settings, readAgain: () => Settings, log: Log): Promise<void> {
  // Install handlers before the first load: process 1 has no default handlers, and elsewhere SIGHUP would kill nicd.
  const starting = Daemon.start(settings, readAgain, log);
  const stop = new StopSignals();
  onHangup({
    terminalGone: () => stop.requestStop("SIGHUP, since the terminal has gone"),
    reload: () => starting.then(({ reloader }) => reloader.reload()).catch(() => {}),
  });
  const daemon = await Promise.race([starting, stop.first]);
  if (typeof daemon === "string") return;

  // One request's bug must not end the service of all others.
  for (const event of ["uncaughtException", "unhandledRejection"]) {
    process.on(event, (error: Error) => {
      log.error(`internal error: ${error?.stack ?? error}`);
      troublesOf(log).happenedAgain(INTERNAL_ERROR);
    });
  }
  log.info(`ready${suggestion(daemon, settings)}`);
  if (!(await notifyReady(daemon.reloader.serving)))
    troublesOf(log).set("systemd", ["cannot tell systemd that nicd is ready; give the unit Type=exec"]);
  log.info(`stopping on ${await stop.first}`);
  const secondSignal = await Promise.race([daemon.stop(), stop.second]);
  if (secondSignal) log.warn(`exiting at once on ${secondSignal}; replies under way are cut short`);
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
