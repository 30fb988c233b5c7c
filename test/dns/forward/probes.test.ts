// An upstream is judged by a probe, and not by what happens to its clients' names.
import { expect, test } from "bun:test";
import packet from "dns-packet";
import { exchange, lookUp, query } from "../../support/dns";
import { IN_FULL } from "../../support/endurance";
import { serve } from "../../support/nicd";
import { until } from "../../support/processes";
import { freePort } from "../../support/sockets";
import { addressFor, answerAfter, fakeUpstream, replyTo } from "../../support/upstream";

const FOUND = "NOERROR 192.0.2.80";
const [FORMERR, SERVFAIL, NOTIMP, REFUSED] = [1, 2, 4, 5];
const SIGNED = { additionals: [{ type: "OPT", name: ".", udpPayloadSize: 1232, flags: packet.DNSSEC_OK }] };

const forwarder = (upstreams, more) => serve([], { "dns-port": 0, "dns-forward": upstreams, ...more });
const isUp = (server, upstream) => server.metric(`dns_upstream_up{upstream="${upstream}"}`);
const isIn = (server, upstream, state) => server.metric(`dns_upstream_state{upstream="${upstream}",state="${state}"}`);
const reaches = (server, upstream, state) => until(() => isIn(server, upstream, state));
const fails = (flags) => (asked, send) => send(replyTo(asked, { flags }));
const works = (asked, send) => send(addressFor(asked));
const silent = () => {};

/** Its `behave` can be replaced while it runs. */
async function changingUpstream(behave) {
  const upstream = await fakeUpstream((asked, send) => upstream.behave(asked, send));
  return Object.assign(upstream, { behave });
}

test.concurrent("a healthy upstream gets no probe", async () => {
  using upstream = await fakeUpstream();
  await using server = await forwarder(upstream);
  expect([await isIn(server, upstream, "unused"), await isUp(server, upstream)]).toEqual([1, 1]);
  expect(await lookUp(server.dns, "a.example", "A")).toBe(FOUND);
  await Bun.sleep(1200);
  expect([await isIn(server, upstream, "up"), upstream.probes]).toEqual([1, []]);
});

test.concurrent("timeouts in one broken domain do not cut short the wait for a slow, good name", async () => {
  using upstream = await fakeUpstream((asked, send) => {
    if (asked.isProbe) works(asked, send);
    else if (!asked.name.endsWith("broken.example")) answerAfter(450, asked, send);
  });
  await using server = await forwarder(upstream);
  const replies = await Promise.all(["a", "b", "c"].map((label) => lookUp(server.dns, `${label}.broken.example`, "A")));
  expect(replies).toEqual(["SERVFAIL", "SERVFAIL", "SERVFAIL"]);
  expect(await lookUp(server.dns, "good.example", "A")).toBe(FOUND);
  expect(await isIn(server, upstream, "up")).toBe(1);
  expect(server.log).not.toContain("is down");
});

test.concurrent.each([
  ["the root's NS", [""], { name: ".", type: "NS" }],
  ["the root's NS, though it has a rule too", ["lan=", ""], { name: ".", type: "NS" }],
  ["the SOA of its rule", ["lan="], { name: "lan", type: "SOA" }],
])("after an error, an upstream is asked for %s", async (_, rules, question) => {
  using upstream = await fakeUpstream((asked, send) => (asked.isProbe ? works : fails(SERVFAIL))(asked, send));
  await using server = await forwarder(rules.map((rule) => `${rule}${upstream}`));
  expect(await lookUp(server.dns, "a.lan", "A")).toBe("SERVFAIL");
  await reaches(server, upstream, "up");
  expect(upstream.probes).toMatchObject([{ questions: [question], additionals: [] }]);
  expect(await server.metric(`dns_upstream_exchanges_total{upstream="${upstream}",result="answered"}`)).toBe(0);
});

test.concurrent.each([[[""]], [["", "lan="]]])(
  "an upstream that refuses the root is seen to be back, with the rules %j",
  async (rules) => {
    using upstream = await changingUpstream(fails(REFUSED));
    await using server = await forwarder(rules.map((rule) => `${rule}${upstream}`));
    expect(await lookUp(server.dns, rules.length > 1 ? "a.lan" : "a.example", "A")).toBe("SERVFAIL");
    await reaches(server, upstream, "declining");
    upstream.behave = (asked, send) => (asked.questions[0].name === "." ? fails(REFUSED) : works)(asked, send);
    await reaches(server, upstream, "up");
  },
);

test.concurrent("many errors cause at most one probe a second", async () => {
  using upstream = await fakeUpstream((asked, send) => (asked.isProbe ? works : fails(SERVFAIL))(asked, send));
  await using server = await forwarder(upstream);
  const start = performance.now();
  for (let n = 0; n < 100; n++) await lookUp(server.dns, `n${n}.example`, "A");
  await until(() => upstream.probes.length > 0);
  expect(upstream.probes.length).toBeLessThanOrEqual(1 + Math.ceil((performance.now() - start) / 1000));
});

test.concurrent.each([SERVFAIL, REFUSED])(
  "a name that got error %d works as soon as the upstream is back",
  async (code) => {
    using upstream = await changingUpstream(fails(code));
    await using server = await forwarder(upstream);
    expect(await lookUp(server.dns, "a.example", "A")).toBe("SERVFAIL");
    await server.logged(/the upstream \S+ is declining: /);
    expect([await isIn(server, upstream, "declining"), await isUp(server, upstream)]).toEqual([1, 1]);
    upstream.behave = works;
    await server.logged(/the upstream \S+ answers again/);
    expect(await lookUp(server.dns, "a.example", "A")).toBe(FOUND);
  },
);

