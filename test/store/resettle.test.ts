// What new settings may touch while they are tried, and what must wait for the result.
import { expect, spyOn, test } from "bun:test";
import { TableStore } from "../../src/store/table-store";
import { file } from "../support/files";
import { serveText } from "../support/nicd";

const QUIET = { info() {}, warn() {}, error() {} };
const USER = { async prepare() {}, use() {} };
const LOCAL = { settleMs: 500, pollMs: 3_600_000, scope: { ownAddresses: [], peers: [] } };

/** Follows a file and the `others`. `change` reloads with some settings replaced. */
async function following(...others) {
  const table = file("192.0.2.1 a\n");
  const settings = { ...LOCAL, tables: [table, ...others] };
  const store = await TableStore.open(settings, QUIET);
  store.follow(USER, { copyPort: 0, onCopyPolled() {} });
  const change = (changed) => store.reload({ ...USER, settings: { ...settings, ...changed } });
  const broken = [...settings.tables, file("no table\n")];
  return { store, change, broken, [Symbol.asyncDispose]: () => change({ tables: [table] }) };
}

const urlOf = ({ hostnames }) => `nic://127.0.0.1:${hostnames.port}`;

test("a change of address outlasts a refused reload", async () => {
  await using served = await following();
  const { store, change, broken } = served;
  const scope = { ownAddresses: ["127.0.0.2"], peers: [] };
  const refused = change({ tables: broken }).catch(() => "refused");
  while (store.settings.tables !== broken) await new Promise(setImmediate);
  await store.setScope(() => scope);
  expect(await refused).toBe("refused");
  expect(store.scope).toEqual(scope);
});

test("refused settings do not change what a primary is asked for", async () => {
  await using primary = await serveText("192.0.2.2 b\n");
  await using served = await following(urlOf(primary));
  const setServers = spyOn(served.store.primaries[0].follower, "setServers");
  expect(await served.change({ tables: served.broken, copiesDomains: true }).catch(() => "refused")).toBe("refused");
  await served.store.reload();
  expect(setServers).not.toHaveBeenCalled();
  await served.change({ copiesDomains: true });
  await served.store.reload();
  expect(setServers).toHaveBeenCalledTimes(1);
});

test("a reload polls with the new interval, so the old one is not waited out", async () => {
  await using primary = await serveText("192.0.2.2 b\n");
  await using served = await following(urlOf(primary));
  const intervals = [];
  spyOn(served.store.primaries[0], "pollNow").mockImplementation(() => intervals.push(served.store.settings.pollMs));
  await served.change({ pollMs: 5000 });
  expect(intervals).toEqual([5000]);
});
