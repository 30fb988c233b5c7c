import { expect, test } from "bun:test";
import { readUpstreamReply } from "../../../src/dns/forward/answer";
import { AnswerCache } from "../../../src/dns/forward/cache";
import { encodeName } from "../../../src/table/records/names";
import { Random } from "../../support/random";
import { record, replyTo, soa } from "../../support/upstream";

const WEEK_SECONDS = 604_800;
const questionFor = (name, more) => ({ name: encodeName(name), text: name, type: 1, ...more });
const QUESTION = questionFor("a.example");
const answerWith = (more) =>
  readUpstreamReply(replyTo({ id: 7, questions: [{ name: "a.example", type: "A" }] }, more), 7, QUESTION);
const ANSWER = answerWith({ answers: [record("a.example", "192.0.2.1")] });
const holding = (text) => ({ ...ANSWER, bytes: Buffer.from(text), start: 0, end: text.length });
const textOf = (answer) => answer && Buffer.from(answer.bytes.subarray(answer.start, answer.end)).toString();

test("through many rounds of eviction, a question gets its own latest answer or none", () => {
  const random = new Random(18);
  const cache = new AnswerCache(1 << 19);
  const latest = new Map();
  const wrong = [];
  let hits = 0;
  for (let step = 0; step < 100_000; step++) {
    const [name, dnssecOk] = [`n${random.below(4000)}.example`, random.below(2) === 0];
    const key = `${name} ${dnssecOk}`;
    const found = textOf(cache.get(questionFor(name.toUpperCase(), { dnssecOk }), 0));
    if (found) hits++;
    if (found && found !== latest.get(key)) wrong.push(key);
    if (found && random.below(4) > 0) continue;
    latest.set(key, `${step}`.padEnd(random.below(500) === 0 ? 65_000 : random.below(100)));
    cache.set(questionFor(name, { dnssecOk }), holding(latest.get(key)), 0);
  }
  expect(wrong).toEqual([]);
  expect(hits).toBeGreaterThan(5000);
  expect(cache.bytes).toBeLessThanOrEqual(1 << 19);
  const held = [...latest.keys()].map((key) => key.split(" "));
  expect(held.filter(([name, bit]) => cache.get(questionFor(name, { dnssecOk: bit === "true" }), 0))).toHaveLength(
    cache.size,
  );
});

test("an answer stays as long as it is used", () => {
  const cache = new AnswerCache(1 << 18);
  const fill = (from, onEach) => {
    for (let n = from; n < from + 10_000; n++) {
      cache.set(questionFor(`n${n}.example`), ANSWER, 0);
      onEach();
    }
  };
  cache.set(QUESTION, holding("popular"), 0);
  fill(0, () => cache.get(QUESTION, 0));
  expect(textOf(cache.get(QUESTION, 0))).toBe("popular");
  fill(10_000, () => {});
  expect(cache.get(QUESTION, 0)).toBeUndefined();
});

test.each([
  ["an answer", 86_400, { answers: [record("a.example", "192.0.2.1", "A", WEEK_SECONDS)] }],
  ["a denial", 10_800, { flags: 3, authorities: [soa(WEEK_SECONDS, WEEK_SECONDS)] }],
])("%s with a TTL of a week is cached for %d seconds", (_, seconds, reply) => {
  const cache = new AnswerCache(1 << 20);
  const answer = answerWith(reply);
  cache.set(QUESTION, answer, 5000);
  expect(cache.get(QUESTION, 5000 + seconds * 1000 - 1)).toMatchObject({
    rcode: answer.rcode,
    ageSeconds: seconds - 1,
  });
  expect(cache.get(QUESTION, 5000 + seconds * 1000)).toBeUndefined();
});

test("YXDOMAIN is not cached, even with an SOA", () => {
  expect(answerWith({ flags: 6, authorities: [soa(300, 300)] })).toMatchObject({ rcode: 6, lifetimeSeconds: 0 });
});

test("an answer does not inherit the approval of the one whose place it takes", () => {
  const cache = new AnswerCache(1 << 17);
  const approvals = new Set();
  for (let n = 0; n < 10_000; n++) {
    const question = questionFor(`n${n}.example`);
    cache.set(question, ANSWER, 0);
    const found = cache.get(question, 0);
    approvals.add(found.approvedBy);
    found.approvedBy = 5;
  }
  expect([...approvals]).toEqual([0]);
});

test.each([2 ** 32 * 125, 2 ** 32 * 1000, Date.UTC(2026, 0)])("the cache works after a clock step of %d ms", (now) => {
  const cache = new AnswerCache(1 << 18);
  cache.set(QUESTION, ANSWER, 0);
  expect(cache.get(QUESTION, now)).toBeUndefined();
  cache.set(QUESTION, ANSWER, now);
  expect(cache.get(QUESTION, now + 2000).ageSeconds).toBe(2);
});

test.each([
  [1 << 20, 3000],
  [1 << 17, 100],
  [0, 0],
])("a cache that is resized to %d bytes keeps at least its latest %d answers", (bytes, count) => {
  const cache = new AnswerCache(1 << 19);
  const names = Array.from({ length: 9000 }, (_, n) => `n${n}.example`);
  for (const name of names) cache.set(questionFor(name), holding(name), 0);
  const resized = cache.resized(bytes, 0);
  const latest = names.slice(names.length - count);
  expect(latest.map((name) => textOf(resized.get(questionFor(name), 0)))).toEqual(latest);
  expect(resized.bytes).toBeLessThanOrEqual(bytes);
});

test("an answer that was replaced does not return when the cache is resized", () => {
  const cache = new AnswerCache(1 << 19);
  for (const text of ["old", "new"]) cache.set(QUESTION, holding(text), 0);
  const resized = cache.resized(1 << 20, 0);
  expect([resized.size, textOf(resized.get(QUESTION, 0))]).toEqual([1, "new"]);
});
