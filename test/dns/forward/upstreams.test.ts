// Upstreams that are slow, silent, old or wrong.
import { expect, test } from "bun:test";
import packet from "dns-packet";
import { exchange, lookUp, query } from "../../support/dns";
import { serve } from "../../support/nicd";
import { until } from "../../support/processes";
import { udpSocket } from "../../support/sockets";
import { addressFor, answerAfter, fakeUpstream, record, replyTo } from "../../support/upstream";

const FOUND = "NOERROR 192.0.2.80";
const [FORMERR, SERVFAIL, NOTIMP, REFUSED, YXDOMAIN] = [1, 2, 4, 5, 6];
const EDNS = { additionals: [{ type: "OPT", name: ".", udpPayloadSize: 1232 }] };
const forwarder = (upstreams, more) => serve([], { "dns-port": 0, "dns-forward": upstreams, ...more });
const isUp = (server, upstream) => server.metric(`dns_upstream_up{upstream="${upstream}"}`);
const hasEdns = ({ additionals }) => additionals.length > 0;
const hasMark = ({ additionals }) => additionals[0]?.options.length > 0;

/** Sends in small batches, each read by the server before the next, so that no socket's buffer overflows. */
async function burst(server, client, names) {
  for (const [at, name] of names.entries()) {
    client.send(server.dns, query(name));
    if (at % 50 === 49) await exchange(server.dns, query("version.bind", "TXT", { class: "CH" }));
  }
}

test.concurrent("one silent name does not make an upstream count as down, and gets three tries over UDP", async () => {
  using upstream = await fakeUpstream(
    (asked, send) => asked.name.toLowerCase() !== "dead.example" && answerAfter(700, asked, send),
  );
  await using server = await forwarder(upstream);
  const [types, names] = [
    ["A", "AAAA", "MX"],
    ["dead.example", "DEAD.example"],
  ];
  for (const name of names) {
    expect(await Promise.all(types.map((type) => lookUp(server.dns, name, type)))).toEqual(types.map(() => "SERVFAIL"));
  }
  expect(await isUp(server, upstream)).toBe(1);
  expect(upstream.queries).toHaveLength(4 * types.length);
  expect(upstream.queries.filter(({ transport }) => transport === "udp")).toHaveLength(3 * types.length);
  expect(await lookUp(server.dns, "ok.example", "A")).toBe(FOUND);
});

test.concurrent("a truncated reply is a sign of life, though TCP then stays silent", async () => {
  using upstream = await fakeUpstream(
    (asked, send) => asked.transport === "udp" && send(replyTo(asked, { flags: packet.TRUNCATED_RESPONSE })),
  );
  await using server = await forwarder(upstream);
  await Promise.all(["a", "b", "c", "d"].map((label) => lookUp(server.dns, `${label}.example`, "A")));
  await until(
    async () => (await server.metric(`dns_upstream_exchanges_total{upstream="${upstream}",result="failed"}`)) === 4,
  );
  expect(await isUp(server, upstream)).toBe(1);
});

test.concurrent("a reply that comes after the SERVFAIL is cached", async () => {
  const held = [];
  using upstream = await fakeUpstream((asked, send) => held.push(() => send(addressFor(asked))));
  await using server = await forwarder(upstream);
  expect(await lookUp(server.dns, "late.example", "A")).toBe("SERVFAIL");
  held[0]();
  await until(async () => (await server.metric("dns_cache_entries")) === 1);
  expect(await lookUp(server.dns, "late.example", "A")).toBe(FOUND);
  expect(await server.metric("dns_forwards")).toBe(0);
});

test.concurrent("the log says when an upstream goes down and when it returns", async () => {
  let isAlive = false;
  using upstream = await fakeUpstream((asked, send) => isAlive && send(addressFor(asked)));
  await using server = await forwarder(upstream);
  await Promise.all(["a", "b", "c"].map((label) => lookUp(server.dns, `${label}.example`, "A")));
  await server.logged(/the upstream \S+ is down/);
  isAlive = true;
  await lookUp(server.dns, "d.example", "A");
  await server.logged(/the upstream \S+ answers again/);
});

