// The client's side of a zone transfer, against servers that misbehave.
import { expect, test } from "bun:test";
import packet from "dns-packet";
import { NetworkError } from "../../../src/base/errors";
import { IpAddress } from "../../../src/base/ip/address";
import { ZoneReply } from "../../../src/dns/transfer/incoming";
import { parseTableUrl } from "../../../src/hostnames/url";
import { readable } from "../../../src/store/load/zone-transfer";
import { Follower } from "../../../src/store/remote/follower";
import { SocketShare } from "../../../src/store/remote/socket-share";
import { appendTable, transferFrom } from "../../../src/table/formats/read";
import { TableError } from "../../../src/table/problem";
import { TextBuilder } from "../../../src/table/text-builder";
import { shortOrFull } from "../../support/endurance";
import { Random } from "../../support/random";

const soa = (serial, name = "lab.example") => ({ type: "SOA", name, data: { mname: "ns", rname: "keeper", serial } });
const host = (name) => ({ type: "A", name, data: "10.0.0.1" });
const RECORDS = [
  host("vax.lab.example"),
  host("vax.otherlab.example"),
  { type: "AAAA", name: "vax.lab.example", data: "fd00::1" },
  { type: "HINFO", name: "vax.lab.example", data: { cpu: "VAX", os: "UNIX" } },
  { type: "CNAME", name: "www.lab.example", data: "vax.lab.example" },
  { type: "MX", name: "lab.example", data: { preference: 10, exchange: "vax.lab.example" } },
  { type: "TXT", name: "lab.example", data: ["one", "two"] },
  { type: "NS", name: "sub.lab.example", data: "vax.lab.example" },
  { type: "SRV", name: "_a._tcp.lab.example", data: { port: 1, target: "vax.lab.example" } },
  { type: "CAA", name: "lab.example", data: { tag: "issue", value: "ca.example" } },
];

/** Each message is its answers, or an error's code. Returns what the client keeps. */
function receive(messages, { step = 7, change = (stream) => stream } = {}) {
  const reply = new ZoneReply("server", "LAB.EXAMPLE", "AXFR");
  const id = reply.request.readUInt16BE(2);
  const encode = (each) =>
    packet.streamEncode({ id, type: "response", ...(Array.isArray(each) ? { answers: each } : { flags: each }) });
  const stream = change(Buffer.concat(messages.map(encode)));
  const kept = [];
  for (let at = 0; at < stream.length && !reply.isComplete; at += step)
    kept.push(reply.take(stream.subarray(at, at + step)));
  reply.requireComplete();
  return Buffer.concat(kept);
}

function load(bytes) {
  const [text, problems] = [new TextBuilder(0), []];
  appendTable(text, readable(transferFrom("table", bytes, "LAB.EXAMPLE")), ({ message }) => problems.push(message));
  return { text: Buffer.from(text.view()).toString(), problems };
}

test.each([1, 7, 65536])("a transfer that comes %d bytes at a time keeps only the names in its zone", (step) => {
  const { text, problems } = load(receive([[soa(1)], RECORDS, [], [soa(1)], [host("late.lab.example")]], { step }));
  expect(text.match(/^HOST.*/gm)).toEqual(["HOST : 10.0.0.1, [fd00::1] : vax.lab.example : VAX : UNIX ::"]);
  expect(problems).toContain('skipped "vax.otherlab.example": it is outside the zone');
});

test.each([
  [[], "closed without a reply"],
  [[5], "(REFUSED); it must have that zone, and allow this machine by its address and not by a key"],
  [[[soa(1)], RECORDS, 2], "cannot serve LAB.EXAMPLE now (SERVFAIL)"],
  [[[soa(1)], RECORDS], "broke off after"],
  [[[soa(1), soa(1, "sub.lab.example")]], "broke off after"],
  [[[soa(1), ...RECORDS, soa(2)]], "changed during the transfer"],
  [[[soa(1), soa(1), ...RECORDS]], "malformed"],
  [[RECORDS], "does not start with that zone's SOA record"],
  [[[soa(1, "example"), soa(1, "example")]], "does not start with that zone's SOA record"],
])("a faulty transfer is refused with its cause (%#)", (messages, cause) => {
  expect(() => receive(messages)).toThrow(cause);
});

test("another protocol's greeting is refused at once", () => {
  const greeting = (stream) => Buffer.from([0x53, 0x53, ~stream[2], 0x2d]);
  expect(() => receive([[]], { change: greeting })).toThrow("check that it is a DNS server");
});

test("a damaged transfer is loaded or refused, and never shows an internal error", () => {
  const random = new Random(38);
  const outcomes = new Set();
  const overwrite = (stream) => {
    for (let left = 1 + random.below(4); left > 0; left--)
      stream[random.below(stream.length)] = random.pick([0, 1, 0xc0, random.below(64), random.below(256)]);
    return stream;
  };
  for (let left = shortOrFull(1000, 50_000); left > 0; left--) {
    const change = random.below(4) === 0 ? (stream) => random.mutate(stream) : overwrite;
    try {
      load(receive([[soa(1)], RECORDS, [soa(1)]], { step: 1 + random.below(600), change }));
      outcomes.add("loaded");
    } catch (error) {
      if (!(error instanceof NetworkError || error instanceof TableError)) throw error;
      outcomes.add(error.constructor);
    }
  }
  expect(outcomes).toEqual(new Set(["loaded", NetworkError, TableError]));
});

test("a flood of notices leaves a transfer alone, and causes one more", async () => {
  const [tables, signals] = [[], []];
  const [started, released, second] = [1, 2, 3].map(() => Promise.withResolvers());
  let serial = 1;
  const follower = new Follower(([table]) => tables.push(table) === 2 && second.resolve());
  const fetch = async (signal) => {
    const bytes = Buffer.from([serial]);
    signals.push(signal);
    started.resolve();
    await released.promise;
    return { bytes, canWait: false };
  };
  follower.setServers([{ version: async () => `${serial}`, fetch, hasSent: (zone) => zone === "lab.example" }]);
  follower.follow({ intervalMs: 3_600_000, sockets: new SocketShare(4), onPolled() {} });
  await started.promise;
  serial++;
  const sender = IpAddress.parse("127.0.0.1");
  expect(follower.takeNotice("example", sender)).toBe(false);
  for (let left = 1000; left > 0; left--) follower.takeNotice("lab.example", sender);
  released.resolve();
  await second.promise;
  expect(signals.map(({ aborted }) => aborted)).toEqual([false, false]);
  follower.stop();
  expect(tables).toEqual([1, 2]);
});

test("an axfr:// URL needs a zone, and has the DNS's port", () => {
  expect(parseTableUrl("AXFR://[::1]/lab.example.")).toMatchObject({ host: "::1", port: 53, zone: "LAB.EXAMPLE" });
  for (const url of ["axfr://ns", "axfr://ns/.", "axfr:///lab", "axfr://ns/a..b"])
    expect(() => parseTableUrl(url)).toThrow("write axfr://HOST/ZONE");
});
