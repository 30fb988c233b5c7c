import { expect, test } from "bun:test";
import { Queue } from "../../../src/dns/forward/queue";

function jobsIn(key, count, started = []) {
  const shares = [{ key, fraction: 1 / 2 }];
  return Array.from({ length: count }, (_, n) => ({ shares, start: () => started.push(`${key}${n}`) }));
}

test("one share takes half of the places to run and to wait, and leaves the rest to others", () => {
  const queue = new Queue(8);
  const accepted = jobsIn("greedy", 5000).filter((job) => queue.add(job));
  expect([accepted.length, queue.runningCount, queue.waitingCount]).toEqual([2052, 4, 2048]);
  for (const job of jobsIn("modest", 3)) queue.add(job);
  expect(queue.runningCount).toBe(7);
});

test("jobs start in order of arrival, except those whose share is at its cap", () => {
  const started = [];
  const [a, b, c] = ["a", "b", "c"].map((key) => jobsIn(key, 2, started));
  const queue = new Queue(2);
  for (const job of [a[0], b[0], a[1], c[0], c[1], b[1]]) queue.add(job);
  queue.remove(c[1]);
  for (const job of [b[0], a[0], c[0]]) queue.remove(job);
  expect(started).toEqual(["a0", "b0", "c0", "a1", "b1"]);
});

test("a renewed queue keeps its jobs, their order and each share's count", () => {
  const started = [];
  const jobs = jobsIn("a", 4, started);
  const queue = new Queue(2);
  for (const job of jobs.slice(0, 3)) queue.add(job);
  queue.renew();
  queue.add(jobs[3]);
  queue.remove(jobs[0]);
  expect([started, queue.waitingCount]).toEqual([["a0", "a1"], 2]);
});
