// One site's server on a network, and a client for each of its protocols.
import { expect } from "bun:test";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder, ROOT } from "../support/files";
import { BINARY, launch } from "../support/nicd";
import { run, until } from "../support/processes";
import * as sins from "../support/sins";

export const example = (name) => readFileSync(join(ROOT, "docs/examples/sites", name), "utf8");

/** Shorter than a held VERSION request and than the default poll interval, so a change that waits for either fails. */
const PATIENCE_MS = 40_000;

/** Waits until the expectations in `check` hold, and otherwise fails with the last difference. */
export async function eventually(check) {
  const holds = async () => {
    await Bun.sleep(200);
    await check();
    return true;
  };
  await until(holds, PATIENCE_MS).catch(check);
}

/** Each HOST entry of a text as `NAME ADDRESS`, with its first name and address. An entry that repeats is kept. */
export function hostsIn(text) {
  return [...text.matchAll(/^HOST : ([\d.]+).*? : ([\w.-]+)/gm)]
    .map(([, address, name]) => `${name} ${address}`)
    .sort();
}

const PORT_FLAGS = { hostnames: "--hostname-port", sins: "--sins-port", dns: "--dns-port", http: "--http-port" };

export class Site {
  /** What the next start serves. */
  tables = ["table.txt"];

  static async create(network, number, table) {
    const site = new Site(network, network.address(number), await network.machine(number));
    site.write(table);
    return site;
  }

  /** A server without a file, whose one table is another server's. */
  static async following(primary, number) {
    const site = await Site.create(primary.network, number, "");
    site.tables = [primary.url];
    return site;
  }

  constructor(network, address, machine) {
    Object.assign(this, { network, address, machine, ports: { ...network.ports } });
    this.home = folder({ "nicd.toml": example("nicd.toml") });
  }

  get url() {
    return `nic://${this.address}:${this.ports.hostnames}`;
  }

  /** The text of a file in the state folder. */
  saved(name) {
    return readFileSync(join(this.home, "state", name), "utf8");
  }

  write(table) {
    this.table = table;
    writeFileSync(join(this.home, "draft"), table);
    renameSync(join(this.home, "draft"), join(this.home, "table.txt"));
  }

  add(...lines) {
    this.write(`${this.table}${lines.join("\n")}\n`);
  }

  replace(old, text) {
    expect(this.table).toMatch(old);
    this.write(this.table.replace(old, text));
  }

  stopCopying() {
    writeFileSync(join(this.home, "nicd.toml"), example("nicd.toml").replace("copy-domains = true", ""));
  }

  async start() {
    const ports = Object.entries(this.ports).map(([protocol, port]) => `${PORT_FLAGS[protocol]}=${port}`);
    const flags = ["--settle=0.05", "--log-queries", ...ports, ...this.machine.flags];
    const command = [BINARY, "serve", ...this.tables, "--config=nicd.toml", ...flags];
    this.server = await launch(this.machine.inside(command), { cwd: this.home });
  }

  async stop() {
    await this.server?.stop();
    this.server = undefined;
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  /** A machine with a cable falls silent. On loopback, it can only refuse connections. */
  goOffline() {
    return this.machine.unplug ? this.machine.unplug() : this.stop();
  }

  comeBack() {
    return this.machine.plugIn ? this.machine.plugIn() : this.start();
  }

  at(protocol) {
    return { host: this.address, port: this.ports[protocol] };
  }

  async hostnames(request) {
    return (await this.network.tcp(this.at("hostnames"), `${request}\r\n`)).trim();
  }

  async all() {
    return hostsIn(await this.hostnames("ALL"));
  }

  /** The first address, or the error code. */
  async ien116(name) {
    const asked = Buffer.from([1, name.length, ...Buffer.from(name)]);
    const [type, , ...content] = (await this.network.udp(this.at("sins"), asked)).subarray(asked.length);
    return type === 2 ? content.slice(0, 4).join(".") : `error ${content[0]}`;
  }

  async sins(name) {
    const asked = sins.request(sins.service("TCP/TELNET/RTA"), sins.name(name));
    return sins.describe(asked, await this.network.udp(this.at("sins"), asked));
  }

  /** The code, then the data of each answer. */
  async dig(...question) {
    const { host, port } = this.at("dns");
    const options = ["-r", "-p", `${port}`, `@${host}`, "+noall", "+comments", "+answer", "+tries=1", "+time=15"];
    const { out } = await run(this.network.asClient(["dig", ...options, ...question]));
    const answers = [...out.matchAll(/^[^;\s].*\s(\S+)$/gm)].map(([, data]) => data);
    return [/status: (\w+)/.exec(out)?.[1] ?? out, ...answers].join(" ");
  }

  /** What every protocol says about a name. */
  async lookUp(name) {
    const asked = [this.hostnames(`HNAME ${name}`), this.ien116(name), this.dig(name), this.sins(name)];
    const [hname, ien116, dig, sins] = await Promise.all(asked);
    return { hname: hname.split(" : ").slice(0, 2).join(" "), ien116, dig, sins };
  }

  async http(path) {
    const { host, port } = this.at("http");
    const reply = await this.network.tcp({ host, port }, `GET ${path} HTTP/1.1\r\nHost: ${host}:${port}\r\n\r\n`);
    return reply.slice(reply.indexOf("\r\n\r\n") + 4);
  }
}