// The suite checks this rule in timing.test.ts, without sleeping.
if (IN_FULL)
  test.concurrent("a failure that repeats is still cached for only 3 s", async () => {
    using upstream = await fakeUpstream((asked, send) => (asked.isProbe ? works : fails(SERVFAIL))(asked, send));
    await using server = await forwarder(upstream);
    for (let round = 0; round < 3; round++) {
      if (round > 0) await Bun.sleep(3100);
      const before = upstream.queries.length;
      expect(await lookUp(server.dns, "a.example", "A")).toBe("SERVFAIL");
      expect(upstream.queries.length).toBeGreaterThan(before);
    }
  });

test.concurrent("two upstreams that fail and return both come up, without any query", async () => {
  using first = await changingUpstream(silent);
  using backup = await changingUpstream(silent);
  await using server = await forwarder([first, backup]);
  expect(await lookUp(server.dns, "a.example", "A")).toBe("SERVFAIL");
  for (const upstream of [first, backup]) {
    await server.logged(new RegExp(`the upstream ${upstream} is down: `));
    expect([await isIn(server, upstream, "down"), await isUp(server, upstream)]).toEqual([1, 0]);
  }
  first.behave = backup.behave = works;
  for (const upstream of [first, backup]) await reaches(server, upstream, "up");
});

test.concurrent("while every upstream is down the wait is short, and the lookup goes on", async () => {
  using upstream = await changingUpstream(silent);
  await using server = await forwarder(upstream);
  await lookUp(server.dns, "a.example", "A");
  await reaches(server, upstream, "down");
  // This reply would be in time for a client that waited the full 3 s.
  upstream.behave = (asked, send) => asked.name === "b.example" && answerAfter(1500, asked, send);
  expect(await lookUp(server.dns, "b.example", "A")).toBe("SERVFAIL");
  await reaches(server, upstream, "up");
  expect(await lookUp(server.dns, "b.example", "A")).toBe(FOUND);
});

test.concurrent("the wait is not cut short while one upstream of the group is not down", async () => {
  const closed = `127.0.0.1:${await freePort()}`;
  using slow = await fakeUpstream((asked, send) => answerAfter(700, asked, send));
  await using server = await forwarder([closed, slow]);
  await lookUp(server.dns, "a.example", "A");
  await reaches(server, closed, "down");
  expect(await lookUp(server.dns, "b.example", "A")).toBe(FOUND);
});

test.concurrent.each([false, true])("a pause of the process is no timeout (--portable-io=%p)", async (portable) => {
  const held = new Map();
  using upstream = await fakeUpstream((asked, send) => held.set(asked.name, () => works(asked, send)));
  await using server = await forwarder(upstream, { "portable-io": portable });
  const names = ["a", "b", "c", "after"].map((label) => `${label}.example`);
  const replies = Promise.all(names.map((name) => lookUp(server.dns, name, "A")));
  await until(() => names.every((name) => held.has(name)));
  process.kill(server.pid, "SIGSTOP");
  for (const name of names.slice(0, -1)) held.get(name)();
  await Bun.sleep(4000);
  process.kill(server.pid, "SIGCONT");
  await Bun.sleep(200);
  held.get("after.example")();
  expect(await replies).toEqual(names.map(() => FOUND));
  expect([await isIn(server, upstream, "up"), upstream.probes]).toEqual([1, []]);
  expect(server.log).not.toContain("is down");
});

test.concurrent("an upstream that begins to drop the AD bit fails only one lookup", async () => {
  using upstream = await changingUpstream(works);
  await using server = await forwarder(upstream);
  expect(await lookUp(server.dns, "a.example", "A")).toBe(FOUND);
  upstream.behave = (asked, send) => !asked.flag_ad && works(asked, send);
  expect(await lookUp(server.dns, "b.example", "A")).toBe("SERVFAIL");
  await until(() => upstream.probes.length > 0);
  expect(await isUp(server, upstream)).toBe(1);
  expect(await lookUp(server.dns, "c.example", "A")).toBe(FOUND);
});

test.concurrent("after silence, a query with the DO bit still goes out with it first", async () => {
  // To nicd, this looks like an outage that ends just as it would try without EDNS.
  using upstream = await fakeUpstream((asked, send) => asked.additionals.length === 0 && works(asked, send));
  await using server = await forwarder(upstream);
  await Promise.all([lookUp(server.dns, "plain.example", "A"), lookUp(server.dns, "signed.example", "A", SIGNED)]);
  await until(async () => (await lookUp(server.dns, "plain.example", "A")) === FOUND);
  expect(await lookUp(server.dns, "second.signed.example", "A", SIGNED)).toBe(FOUND);
  const signed = upstream.queries.filter(({ name }) => name === "second.signed.example");
  expect(signed.map(({ additionals }) => additionals[0]?.flag_do)).toEqual([true, undefined]);
});

test.concurrent.each([FORMERR, NOTIMP])("a DO query goes without EDNS once error %d has rejected it", async (code) => {
  using upstream = await fakeUpstream((asked, send) =>
    (asked.additionals.length > 0 ? fails(code) : works)(asked, send),
  );
  await using server = await forwarder(upstream);
  expect(await exchange(server.dns, query("a.example", "A", SIGNED))).toMatchObject({
    rcode: "NOERROR",
    flag_ad: false,
  });
});
