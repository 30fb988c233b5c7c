import { afterEach, expect, setSystemTime, test } from "bun:test";
import { troubleIn } from "../../src/daemon/checkup";
import { isStale, Secondaries } from "../../src/dns/transfer/secondaries";
import { RequestHistory } from "../../src/web/status/history";

const HEALTHY = {
  origins: [],
  problemCounts: { error: 0, warning: 0 },
  domains: [],
  upstreams: [],
  secondaries: [],
};
const OUTCOMES = ["noerror", "servfail", "refused"];

afterEach(() => setSystemTime());

function expectTrouble(facts, recent, expected) {
  const found = troubleIn({ ...HEALTHY, ...facts }, recent).map(({ severity, message }) => `${severity}: ${message}`);
  expect(found).toEqual(expected ? [expect.stringMatching(expected)] : []);
}

const table = (state, entries) => ({ origins: [{ name: "t", state, reason: "why", entries }] });
const imp = (state) => ({ imp: { address: "127.0.0.1:2", state } });

test.each([
  [table("current", 3), undefined],
  [table("refused", 3), /^warning: The table t is refused: why. Its last good entries are still served.$/],
  [table("refused", 0), /^warning: The table t is refused: why. None of its names is served.$/],
  [table("failing", 3), /^warning: .* cannot be updated: why. Its last good/],
  [table("waiting", 0), /^error: .* has not loaded/],
  [{ problemCounts: { error: 2 } }, /^warning: The tables have 2 errors/],
  [imp("ready"), undefined],
  [imp("unheard"), /^error: The IMP .* has not answered/],
  [imp("not ready"), /^error: The IMP .* is down/],
  [{ cache: {} }, undefined],
  [{ cache: { loopSecondsAgo: 0 } }, /^warning: .* came back/],
  [{ cache: { loopSecondsAgo: 299 } }, /^warning: .* came back/],
  [{ cache: { loopSecondsAgo: 300 } }, undefined],
])("the trouble in %j", (facts, expected) => expectTrouble(facts, [], expected));

test.each([
  [[90, 10, 0], /10 of 100 dns requests failed/],
  [[91, 10, 0], undefined],
  [[0, 5, 0], /5 of 5 dns requests failed/],
  [[0, 4, 0], undefined],
  [[50, 0, 50], /50 of 100 dns requests were refused/],
  [[51, 0, 50], undefined],
  [[0, 0, 4], undefined],
  [[0, 0, 0], undefined],
])("answered, failed and refused requests: %j", (counts, expected) =>
  expectTrouble({}, [{ protocol: "dns", outcomes: OUTCOMES, counts: Float64Array.from(counts) }], expected),
);

test.each([
  ["acknowledged", undefined, 99_000, undefined],
  ["acknowledged", 1000, 10_999, undefined],
  ["acknowledged", 1000, 11_000, /has not copied.*higher serial.*another source address/],
  ["pending", 1000, 1000, undefined],
  ["unanswered", undefined, 99_000, undefined],
  ["unanswered", 1000, 3000, /does not answer/],
  ["unanswered", 1000, 99_000, /does not answer/],
  ["declined", 1000, 99_000, /rejects/],
])("a secondary with NOTIFY %s, awaited since %p, at %p", (notify, awaitedSince, now, expected) => {
  const secondary = { notify, hasLatest: awaitedSince === undefined, isStale: isStale({ awaitedSince }, now) };
  expectTrouble({ secondaries: [secondary] }, [], expected);
});

test.each([
  [300, 0, /5 of 5/],
  [310, 0, undefined],
  [3600, 0, undefined],
  [3610, 10, undefined],
  [7200, 3600, undefined],
])("%i s after the start and some failures, the history begins at %i", (now, oldest, expected) => {
  const counts = new Float64Array(3);
  const history = new RequestHistory([{ protocol: "dns", outcomes: OUTCOMES, counts }]);
  for (let time = 0; time <= now; time += 10) {
    history.sample(time);
    counts[1] = 5;
  }
  const { samples } = history.totals();
  expect([samples[0].time, samples.at(-1)]).toEqual([oldest, { time: now, totals: [5] }]);
  expectTrouble({}, history.since(now - 300), expected);
});

test.each([
  ["change change", 1],
  ["change start", 2],
  ["change start finish", undefined],
  ["start change finish", undefined],
  ["change start change finish", 2],
])("after the events %p, one each second, a secondary is awaited since second %p", (events, expected) => {
  const secondaries = new Secondaries([{ host: "127.0.0.1", port: 1 }]);
  let transfer;
  const actions = {
    // Without zones, it sends no NOTIFY.
    change: () => secondaries.notify([]),
    start() {
      transfer = secondaries.stream([Buffer.of(0)], secondaries.all, secondaries.round);
      transfer.next();
    },
    finish: () => transfer.next(),
  };
  for (const [at, event] of events.split(" ").entries()) {
    setSystemTime((at + 1) * 1000);
    actions[event]();
  }
  expect(secondaries.all[0].awaitedSince).toBe(expected && expected * 1000);
});
