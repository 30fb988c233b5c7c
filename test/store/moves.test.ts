// Folders that are replaced as a whole, and names that move from one file to another.
import { expect, test } from "bun:test";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { shortOrFull } from "../support/endurance";
import { folder } from "../support/files";
import { bindMount, canMount } from "../support/hung-mount";
import { serve } from "../support/nicd";
import { run, until } from "../support/processes";
import { manyHosts } from "../support/tables";
import { has, names, replace, serves } from "./helpers";

/** Many polls, but less than a slow check behind notifications would need. */
const PATIENCE_MS = 12_000;

const REPLACEMENTS = {
  "swapped by two renames": (conf, next) => {
    renameSync(conf, `${conf}.old`);
    renameSync(next, conf);
  },
  "covered by a bind mount": (conf, next) => bindMount(next, conf),
};

for (const [how, change] of Object.entries(REPLACEMENTS)) {
  const row = test.concurrent.skipIf(how.includes("mount") && !canMount());
  row.each(["conf/hosts", "conf"])(`%s is followed when conf is ${how}`, async (served) => {
    const home = folder();
    const conf = join(home, "conf");
    mkdirSync(conf);
    writeFileSync(join(conf, "hosts"), "10.0.0.1 old\n");
    await using server = await serve([join(home, served)], { settle: 0.05 });
    for (const name of ["a", "b", "c", "d"]) {
      writeFileSync(join(home, name), "unrelated\n");
      await Bun.sleep(100);
    }
    using _ = change(conf, folder({ hosts: "10.0.0.2 new\n" }));
    await until(async () => (await names(server)) === "new", PATIENCE_MS);
    writeFileSync(join(conf, "hosts"), "10.0.0.3 edited\n");
    await serves(server, "edited");
  });
}

/** Moves a name from the first file to the last and back, and asks for it all the time. */
async function expectNeverMissing(otherFiles, beforeMove) {
  const home = folder({ ...otherFiles, a: "10.0.0.1 moved\n", z: "" });
  await using server = await serve([home]);
  for (const [round, [from, to]] of shortOrFull(["az", "za"], ["az", "za", "az", "za"]).entries()) {
    writeFileSync(join(home, ".from"), `10.0.0.2 left${round}\n`);
    writeFileSync(join(home, ".to"), `10.0.0.1 moved\n10.0.0.3 arrived${round}\n`);
    await beforeMove(home, round);
    // Another process keeps the gap short, however busy this one is.
    const moving = run(["sh", "-c", `mv .from ${from}; sleep 0.12; mv .to ${to}`], { cwd: home });
    let misses = 0;
    await until(async () => {
      if (!(await has(server, "moved"))) misses++;
      return (await has(server, `left${round}`)) && has(server, `arrived${round}`);
    });
    await moving;
    expect({ round, misses }).toEqual({ round, misses: 0 });
  }
}

test.concurrent("a name that moves within a folder of 1,500 files is never missing", async () => {
  const files = Array.from({ length: 1500 }, (_, n) => [`m${n}`, `10.1.${n >> 8}.${n & 255} h${n}\n`]);
  await expectNeverMissing(Object.fromEntries(files), () => {});
});

test.concurrent("a name that moves while a large file loads is never missing", async () => {
  const large = manyHosts(shortOrFull(50_000, 200_000));
  await expectNeverMissing({ large }, (home, round) => {
    replace(join(home, "large"), `${large}HOST : 10.9.0.${round} : ROUND ::::\r\n`);
    // The pause varies, so that the move meets different stages of the load.
    return Bun.sleep(400 + 200 * round);
  });
});
