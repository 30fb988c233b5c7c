import { expect, test } from "bun:test";
import { Download } from "../../src/store/remote/download";
import { nextPace } from "../../src/store/remote/pace";
import { SocketShare } from "../../src/store/remote/socket-share";

test.each([
  [0, { kind: "failed" }, false, 1000, 1],
  [2, { kind: "failed" }, true, 1562.5, 3],
  [99, { kind: "failed" }, true, 60_000, 100],
  [5, { kind: "downloaded", hasVersion: true }, true, 0, 0],
  [0, { kind: "downloaded", hasVersion: false }, false, 60_000, 0],
  [0, { kind: "too soon", sinceMs: 300 }, true, 700, 0],
  [0, { kind: "too soon", sinceMs: 999.7 }, true, 1, 0],
  [0, { kind: "too soon", sinceMs: 300 }, false, 59_700, 0],
  [0, { kind: "unchanged", waitedMs: 3 }, false, 60_000, 0],
  [0, { kind: "unchanged" }, true, 0, 0],
  [3, { kind: "unchanged", waitedMs: 50_000 }, true, 0, 0],
  [1, { kind: "unchanged", waitedMs: 3 }, true, 1250, 2],
])("after %d setbacks and %j (can wait: %p), the pause is %d ms", (before, outcome, canWait, pauseMs, setbacks) => {
  expect(nextPace({ setbacks: before }, outcome, canWait, 60_000)).toEqual({ pauseMs, setbacks });
});

test("waits leave some sockets free, and a server that answers passes silent ones in the queue", async () => {
  const share = new SocketShare(2);
  const [one, two] = [await share.take(false), await share.take(false)];
  expect(share.hasRoomToWait).toBe(true);
  using _ = share.beginWait();
  expect(share.hasRoomToWait).toBe(false);
  const order = [];
  const queued = [false, true].map((goesFirst) => share.take(goesFirst).then(() => order.push(goesFirst)));
  for (const socket of [one, two]) socket[Symbol.dispose]();
  await Promise.all(queued);
  expect(order).toEqual([true, false]);
});

test("when the downloads together pass the limit, the largest fails", () => {
  const megabyte = new Uint8Array(1 << 20);
  using large = new Download("large");
  using small = new Download("small");
  for (let count = 0; count < 511; count++) large.add(megabyte);
  for (let count = 0; count < 2; count++) small.add(megabyte);
  expect(small.bytes()).toHaveLength(2 << 20);
  expect(() => large.add(megabyte)).toThrow("512 MB together");
});
