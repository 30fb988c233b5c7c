// Random edits, deletions, damage, broken links, hung mounts and outages, beside a plain model of what each origin should contribute.
import { expect, test } from "bun:test";
import { renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { shortOrFull } from "../support/endurance";
import { file, folder } from "../support/files";
import { canMount, hungMount } from "../support/hung-mount";
import { serve } from "../support/nicd";
import { until } from "../support/processes";
import { Random } from "../support/random";
import { fakeTcp, mapLimited, tcp } from "../support/sockets";
import { framed } from "../support/tables";
import { IS_ROOT } from "./helpers";

const TMPSYS = "ERR : TMPSYS : Temporary system failure :\r\n";
const CAN_MOUNT = canMount();
const ANCHOR = "HOST : 10.0.0.1 : ANCHOR ::::\r\n";

async function compareWithModel(seed, settings) {
  const random = new Random(seed);
  using cleanup = new DisposableStack();
  let made = 0;
  const entries = (fewest) =>
    random.list(fewest, 3, () => `HOST : 10.1.0.${++made % 256} : H${made} ::::\r\n`).join("");
  const [home, inside] = [folder({ anchor: ANCHOR, a: "", b: "" }), folder()];
  const write = (path, text) => {
    writeFileSync(join(home, "next"), text);
    renameSync(join(home, "next"), path);
  };

  const local = (name, isInFolder) => ({ name, isInFolder, good: "", state: isInFolder ? undefined : "current" });
  const files = [
    local(join(home, "a")),
    local(join(inside, "c"), true),
    local(join(inside, "d"), true),
    local(join(home, "b")),
  ];
  const link = (path, target) => {
    symlinkSync(target, join(home, "next"));
    renameSync(join(home, "next"), path);
  };
  const hung = CAN_MOUNT ? cleanup.use(hungMount()) : undefined;
  const fileSteps = [
    (origin) => link(origin.name, file(Object.assign(origin, { good: entries(1), state: "current" }).good)),
    (origin) => link(Object.assign(origin, { state: "refused" }).name, join(home, random.pick(["gone", "anchor/x"]))),
    (origin) => hung && link(Object.assign(origin, { state: "failing" }).name, join(hung.path, "table")),
    (origin) => {
      for (let n = 0; n < 20; n++) write(origin.name, "10.0.0.9 passing\n");
      write(origin.name, Object.assign(origin, { good: entries(1), state: "current" }).good);
    },
    (origin) => write(origin.name, Object.assign(origin, { good: entries(0), state: "current" }).good),
    (origin) => write(origin.name, Object.assign(origin, { good: entries(1), state: "current" }).good),
    (origin) => {
      write(origin.name, random.pick(["<html>\n", `BEGIN:\n${entries(1)}`, "prose\n"]));
      origin.state = "refused";
    },
    (origin) => {
      rmSync(origin.name, { force: true });
      Object.assign(origin, origin.isInFolder ? { good: "", state: undefined } : { state: "refused" });
    },
  ];

  let sends = { version: undefined, table: "" };
  using fake = await fakeTcp((request, socket) => {
    if (sends.version === undefined) socket.destroy();
    else socket.end(request === "VERSION" ? `VERSION: ${sends.version}\r\n` : sends.table);
  });
  const primary = { name: `nic://${fake}`, good: undefined, state: "waiting" };
  const send = (table, state) => {
    sends = { version: table && ++made, table };
    // A refusal stands until a better table comes.
    if (state === "current" || (primary.good !== undefined && primary.state !== "refused")) primary.state = state;
  };
  const primarySteps = [
    () => send(framed(Object.assign(primary, { good: entries(1) }).good), "current"),
    () => send(undefined, "failing"),
    () => send(`BEGIN:\r\n${entries(1)}`, "failing"),
    () => send(framed(entries(1) + TMPSYS), "failing"),
    () => send(framed(`rubbish ${made}\r\n`), "refused"),
  ];

  const tables = [join(home, "anchor"), files[0].name, inside, primary.name, files[3].name];
  await using server = await serve(tables, { settle: 0, "poll-interval": 0.02, ...settings });
  const origins = [...files.slice(0, 3), primary, files[3]];
  const observe = async () => {
    const metrics = await (await fetch(`http://${server.http}/metrics`)).text();
    const stateOf = ({ name }) => metrics.match(`origin="${name}",state="(\\w+)"} 1`)?.[1];
    const ready = (await fetch(`http://${server.http}/readyz`)).ok;
    // A partial table gives no listing, so each name that was ever made is asked for.
    const asked = Array.from({ length: made }, (_, n) => `HNAME H${n + 1}\r\n`);
    const hits = (await mapLimited(asked, (request) => tcp(server.hostnames, request))).join("").match(/H\d+/g) ?? [];
    return { all: await tcp(server.hostnames, "ALL\r\n"), hits: hits.sort(), ready, states: origins.map(stateOf) };
  };
  for (let step = 0; step < shortOrFull(20, 30); step++) {
    if (random.below(3) === 0) random.pick(primarySteps)();
    else random.pick(fileSteps)(random.pick(files));
    if (random.below(8) === 0) server.child.kill("SIGHUP");
    const ready = primary.good !== undefined;
    const table = ANCHOR + origins.map(({ good }) => good).join("");
    const hits = (table.match(/H\d+/g) ?? []).sort();
    const expected = { all: ready ? framed(table) : TMPSYS, hits, ready, states: origins.map(({ state }) => state) };
    await until(async () => Bun.deepEquals(await observe(), expected)).catch(() => {});
    expect({ step, ...(await observe()) }).toEqual({ step, ...expected });
  }
}

const TITLE = "seed %i: the store serves what the model does, after every step";
test.concurrent.each(shortOrFull([1], [1, 2, 3]))(TITLE, (seed) => compareWithModel(seed));
test.concurrent.skipIf(!IS_ROOT).each(shortOrFull([4], [4, 5]))(`${TITLE}, under --user`, (seed) =>
  compareWithModel(seed, { user: "nobody" }),
);
