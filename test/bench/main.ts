// bun run bench [PART...] [--rounds N] [--seconds N]
import { cpus, release } from "node:os";
import { parseArgs } from "node:util";
import { removeFolders } from "../support/files";
import { commands } from "./commands";
import { isMissing, PEERS, pinLoad } from "./contestants";
import { footprint } from "./footprint";
import { idle } from "./idle";
import { large } from "./large";
import { listings, transfer } from "./long-replies";
import { cache, misses } from "./misses";
import { clients, forward, hops, tcp, udp } from "./queries";
import { reloads } from "./reloads";
import { printTargets } from "./report";
import { search } from "./search";
import { sites } from "./sites";
import { smallTable } from "./tables";
import { zones } from "./zones";

const PARTS = {
  udp,
  clients,
  forward,
  misses,
  cache,
  tcp,
  hops,
  listings,
  reloads,
  large,
  zones,
  transfer,
  search,
  commands,
  footprint,
  idle,
  sites,
};

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "5" }, seconds: { type: "string", default: "2" } },
  allowPositionals: true,
});
const effort = { rounds: Number(values.rounds), seconds: Number(values.seconds) };
const parts = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!parts.every((part) => part in PARTS) || !(effort.rounds >= 1 && effort.seconds > 0)) {
  console.error(`usage: bun run bench [${Object.keys(PARTS).join("|")}]... [--rounds N] [--seconds N]`);
  process.exit(2);
}

process.on("SIGINT", () => process.exit(130));
process.on("exit", removeFolders);
pinLoad();
console.log(`${cpus()[0].model}, Linux ${release()}, Bun ${Bun.version}.`);
console.log(`Medians of ${effort.rounds} rounds of ${effort.seconds} s.`);
const missing = Object.keys(PEERS).filter(isMissing);
if (missing.length > 0) console.log(`Not installed, so left out: ${missing.map((peer) => PEERS[peer]).join(", ")}.`);

const table = smallTable();
for (const part of parts) await PARTS[part](table, effort);
printTargets();
