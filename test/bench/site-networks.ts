// Two ways to keep the same hosts on many servers: nicd's sites, and a Knot primary with its secondaries.
// Each gives its `servers`, tells whether one `holdsAll` hosts, and can `edit` the address of one host.
import { writeFileSync } from "node:fs";
import { file } from "../support/files";
import { BINARY, endpoint } from "../support/nicd";
import { configured } from "../support/peers";
import { background } from "../support/processes";
import { freePort, tcp } from "../support/sockets";
import { onServerCore } from "./contestants";
import { lookUpAddress } from "./site-probes";
import { addressOf, domainLine, hostLines, hostsOf, numbers } from "./site-tables";

export const HOSTS = 200;

/** The others reach a site at `publicAddressOf`, where the caller may put a relay. */
export async function nicdSites(stack, siteCount, port, publicAddressOf = addressOf) {
  const dnsPort = await freePort();
  const delegation = (site) => domainLine(site, publicAddressOf(site));
  const tableOf = (site, edits) =>
    delegation(0) + (site === 0 ? numbers(siteCount).map(delegation).join("") : hostLines(hostsOf(site, HOSTS, edits)));
  const flags = [
    "--copy-domains",
    `--hostname-port=${port}`,
    `--sins-port=${await freePort()}`,
    `--dns-port=${dnsPort}`,
  ];
  const servers = [0, ...numbers(siteCount)].map((site) => {
    const table = file(tableOf(site));
    const addresses = [`--listen=${addressOf(site)}`, `--advertise=${publicAddressOf(site)}`];
    const { pid } = stack.use(background(onServerCore([BINARY, "serve", table, ...addresses, ...flags])));
    return { pid, table, hostnames: endpoint(addressOf(site), port), dns: endpoint(addressOf(site), dnsPort) };
  });
  return {
    servers,
    holdsAll: async ({ hostnames }) => (await tcp(hostnames, "ALL\r\n")).match(/^HOST/gm)?.length === siteCount * HOSTS,
    edit: (edits) => writeFileSync(servers[1].table, tableOf(1, edits)),
  };
}

function knotCommand(port, remotePorts, zoneSettings) {
  return configured(
    ["knotd", "-c"],
    (home) => `server:
  listen: 127.0.0.1@${port}
  rundir: ${home}
  udp-workers: 1
  tcp-workers: 1
  background-workers: 1
database:
  storage: ${home}
remote:
${remotePorts.map((remote) => `  - id: port${remote}\n    address: 127.0.0.1@${remote}`).join("\n")}
acl:
  - id: peers
    address: 127.0.0.1
    action: [transfer, notify]
zone:
  - domain: hec
    acl: peers
    storage: ${home}
    zonefile-sync: -1
    ${zoneSettings.join("\n    ")}
`,
  );
}

/** One zone holds the addresses of all sites. An edit travels by NOTIFY and IXFR. */
export async function knotSecondaries(stack, siteCount) {
  const hosts = (edits) => numbers(siteCount).flatMap((site) => hostsOf(site, HOSTS, site === 1 ? edits : 0));
  const zoneOf = (edits) =>
    `$TTL 300\nhec. SOA localhost. nobody.invalid. ${1 + edits} 3600 600 604800 300\nhec. NS localhost.\n` +
    hosts(edits)
      .map(({ name, ip }) => `${name}. A ${ip}\n`)
      .join("");
  const zone = file(zoneOf(0));
  const launch = (port, ...settings) => ({
    pid: stack.use(background(onServerCore(knotCommand(port, ...settings)))).pid,
    dns: endpoint("127.0.0.1", port),
  });

  const primaryPort = await freePort();
  const ports = [];
  while (ports.length < siteCount) ports.push(await freePort());
  const notify = `notify: [${ports.map((port) => `port${port}`).join(", ")}]`;
  const primary = launch(primaryPort, ports, [`file: ${zone}`, "zonefile-load: difference", notify]);
  const secondaries = ports.map((port) => launch(port, [primaryPort], [`master: port${primaryPort}`]));
  const last = hosts(0).at(-1);
  return {
    servers: [primary, ...secondaries],
    holdsAll: async ({ dns }) => (await lookUpAddress(dns, last.name)) === last.ip,
    edit(edits) {
      writeFileSync(zone, zoneOf(edits));
      process.kill(primary.pid, "SIGHUP");
    },
  };
}
