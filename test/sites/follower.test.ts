// Races between a server's edits, its downloads and the saved copy.
import { expect, setSystemTime, test } from "bun:test";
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

test.each([
  ["fails", () => Promise.reject(new Error("no answer")), 1000],
  ["ends with the same version", async () => "1", 61_000],
])("after a wait that %s, the copy's time is right", async (_, endWait, confirmedAt) => {
  using _clock = { [Symbol.dispose]: () => setSystemTime() };
  setSystemTime(1000);
  const follower = new Follower(() => {});
  const version = async (_signal, known) => {
    if (!known) return "1";
    setSystemTime(61_000);
    return endWait();
  };
  follower.setServers([{ version, fetch: async () => ({ bytes: Buffer.from("table"), canWait: true }) }]);
  let polls = 0;
  const onPolled = () => ++polls === 2 && follower.stop();
  await follower.follow({ intervalMs: 1, sockets: new SocketShare(2), onPolled });
  expect(follower.currentAt).toBe(confirmedAt);
});

const SILENT = {
  version: (signal) => new Promise((_, reject) => signal.addEventListener("abort", () => reject(new Error("silent")))),
};
const answeringAfter = (delayMs) => ({
  version: (signal) => Promise.race([SILENT.version(signal), Bun.sleep(delayMs).then(() => "1")]),
  fetch: async (signal) => {
    await answeringAfter(delayMs).version(signal);
    return { bytes: Buffer.from("table") };
  },
});

/** Polls each domain once, through one socket. Gives the states of their links, in the order in which the polls end. */
async function pollThroughOneSocket(domains) {
  const sockets = new SocketShare(1, 5);
  const ended = [];
  const poll = ({ servers, link = "untried" }) => {
    const follower = new Follower(() => {});
    follower.link = { name: link };
    follower.setServers(servers);
    const onPolled = () => ended.push(follower.link.name) && follower.stop();
    return follower.follow({ intervalMs: 1, sockets, onPolled });
  };
  await Promise.all(domains.map(poll));
  return ended;
}

test("silent servers give their socket up to a new domain", async () => {
  const domains = [{ servers: [SILENT], link: "down" }, { servers: [answeringAfter(20)] }, { servers: [SILENT] }];
  expect(await pollThroughOneSocket(domains)).toEqual(["down", "down", "up"]);
});

test("a domain's second server is still asked, and its download keeps the socket", async () => {
  const second = { ...answeringAfter(20), version: async () => "1" };
  const domains = [{ servers: [SILENT, second] }, { servers: [answeringAfter(0)] }];
  expect(await pollThroughOneSocket(domains)).toEqual(["up", "up"]);
});

test("a slow server does not give its socket up to one that has failed", async () => {
  const domains = [{ servers: [answeringAfter(20)] }, { servers: [answeringAfter(0)], link: "down" }];
  expect(await pollThroughOneSocket(domains)).toEqual(["up", "up"]);
});

test("a slow server is reached although other domains always need its socket", async () => {
  const sockets = new SocketShare(1, 5);
  const [slow, busy] = [new Follower(() => {}), new Follower(() => {})];
  slow.setServers([answeringAfter(30)]);
  busy.setServers([answeringAfter(0)]);
  const links = [];
  const onPolled = () => {
    links.push(slow.link.name);
    if (slow.link.name === "up" || links.length === 8) for (const each of [slow, busy]) each.stop();
  };
  await Promise.all([
    slow.follow({ intervalMs: 0, sockets, onPolled }),
    busy.follow({ intervalMs: 1, sockets, onPolled() {} }),
  ]);
  expect([links[0], links.at(-1)]).toEqual(["down", "up"]);
});
