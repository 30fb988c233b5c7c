// Knot and NSD as the primary of one zone, on loopback.
import { utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { exchange, query } from "./dns";
import { folder } from "./files";
import { configured } from "./peers";
import { background, until } from "./processes";

const KEY = Buffer.from("a key that only the tests know").toString("base64");

const COMMANDS = {
  knotd: ({ host, port }, zone, path, { notify, wantsKey }) =>
    configured(
      ["knotd", "-c"],
      (home) => `server:
  listen: ${host}@${port}
  rundir: ${home}
  udp-workers: 1
  tcp-workers: 1
  background-workers: 1
database:
  storage: ${home}
key:
  - id: secret
    algorithm: hmac-sha256
    secret: ${KEY}
${notify ? `remote:\n  - id: nicd\n    address: ${notify.host}@${notify.port}\n    via: ${host}` : ""}
acl:
  - id: transfer
    address: 127.0.0.0/8
    action: transfer
    ${wantsKey ? "key: secret" : ""}
zone:
  - domain: ${zone}
    file: ${path}
    acl: transfer
    ${notify ? "notify: nicd" : ""}
`,
    ),

  nsd: ({ host, port }, zone, path, { notify, wantsKey }) =>
    configured(
      ["nsd", "-d", "-c"],
      (home) => `server:
  ip-address: ${host}@${port}
  username: ""
  database: ""
  pidfile: ""
  zonelistfile: ${home}/zone.list
  xfrdfile: ${home}/xfrd.state
  xfrdir: ${home}
  xfrd-reload-timeout: 0
remote-control:
  control-enable: no
key:
  name: secret
  algorithm: hmac-sha256
  secret: "${KEY}"
zone:
  name: ${zone}
  zonefile: ${path}
  provide-xfr: 127.0.0.0/8 ${wantsKey ? "secret" : "NOKEY"}
  ${notify ? `notify: ${notify.host}@${notify.port} NOKEY\n  outgoing-interface: ${host}` : ""}
`,
    ),
};

/** The lines of a zone file with the SOA and NS records that every server needs. */
export function zoneFile(zone, lines, serial = 1) {
  const head = [`$ORIGIN ${zone}.`, "$TTL 300", `@ SOA ns.invalid. keeper ${serial} 3600 600 86400 60`];
  return `${[...head, "@ NS ns.invalid.", ...lines].join("\n")}\n`;
}

/** `notify` is the server that it tells of changes. `edit` replaces the zone's lines, and raises its serial. */
export async function startPrimary(program, dns, zone, lines, options = {}) {
  const path = join(folder(), `${zone}.zone`);
  let serial = 1;
  const hasSerial = async () =>
    (await exchange(dns, query(zone, "SOA"), { waitMs: 100 })).answers[0].data.serial === serial;
  writeFileSync(path, zoneFile(zone, lines));
  const server = background(COMMANDS[program](dns, zone, path, options));
  await until(hasSerial);
  const edit = async (newLines) => {
    writeFileSync(path, zoneFile(zone, newLines, ++serial));
    // Knot looks at a file's time only to the second.
    utimesSync(path, serial, Date.now() / 1000 + serial);
    process.kill(server.pid, "SIGHUP");
    await until(hasSerial);
  };
  return { ...server, dns, path, edit };
}
