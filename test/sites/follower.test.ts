// Races between a server's edits, its downloads and the saved copy.
import { expect, test } from "bun:test";
import { CopyOrigin } from "../../src/store/copies/copy-origin";
import { Follower } from "../../src/store/remote/follower";
import { SocketShare } from "../../src/store/remote/socket-share";

/** Follows a server that cannot wait, for two tables at most. `script` gives each reply in turn; the last one repeats. */
async function tablesFrom(script, polls, intervalMs) {
  const next = () => (script.length > 1 ? script.shift() : script[0]);
  const tables = [];
  const follower = new Follower((bytes) => tables.push(`${bytes}`));
  follower.setServers([{ version: async () => next(), fetch: async () => ({ bytes: Buffer.from(next()) }) }]);
  let left = polls;
  const onPolled = () => (--left === 0 || tables.length === 2) && follower.stop();
  await follower.follow({ intervalMs, sockets: new SocketShare(2), onPolled });
  return tables;
}

test("an edit that slips into a download, and is then undone, does not stay", async () => {
  expect(await tablesFrom(["old", "typo", "typo", "old"], 30, 20)).toEqual(["typo", "old"]);
});

test("a table that has changed again is not downloaded again at once", async () => {
  expect(await tablesFrom(["one", "one", "two"], 2, 60_000)).toEqual(["one"]);
});

test("a saved copy that is read late does not replace a download", async () => {
  const saved = Promise.withResolvers();
  const copy = new CopyOrigin("KYIV.HEC", { read: () => saved.promise, pathOf: (name) => name });
  const restoring = copy.restore();
  copy.follower.setServers([{ version: async () => "1", fetch: async () => ({ bytes: Buffer.from("new") }) }]);
  await copy.follower.follow({ intervalMs: 1, sockets: new SocketShare(2), onPolled: () => copy.follower.stop() });
  saved.resolve({ bytes: Buffer.from("old"), savedAt: 0 });
  await restoring;
  expect(`${copy.input().bytes}`).toBe("new");
});

test("a new domain is asked before those that have failed", async () => {
  const sockets = new SocketShare(1);
  const asked = [];
  const busy = await sockets.take(true);
  const polls = ["down", "untried"].map((name) => {
    const follower = new Follower(() => {});
    follower.link = { name };
    follower.setServers([{ version: () => asked.push(name) && Promise.reject(new Error("silent")) }]);
    return follower.follow({ intervalMs: 1, sockets, onPolled: () => follower.stop() });
  });
  busy[Symbol.dispose]();
  await Promise.all(polls);
  expect(asked).toEqual(["untried", "down"]);
});
