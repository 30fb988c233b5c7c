// Drives the built executable.
import { join } from "node:path";
import { file, ROOT } from "./files";
import { run, spawn, until } from "./processes";

/** TEST_BINARY runs the suite on another build. */
export const BINARY = process.env.TEST_BINARY ?? join(ROOT, "dist/nicd");

export const nicd = (args, options) => run([BINARY, ...args], options);

/** Serves a table, given as text, on free loopback ports. Settings are flags without their dashes. */
export function serveText(table, settings, options) {
  return serve([file(table)], settings, options);
}

export function serve(tables = [], settings = {}, options = {}) {
  const all = { listen: "127.0.0.1", "hostname-port": 0, "sins-port": 0, "http-port": 0, ...settings };
  const flags = Object.entries(all).flatMap(([key, value]) => [value].flat().map((item) => `--${key}=${item}`));
  return launch([BINARY, "serve", ...tables, ...flags], options);
}

/** Runs a command line that serves, and waits until it is ready. */
export async function launch(command, options) {
  const server = new Server(spawn(command, options));
  await until(() => server.child.exitCode !== null || /\bready\b/.test(server.log));
  if (server.child.exitCode !== null) throw new Error(`nicd did not start:\n${await server.finalLog}`);
  for (const [, name, host, port] of server.log.matchAll(/(\w+) listening on (?:port |([\d.]+):|\[.*?\]:)(\d+)/g)) {
    server[name] = endpoint(host ?? "127.0.0.1", Number(port));
  }
  return server;
}

export function endpoint(host, port) {
  return { host, port, toString: () => `${host}:${port}` };
}

export async function metricOf(http, sample) {
  const text = await (await fetch(`http://${http}/metrics`)).text();
  const line = text.split("\n").find((candidate) => candidate.startsWith(`nicd_${sample} `));
  if (!line) throw new Error(`no metric ${sample}`);
  return Number(line.split(" ").at(-1));
}

/** Has an endpoint for each open port: `hostnames`, `sins`, `dns` and `http`. */
class Server {
  log = "";

  constructor(child) {
    this.child = child;
    this.pid = child.pid;
    this.finalLog = this.followLog();
  }

  async followLog() {
    for await (const chunk of this.child.stderr) this.log += Buffer.from(chunk).toString();
    return this.log;
  }

  logged(pattern) {
    return until(() => pattern.test(this.log));
  }

  metric(sample) {
    return metricOf(this.http, sample);
  }

  /** Returns the exit status. The server survives its own bugs, so every test looks for them here. */
  async stop(signal = "SIGTERM") {
    this.child.kill(signal);
    const status = await this.child.exited;
    if ((await this.finalLog).includes("internal error")) throw new Error(this.log);
    return status;
  }

  async [Symbol.asyncDispose]() {
    await this.stop("SIGKILL");
  }
}