test.concurrent("a slow upstream that loses to a fast one does not count as down", async () => {
  using slow = await fakeUpstream((asked, send) => answerAfter(900, asked, send));
  using fast = await fakeUpstream();
  await using server = await forwarder([slow, fast]);
  await Promise.all(["a", "b", "c"].map((label) => lookUp(server.dns, `${label}.example`, "A")));
  await until(async () => (await server.metric("dns_forwards")) === 0);
  expect(await isUp(server, slow)).toBe(1);
});

test("a referral is no answer, so the next upstream is asked", async () => {
  const referral = { authorities: [record("example", "ns.example", "NS")] };
  using lame = await fakeUpstream((asked, send) => send(replyTo(asked, referral)));
  using good = await fakeUpstream();
  await using both = await forwarder([lame, good]);
  await using alone = await forwarder(lame);
  expect(await lookUp(both.dns, "a.example", "A")).toBe(FOUND);
  expect(await lookUp(alone.dns, "a.example", "A")).toBe("SERVFAIL");
});

test.concurrent.each([
  ["answers EDNS with NOTIMP", hasEdns, { flags: NOTIMP }],
  ["answers EDNS with FORMERR", hasEdns, { flags: FORMERR }],
  ["answers EDNS with SERVFAIL", hasEdns, { flags: SERVFAIL }],
  ["answers the AD bit with REFUSED", ({ flag_ad }) => flag_ad, { flags: REFUSED }],
  ["answers the loop option with FORMERR", hasMark, { flags: FORMERR, ...EDNS }],
  ["drops the loop option", hasMark, undefined],
  ["drops EDNS", hasEdns, undefined],
  ["drops the AD bit", ({ flag_ad }) => flag_ad, undefined],
])("an upstream that %s works, and that is remembered", async (_, dislikes, rejection) => {
  using upstream = await fakeUpstream((asked, send) => {
    if (!dislikes(asked)) send(addressFor(asked));
    else if (rejection) send(replyTo(asked, rejection));
  });
  await using server = await forwarder(upstream);
  await until(async () => (await lookUp(server.dns, "a.example", "A")) === FOUND);
  expect(await lookUp(server.dns, "b.example", "A")).toBe(FOUND);
  const [first] = upstream.queries.filter(({ name }) => name === "b.example");
  expect([hasMark(first), hasEdns(first)]).toEqual([false, dislikes === hasMark]);
});

test.concurrent("a query with DO and CD is answered by an upstream that drops all but the simplest", async () => {
  using upstream = await fakeUpstream(
    (asked, send) => !hasEdns(asked) && asked.flags === packet.RECURSION_DESIRED && send(addressFor(asked)),
  );
  await using server = await forwarder(upstream);
  const signed = query("a.example", "A", {
    flags: packet.RECURSION_DESIRED | packet.CHECKING_DISABLED,
    additionals: [{ ...EDNS.additionals[0], flags: packet.DNSSEC_OK }],
  });
  // The first silence might have been an outage, so only the second answer is cached.
  for (const entries of [0, 1]) {
    expect((await exchange(server.dns, signed)).answers).toMatchObject([{ data: "192.0.2.80" }]);
    expect(await server.metric("dns_cache_entries")).toBe(entries);
  }
});

test.concurrent("when every datagram is lost, TCP brings the answer in time", async () => {
  using upstream = await fakeUpstream((asked, send) => asked.transport === "tcp" && send(addressFor(asked)));
  await using server = await forwarder(upstream);
  expect(await lookUp(server.dns, "a.example", "A")).toBe(FOUND);
  expect(upstream.queries.map(({ transport }) => transport)).toEqual(["udp", "udp", "udp", "tcp"]);
});

test.concurrent("lost datagrams do not turn EDNS off", async () => {
  using upstream = await fakeUpstream((asked, send) => upstream.queries.length > 3 && send(addressFor(asked)));
  await using server = await forwarder(upstream);
  await until(async () => (await lookUp(server.dns, "first.example", "A")) === FOUND);
  await until(async () => {
    const name = `n${upstream.queries.length}.example`;
    expect(await lookUp(server.dns, name, "A")).toBe(FOUND);
    return upstream.queries.some((asked) => asked.name === name && hasMark(asked));
  });
});

