// Zone transfers, as a secondary sees them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { exchange, query } from "./dns";
import { ROOT } from "./files";
import { configured } from "./peers";
import { background } from "./processes";
import { open } from "./sockets";
import { framed, readMessage } from "./upstream";

export async function serialOf(server) {
  return (await exchange(server.dns, query("lab.example", "SOA"), { waitMs: 1000 })).answers[0].data.serial;
}

/** The records from the first SOA to the second, or the code of the refusal. */
export async function transfer(server, zone, { type = "AXFR", from } = {}) {
  using client = await open(server.dns, from);
  client.send(framed(query(zone, type)));
  const records = [];
  while (records.length < 2 || records.at(-1).type !== "SOA") {
    const { rcode, answers } = await readMessage(client);
    if (rcode !== "NOERROR") return rcode;
    records.push(...answers);
  }
  return records;
}

const COMMANDS = { knotd: [["knotd", "-c"], "knot.conf"], nsd: [["nsd", "-d", "-c"], "nsd.conf"] };

/** Starts `knotd` or `nsd` from the manual's example, as a secondary for lab.example. */
export function startSecondary(
  program,
  port,
  primaryPort,
  edit = (settings) => settings,
  inside = (command) => command,
) {
  const [command, example] = COMMANDS[program];
  const settings = edit(readFileSync(join(ROOT, "docs/examples/secondaries", example), "utf8"))
    .replace(/@530[12]/, `@${port}`)
    .replace(/@5300\b/, `@${primaryPort}`);
  return background(inside(configured(command, (home) => settings.replaceAll(/\/var\/lib\/\w+/g, home))));
}
