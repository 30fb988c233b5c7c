import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import packet from "dns-packet";
import { query } from "../../support/dns";
import { fakeUpstream, record, replyTo, soa } from "../../support/upstream";
import { hex, many, modernReplies, send, servePeriod, TRANSPORTS } from "./support";

const TABLE = [
  ...many(60, (n) => `192.0.2.${n + 1} big.lab\n2001:db8::${n + 1} big.lab\n198.51.100.1 name-${n}.lab\n`),
].join("");
const TEXT = `text.lab TXT "${"x".repeat(600)}"`;
const addresses = (name) => many(60, (n) => record(name, `192.0.2.${n + 1}`));
const longName = (n) => `${"x".repeat(60)}.${"y".repeat(60)}.${n}.example`;
const ANSWERS = {
  "plain.example": addresses("plain.example"),
  "alias.example": [record("alias.example", "plain.example", "CNAME"), ...addresses("plain.example")],
  "table.example": [record("table.example", "big.lab", "CNAME")],
  "chain.example": [
    ...many(4, (n) => record(n === 0 ? "chain.example" : longName(n - 1), longName(n), "CNAME", 100 + n)),
    ...addresses(longName(3)),
  ],
  "mail.example": [...addresses("mail.example"), record("mail.example", { exchange: "mx.example" }, "MX")],
};
const upstreamOf = () =>
  fakeUpstream((asked, reply) =>
    reply(
      replyTo(
        asked,
        asked.transport === "udp" ? { flags: packet.TRUNCATED_RESPONSE } : { answers: ANSWERS[asked.name] },
      ),
    ),
  );

describe.each(TRANSPORTS)("over %s", (transport) => {
  const stack = new AsyncDisposableStack();
  let server;
  beforeAll(async () => {
    server = stack.use(await servePeriod(TABLE, { "dns-forward": stack.use(await upstreamOf()), "dns-record": TEXT }));
  });
  afterAll(() => stack.disposeAsync());

  test("a table's addresses are cut to eight, without TC", async () => {
    await using server = await servePeriod(TABLE);
    const question = "03626967 036c6162 00 0001 0001";
    const reply = await send(server.dns, transport, hex(`1234 0000 0001 0000 0000 0000 ${question}`));
    const ttl = reply.toString("hex", 31, 35);
    const records = many(8, (n) => `c00c 0001 0001 ${ttl} 0004 c00002${(n + 1).toString(16).padStart(2, "0")}`);
    expect(reply).toEqual(hex(`1234 8400 0001 0008 0000 0000 ${question} ${records.join("")}`));
  });

  test.each([
    ["big.lab", "AAAA", "AAAA", 17],
    ["big.lab", "ANY", "A", 8],
    ["1.100.51.198.in-addr.arpa", "PTR", "PTR", 19],
    ["plain.example", "A", "A", 8],
    ["plain.example", "ANY", "A", 8],
    ["alias.example", "A", "CNAME A", 8],
    ["table.example", "A", "CNAME A", 8],
    ["chain.example", "A", "A", 8],
  ])("%s %s is cut for period clients only", async (name, type, types, count) => {
    // The second reply to a forwarded name comes from the cache.
    for (const _ of [1, 2]) {
      const bytes = await send(server.dns, transport, query(name, type));
      const { flag_tc, answers } = packet.decode(bytes);
      expect(bytes.length).toBeLessThanOrEqual(512);
      expect([flag_tc, [...new Set(answers.map((each) => each.type))].join(" "), answers.length]).toEqual([
        false,
        types,
        count,
      ]);
      expect(answers[0].name).toBe(name);
      if (name === "chain.example") expect(answers[0].ttl).toBeWithin(1, 101);
    }
    for (const bytes of await modernReplies(server.dns, transport, name, type)) {
      const { flag_tc, answers } = packet.decode(bytes);
      expect(transport === "udp" ? flag_tc : answers.length >= 60).toBe(true);
    }
  });

  test.each([
    [0, 8, "AAAAAAAA"],
    [0, 9, "AAAAAAAA"],
    [1, 8, "CAAAAAAA"],
    [7, 2, "CCCCCCCA"],
    [8, 2, "AA"],
    [8, 9, "AAAAAAAA"],
  ])(
    "%d aliases and %d addresses make at most eight answers, as DEC's resolver needs",
    async (aliases, count, types) => {
      const answers = [
        ...many(aliases, (n) => record(`${n}.x`, `${n + 1}.x`, "CNAME")),
        ...addresses(`${aliases}.x`).slice(0, count),
      ];
      using upstream = await fakeUpstream((asked, reply) => reply(replyTo(asked, { answers })));
      await using server = await servePeriod(TABLE, { "dns-forward": upstream });
      const reply = packet.decode(await send(server.dns, transport, query("0.x")));
      expect([reply.flag_tc, reply.answers.map(({ type }) => type[0]).join("")]).toEqual([false, types]);
    },
  );

  test.each([
    ["text.lab", "TXT", 1],
    ["text.lab", "ANY", 1],
    ["mail.example", "ANY", 61],
  ])("%s %s loses no record of another type in silence", async (name, type, count) => {
    const { flag_tc, answers } = packet.decode(await send(server.dns, transport, query(name, type)));
    expect([flag_tc, answers.length]).toEqual(transport === "udp" ? [true, 0] : [false, count]);
  });

  test.each([
    ["NXDOMAIN", 3],
    ["NOERROR", 0],
  ])("a denial with %s after a long chain of aliases fits too", async (code, flags) => {
    const denial = { flags, answers: ANSWERS["chain.example"].slice(0, 4), authorities: [soa(60, 60)] };
    using upstream = await fakeUpstream((asked, reply) => reply(replyTo(asked, denial)));
    await using server = await servePeriod(TABLE, { "dns-forward": upstream });
    const reply = packet.decode(await send(server.dns, transport, query("chain.example")));
    expect(reply).toMatchObject({ rcode: code, flag_aa: true, flag_tc: false, answers: [] });
  });

  const alias = record("a.example", "b.example", "CNAME");
  test.each([
    ["NXDOMAIN", { flags: 3, authorities: [soa(60, 60)] }, true],
    ["NXDOMAIN without an SOA", { flags: 3 }, true],
    ["an empty answer", { authorities: [soa(60, 60)] }, true],
    ["an alias of nothing", { flags: 3, answers: [alias], authorities: [soa(60, 60)] }, true],
    ["an alias of a name without that type", { answers: [alias], authorities: [soa(60, 60)] }, true],
    ["an address", { answers: [alias, record("b.example", "192.0.2.1")] }, false],
    ["a failure", { flags: 2 }, false],
  ])("AA on %s that was forwarded", async (_, answer, isSet) => {
    using upstream = await fakeUpstream((asked, reply) => reply(replyTo(asked, answer)));
    await using server = await servePeriod(TABLE, { "dns-forward": upstream });
    const ask = () => send(server.dns, transport, query("a.example"));
    const replies = [await ask(), await ask(), ...(await modernReplies(server.dns, transport, "a.example", "A"))];
    expect(replies.map((bytes) => (bytes[2] & 4) !== 0)).toEqual([isSet, isSet, false, false]);
  });
});
