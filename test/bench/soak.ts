// bun run soak [--seconds N]: checks that memory and descriptors stay bounded, and runs the long tests in full.
import { parseArgs } from "node:util";
import { removeFolders } from "../support/files";
import { crowd } from "./crowd";
import { growth } from "./growth";
import { longTests } from "./long-tests";
import { mixedTraffic } from "./mixed-traffic";
import { printTargets } from "./report";
import { settingsReloads } from "./settings-reloads";

const seconds = Number(parseArgs({ options: { seconds: { type: "string", default: "300" } } }).values.seconds);
if (!(seconds >= 10 && seconds <= 86_400)) {
  console.error("usage: bun run soak [--seconds N], with N from 10 to 86400");
  process.exit(2);
}

process.on("SIGINT", () => process.exit(130));
process.on("exit", removeFolders);
await mixedTraffic(seconds);
await settingsReloads();
await crowd();
await growth();
await longTests();
process.exit(printTargets() ? 0 : 1);
