// A server whose settings come from a file, which a test rewrites and reloads.
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "./files";
import { BINARY, launch } from "./nicd";
import { until } from "./processes";

const PORTS = { listen: "127.0.0.1", "hostname-port": 0, "sins-port": 0, "dns-port": 0, "http-port": 0 };
const END_OF_RELOAD = /reloaded the settings|keeping the last good settings/;

/** An endpoint becomes its text, and an undefined setting is left out. */
function toml(settings) {
  const plain = (value) => (Array.isArray(value) ? value.map(plain) : value.host ? `${value}` : value);
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  return given.map(([key, value]) => `${key} = ${JSON.stringify(plain(value))}\n`).join("");
}

/** Serves the file named `hosts`, unless the settings list other tables. Each rewrite starts from `base` again. */
export async function serveFromFile(files, base = {}, { program = [BINARY], flags = [], env } = {}) {
  const home = folder(files);
  const path = join(home, "nicd.toml");
  const write = (name, text) => {
    writeFileSync(join(home, ".draft"), text);
    renameSync(join(home, ".draft"), join(home, name));
  };
  const rewrite = (changes) => write("nicd.toml", toml({ ...PORTS, tables: ["hosts"], ...base, ...changes }));
  rewrite();
  const server = await launch([...program, "serve", `--config=${path}`, ...flags], { env });

  /** Sends SIGHUP, and gives what is logged until the reload ends. */
  const hangUp = async (end = END_OF_RELOAD) => {
    const from = server.log.length;
    server.child.kill("SIGHUP");
    await until(() => end.test(server.log.slice(from)) && server.log.endsWith("\n"), 20_000).catch(() => {
      throw new Error(`the log never said ${end}:\n${server.log.slice(from)}`);
    });
    return server.log.slice(from);
  };
  const reload = (changes, end) => {
    rewrite(changes);
    return hangUp(end);
  };
  /** Reloads settings that must be accepted, and gives the keys that the log names as changed. */
  const change = async (changes) => {
    const log = await reload(changes);
    if (!log.includes("reloaded the settings")) throw new Error(log);
    return /reloaded the settings; changed: ([\w, -]+)/.exec(log)?.[1].split(", ").sort() ?? [];
  };
  return Object.assign(server, { home, path, write, rewrite, hangUp, reload, change });
}
