// The status of a secondary, beside a real Knot.
import { expect, test } from "bun:test";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { IN_FULL, shortOrFull } from "../support/endurance";
import { file, folder } from "../support/files";
import { endpoint, serve } from "../support/nicd";
import { installed, until } from "../support/processes";
import { freePort } from "../support/sockets";
import { serialOf, startSecondary, transfer } from "../support/transfer";
import { api } from "../support/web";

const TABLE = "192.0.2.10 vax.lab.example\n";
const PAST_GRACE_MS = 11_000;
const withKnot = test.skipIf(!installed("knotd")).concurrent;

/** Starts nicd and then Knot, edits the table, and returns the status once `isSettled`, or in full after the grace. */
async function afterEdit(settingsFor, isSettled) {
  const [port, secondary] = [await freePort(), endpoint("127.0.0.1", await freePort())];
  const table = file(TABLE);
  const settings = { web: true, "dns-port": port, zone: "lab.example", "dns-secondaries": secondary };
  await using server = await serve([table], settings);
  const extra = await settingsFor(server);
  await using _ = startSecondary("knotd", secondary.port, port, (text) =>
    extra(text.replace("dnssec-signing: on", "")),
  );
  await until(async () => (await api(server, "status")).secondaries[0].notify === "acknowledged");
  appendFileSync(table, "192.0.2.11 new.lab.example\n");
  await server.logged(/reloaded/);
  const status = async () => ({ ...(await api(server, "status")), log: server.log });
  if (IN_FULL) await Bun.sleep(PAST_GRACE_MS);
  await until(async () => isSettled(await status()));
  return await status();
}

const stale = (otherTroubles) => ({
  secondaries: [{ notify: "acknowledged", hasLatest: false, isStale: true }],
  trouble: ["has not copied", ...otherTroubles].map((words) => ({ message: expect.stringContaining(words) })),
});
/** The suite checks the grace in trouble.test.ts, without sleeping. */
const behind = (...otherTroubles) =>
  shortOrFull({ secondaries: [{ notify: "acknowledged", hasLatest: false }] }, stale(otherTroubles));
const isNotified = ({ secondaries }) => secondaries[0].notify === "acknowledged";

withKnot("a Knot that follows is no trouble", async () => {
  const status = await afterEdit(
    () => (text) => text,
    ({ secondaries }) => secondaries[0].hasLatest,
  );
  expect(status).toMatchObject({ secondaries: [{ hasLatest: true, isStale: false }], trouble: [] });
});

withKnot("a Knot with a higher serial stays behind", async () => {
  const status = await afterEdit(async (server) => {
    const zone = join(folder(), "zone");
    const serial = ((await serialOf(server)) + 1e6) >>> 0;
    writeFileSync(zone, `lab.example. 60 SOA vax root ${serial} 3600 600 86400 60\nlab.example. 60 NS ns.example.\n`);
    return (text) => text.replace("master: nicd", `master: nicd\n    file: ${zone}`);
  }, isNotified);
  expect(status).toMatchObject(behind());
});

withKnot("a Knot that connects from another address stays behind, and is logged", async () => {
  const status = await afterEdit(
    () => (text) => text.replace("- id: nicd", "- id: nicd\n    via: 127.0.0.9"),
    (status) => isNotified(status) && status.log.includes("is refused a zone transfer"),
  );
  expect(status).toMatchObject(behind("is refused a zone transfer"));
  expect(status.log.match(/127.0.0.9 is refused a zone transfer/g)).toHaveLength(1);
});

test("refused transfers are logged once for each address, up to a limit", async () => {
  const settings = { "dns-port": 0, zone: "lab.example", "dns-secondaries": `127.0.0.1:${await freePort()}` };
  await using server = await serve([file(TABLE)], settings);
  for (let n = 4; n < 84; n++) await transfer(server, "lab.example", { from: `127.0.0.${n >> 1}` });
  await server.logged(/no more such clients/);
  const logged = server.log.match(/\S+ is refused a zone transfer/g);
  expect([logged.length, new Set(logged).size]).toEqual([32, 32]);
});
