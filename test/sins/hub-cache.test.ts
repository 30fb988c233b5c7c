import { expect, test } from "bun:test";
import { ExpiringCache } from "../../src/base/expiring-cache";

const KEYS = Array.from({ length: 1001 }, (_, n) => `k${n}`);

function overfilled() {
  const cache = new ExpiringCache(1000);
  for (const key of KEYS) {
    cache.set(key, true, 60_000);
    cache.get(KEYS[0]);
  }
  return cache;
}

test("a full cache evicts a few of the least recently used values", () => {
  const cache = overfilled();
  expect(KEYS.filter((key) => !cache.get(key))).toEqual(KEYS.slice(1, 9));
});

test("hits take no memory after an eviction", () => {
  const cache = overfilled();
  const heapBytes = () => {
    Bun.gc(true);
    return process.memoryUsage().heapUsed;
  };
  const before = heapBytes();
  for (let hit = 0; hit < 1_000_000; hit++) cache.get(KEYS[hit % KEYS.length]);
  expect(heapBytes() - before).toBeLessThan(10_000_000);
  expect(cache.get(KEYS[0])).toBe(true);
});