test("NOTIMP for one type does not turn EDNS off", async () => {
  using upstream = await fakeUpstream((asked, send) =>
    send(asked.questions[0].type === "A" ? addressFor(asked) : replyTo(asked, { flags: NOTIMP })),
  );
  await using server = await forwarder(upstream);
  expect(await lookUp(server.dns, "a.example", "MX")).toBe("SERVFAIL");
  expect(await lookUp(server.dns, "b.example", "A")).toBe(FOUND);
  expect(hasMark(upstream.queries.find(({ name }) => name === "b.example"))).toBe(true);
});

test("a failure costs no second query if the upstream has shown that it accepts EDNS", async () => {
  const failures = { "first.example": { flags: SERVFAIL, ...EDNS }, "later.example": { flags: SERVFAIL } };
  using upstream = await fakeUpstream((asked, send) => send(replyTo(asked, failures[asked.name])));
  await using server = await forwarder(upstream);
  const names = ["first.example", "good.example", "later.example"];
  for (const name of names) await lookUp(server.dns, name, "A");
  expect(upstream.queries.map(({ name }) => name)).toEqual(names);
});

test("YXDOMAIN is relayed with its DNAME", async () => {
  const answers = [record("example", "long.example.org", "DNAME")];
  using upstream = await fakeUpstream((asked, send) => send(replyTo(asked, { flags: YXDOMAIN, answers })));
  await using server = await forwarder(upstream);
  expect(await lookUp(server.dns, "a.example", "A")).toBe("YXDOMAIN long.example.org");
});

test.each([
  ["SERVFAIL", { flags: SERVFAIL }],
  ["NOERROR", { answers: [record("a.example", "192.0.2.80")] }],
])("an Extended DNS Error is relayed with %s, from the cache too, and other options are not", async (rcode, reply) => {
  const error = { code: 15, data: Buffer.from("\0\x06the reason") };
  const additionals = [{ type: "OPT", name: ".", options: [{ code: 10, data: Buffer.alloc(16) }, error] }];
  using upstream = await fakeUpstream((asked, send) => send(replyTo(asked, { ...reply, additionals })));
  await using server = await forwarder(upstream);
  for (let round = 0; round < 2; round++) {
    const relayed = await exchange(server.dns, query("a.example", "A", EDNS));
    expect(relayed).toMatchObject({ rcode, additionals: [{ options: [error] }] });
  }
  expect(await exchange(server.dns, query("a.example"))).toMatchObject({ rcode, additionals: [] });
});

test.concurrent("a failure is cached, but not for long", async () => {
  let isBroken = true;
  using upstream = await fakeUpstream((asked, send) =>
    send(isBroken ? replyTo(asked, { flags: REFUSED }) : addressFor(asked)),
  );
  await using server = await forwarder(upstream);
  for (let round = 0; round < 20; round++) expect(await lookUp(server.dns, "a.example", "A")).toBe("SERVFAIL");
  expect(upstream.queries.length).toBeLessThan(5);
  isBroken = false;
  await until(async () => (await lookUp(server.dns, "a.example", "A")) === FOUND);
});

test("a burst of 1,000 names to a slow upstream loses none", async () => {
  using upstream = await fakeUpstream((asked, send) => answerAfter(100, asked, send));
  await using server = await forwarder(upstream);
  using client = await udpSocket();
  await burst(
    server,
    client,
    Array.from({ length: 1000 }, (_, n) => `n${n}.burst.example`),
  );
  await until(() => client.received.length === 1000);
  expect(client.received.filter(({ bytes }) => packet.decode(bytes).rcode !== "NOERROR")).toEqual([]);
});

test.concurrent.each([
  ["dead.example", "a.live.example"],
  ["dead.example.org", "live.example.org"],
])("silence about the names in %s leaves room for %s, and the overflow is logged", async (domain, name) => {
  using upstream = await fakeUpstream((asked, send) => asked.name === name && send(addressFor(asked)));
  await using server = await forwarder(upstream, { "max-resolutions": 8 });
  using client = await udpSocket();
  await burst(
    server,
    client,
    Array.from({ length: 100 }, (_, n) => `n${n}.${domain}`),
  );
  expect(await lookUp(server.dns, name, "A")).toBe(FOUND);
  expect(client.received).toEqual([]);
  await server.logged(/queue of forwarded queries overflows/);
});
