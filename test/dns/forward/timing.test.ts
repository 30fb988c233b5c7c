// The timing rules, with the time as an argument.
import { describe, expect, test } from "bun:test";
import { Ticker } from "../../../src/base/clocks";
import { formatFor } from "../../../src/dns/forward/exchange";
import { Forwarder } from "../../../src/dns/forward/forwarder";
import { healthAfter, rankOf, UNUSED } from "../../../src/net/client/health";
import { encodeName } from "../../../src/table/records/names";
import { until } from "../../support/processes";
import { addressFor, fakeUpstream } from "../../support/upstream";

/** Events are written `event@time`. */
function after(events) {
  const steps = events.split(", ").map((step) => step.split("@"));
  return steps.reduce((health, [event, time]) => healthAfter(health, event, Number(time)), UNUSED);
}

const LOST = "timeout@0, probe sent@0, probe lost@2000";
const LOST_AGAIN = ", probe sent@3000, probe lost@5000";

test.each([
  ["answer@0", "up", "none"],
  ["answer@0, error@50", "up", 50],
  ["answer@0, timeout@50", "up", 50],
  ["error@0, probe sent@0, error@10, timeout@20", "unused", "in flight"],
  ["error@0, probe sent@0, answer@10", "up", "none"],
  ["error@0, probe sent@0, probe answered@10", "up", "none"],
  ["error@0, probe sent@0, probe answered@10, error@20", "up", 1000],
  ["error@0, probe sent@0, probe declined@10", "declining", 1010],
  [LOST, "down", 3000],
  [`${LOST}, timeout@2500`, "down", 3000],
  [`${LOST}, answer@2500`, "up", "none"],
  [LOST + LOST_AGAIN, "down", 7000],
  [LOST + LOST_AGAIN.repeat(9), "down", 15_000],
  [`${LOST}${LOST_AGAIN}, answer@6000, ${LOST}`, "down", 3000],
])("after %s an upstream is %s, and its next probe is %p", (events, state, probe) => {
  expect(after(events)).toMatchObject({ state, probe });
});

test.each([
  ["error@0", 1, 0],
  ["timeout@0", 29_999, 1],
  ["timeout@0", 30_000, 0],
  ["timeout@0, probe sent@0, probe answered@100", 101, 0],
  ["timeout@0, probe sent@0, probe answered@900", 901, 1],
  ["error@0, probe sent@0, probe declined@10", 11, 2],
  [LOST, 2001, 3],
])("after %s, at %d, its rank is %d", (events, now, rank) => {
  expect(rankOf(after(events), now)).toBe(rank);
});

test.each([
  [undefined, "marked unmarked plain"],
  ["marked", "marked marked marked"],
  ["unmarked", "unmarked unmarked unmarked"],
  ["plain", "unmarked plain plain"],
])("with the known format %p, a DO query is sent as: %s", (known, formats) => {
  expect([0, 1, 2].map((sent) => formatFor(known, sent, true)).join(" ")).toBe(formats);
});

/** A forwarder whose time passes only when the test says so. */
function forwarderTo(servers, maxExchanges = 8) {
  let now = 0;
  const ticker = new Ticker(() => now);
  const log = { info() {}, warn() {} };
  const forwarder = new Forwarder({ upstreams: servers, cacheBytes: 1 << 20, maxExchanges }, log, ticker, ticker);
  const group = forwarder.groupOf(servers);
  const passTo = (time) => {
    while (now < time) {
      now += 10;
      ticker.tick();
    }
  };
  return {
    forwarder,
    group,
    passTo,
    ask: (name) => forwarder.resolve(group, { name: encodeName(name), type: 1 }),
    [Symbol.dispose]() {
      passTo(now + 20_000);
      forwarder.configure({ ...forwarder.settings, upstreams: [] });
    },
  };
}

describe("with upstreams that never reply", () => {
  test.each([
    [["up"], 3000, "did not reply in time"],
    [["declining"], 3000, "did not reply in time"],
    [["down", "up"], 3000, "did not reply in time"],
    [["down"], 300, "is down"],
    [["down", "down"], 300, "is down"],
  ])("while they are %j, a client waits %d ms", async (states, waitMs, cause) => {
    using first = await fakeUpstream(() => {});
    using second = await fakeUpstream(() => {});
    using own = forwarderTo([first, second].slice(0, states.length));
    for (const [at, state] of states.entries()) own.group[at].health = { ...UNUSED, state };
    const pending = own.ask("a.example");
    own.passTo(waitMs - 10);
    expect(Bun.peek.status(pending)).toBe("pending");
    own.passTo(waitMs);
    expect(Bun.peek(pending).source).toContain(`the upstream ${first} ${cause}`);
  });

  test("a failure is cached for 3 s, however often it repeats", async () => {
    using upstream = await fakeUpstream(() => {});
    using own = forwarderTo([upstream]);
    for (const start of [0, 6000, 12_000]) {
      own.passTo(start);
      expect(own.ask("a.example")).toBeInstanceOf(Promise);
      own.passTo(start + 5990);
      expect(own.ask("a.example")).toMatchObject({ rcode: 2 });
    }
  });

  test("a quarter of the places wait for late replies, until 8 s", async () => {
    using upstream = await fakeUpstream(() => {});
    using own = forwarderTo([upstream]);
    for (const round of [0, 8000]) {
      for (const label of "abcdefgh") own.ask(`${label}.example`);
      const running = [2990, 3000, 7990, 8000].map((time) => {
        own.passTo(round + time);
        return own.forwarder.queue.runningCount;
      });
      expect(running).toEqual([8, 2, 2, 0]);
    }
  });

  test("a cached failure is forgotten when the upstream returns", async () => {
    using upstream = await fakeUpstream(() => {});
    using own = forwarderTo([upstream]);
    own.ask("a.example");
    own.passTo(3000);
    own.group[0].record("probe lost");
    expect(own.ask("a.example")).toMatchObject({ rcode: 2 });
    own.group[0].record("probe answered");
    expect(own.ask("a.example")).toBeInstanceOf(Promise);
  });

  test("a lookup leaves the queue when its clients have stopped waiting", async () => {
    using upstream = await fakeUpstream(() => {});
    using own = forwarderTo([upstream], 1);
    own.group[0].health = { ...UNUSED, state: "down" };
    own.ask("a.example");
    own.ask("b.example");
    expect(own.forwarder.queue.waitingCount).toBe(1);
    own.passTo(300);
    expect(own.forwarder.queue.waitingCount).toBe(0);
  });

  test("a lookup is still shared after an earlier one for its name has ended", async () => {
    using upstream = await fakeUpstream(() => {});
    using own = forwarderTo([upstream]);
    for (const time of [0, 7000, 8500]) {
      own.passTo(time);
      own.ask("a.example");
    }
    expect(own.forwarder.lookups).toMatchObject({ miss: 2, shared: 1 });
  });

  test("the next upstream is asked after 400 ms", async () => {
    using first = await fakeUpstream(() => {});
    using second = await fakeUpstream((asked, send) => send(addressFor(asked)));
    using own = forwarderTo([first, second]);
    const pending = own.ask("a.example");
    own.passTo(390);
    await until(() => first.queries.length > 0);
    expect(second.queries).toEqual([]);
    own.passTo(400);
    expect((await pending).source).toBe(`${second}`);
    expect(own.group[0].health.probe).not.toBe("none");
  });
});
