// Forwarded answers that are too long for a client.
import { expect, test } from "bun:test";
import packet from "dns-packet";
import { words } from "../../../src/dns/wire";
import { encodeName } from "../../../src/table/records/names";
import { exchange, query } from "../../support/dns";
import { serve } from "../../support/nicd";
import { fakeUpstream, record, replyTo, soa } from "../../support/upstream";
import { NEW, OLD, send } from "../period/support";

const many = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const servers = (count) => many(count, (n) => record("example", `name-server-${n}.example`, "NS"));
const glue = many(20, (n) => record(`name-server-${n}.example`, `192.0.2.${n}`));
const address = record("a.example", "192.0.2.80");
const signature = (typeCovered, bytes) =>
  record("example", { typeCovered, algorithm: 13, signersName: "example", signature: Buffer.alloc(bytes) }, "RRSIG");
const nsec = record("example", { nextDomain: "b.example", rrtypes: ["NS"] }, "NSEC");
const signedDenial = (bytes) => ({
  flags: 3,
  authorities: [
    ...servers(8),
    signature("NS", 64),
    soa(60, 60),
    signature("SOA", bytes),
    nsec,
    signature("NSEC", bytes),
  ],
});
const DO = { additionals: [{ type: "OPT", name: ".", udpPayloadSize: 512, flags: packet.DNSSEC_OK }] };

/** The replies from the upstream and then from the cache. */
async function relayed(respond, more) {
  using upstream = await fakeUpstream((asked, send) => send(respond(asked)));
  await using server = await serve([], { "dns-port": 0, "dns-forward": upstream });
  const ask = () => exchange(server.dns, query("a.example", "A", more));
  return [await ask(), await ask()];
}

test.each([
  [
    "the additional records go first",
    { answers: [address], authorities: servers(2), additionals: glue },
    {},
    "A NS NS",
  ],
  ["then the authority records", { answers: [address], authorities: servers(20), additionals: glue }, {}, "A"],
  ["a denial keeps its SOA", { flags: 3, authorities: [soa(60, 60), ...servers(20)] }, {}, "SOA"],
  ["a validator keeps its proofs", signedDenial(64), DO, "SOA RRSIG NSEC RRSIG OPT"],
  ["proofs that do not fit give TC", signedDenial(256), DO, "TC OPT"],
  ["answers that do not fit give TC", { answers: many(31, (n) => record("a.example", `192.0.2.${n}`)) }, {}, "TC"],
])("%s", async (_, reply, more, expected) => {
  for (const { flag_tc, answers, authorities, additionals } of await relayed((asked) => replyTo(asked, reply), more)) {
    const types = [...answers, ...authorities, ...additionals].map(({ type }) => type);
    expect([...(flag_tc ? ["TC"] : []), ...types].join(" ")).toBe(expected);
  }
});

test("an SOA whose names point into dropped records keeps those names", async () => {
  const respond = (asked) => {
    const head = replyTo(asked, { flags: 3, authorities: servers(20) });
    const pointerTo = (name) => words(0xc000 | head.lastIndexOf(encodeName(name)));
    const data = Buffer.concat([
      pointerTo("name-server-7.example"),
      Buffer.from("\x01a"),
      pointerTo("example"),
      words(0, 9, 0, 1, 0, 1, 0, 1, 0, 60),
    ]);
    head[9]++;
    return Buffer.concat([head, pointerTo("example"), words(6, 1, 0, 300, data.length), data]);
  };
  for (const { authorities } of await relayed(respond)) {
    const data = { mname: "name-server-7.example", rname: "a.example", serial: 9, minimum: 60 };
    expect(authorities).toMatchObject([{ name: "example", type: "SOA", data }]);
    expect(authorities[0].ttl).toBeWithin(1, 61);
  }
});

test("an uncompressed answer is compressed before anything is left out, for period clients too", async () => {
  const [name, target] = ["a", "b"].map((letter) => `${letter.repeat(60)}.${"c".repeat(60)}.example`);
  const answers = [record(name, target, "CNAME"), ...many(10, (n) => record(target, `192.0.2.${n}`))];
  using upstream = await fakeUpstream((asked, send) => send(replyTo(asked, { answers })));
  await using server = await serve([], { "dns-port": 0, "dns-forward": upstream, "period-clients": OLD });
  for (const [client, count] of [
    [NEW, 11],
    [NEW, 11],
    [OLD, 8],
  ]) {
    const reply = packet.decode(await send(server.dns, "udp", query(name), client));
    expect([reply.flag_tc, reply.answers.length]).toEqual([false, count]);
  }
});

test.each([
  ["an answer", { answers: [{ ...address, ttl: 2e9 }], authorities: [{ ...servers(1)[0], ttl: 2e9 }] }, 86_400],
  ["a denial", { flags: 3, authorities: [soa(2e9, 2e9)] }, 10_800],
  ["an empty answer", { authorities: [soa(2e9, 2e9), { ...nsec, ttl: 2e9 }] }, 10_800],
])("the TTLs of %s are capped, on a miss as on a hit", async (_, reply, cap) => {
  for (const { answers, authorities } of await relayed((asked) => replyTo(asked, reply))) {
    expect(Math.max(...[...answers, ...authorities].map(({ ttl }) => ttl))).toBeWithin(cap - 5, cap + 1);
  }
});
