// Upstream replies are untrusted input.
import { expect, test } from "bun:test";
import packet from "dns-packet";
import { readUpstreamReply } from "../../../src/dns/forward/answer";
import { encodeName } from "../../../src/table/records/names";
import { Random } from "../../support/random";
import { record, replyTo, soa } from "../../support/upstream";

const ASKED = { name: encodeName("a.example"), text: "a.example", type: 1 };
const QUESTION_END = 12 + ASKED.name.length + 4;
const reply = (more) => replyTo({ id: 7, questions: [{ name: "a.example", type: "A" }] }, more);
const read = (message) => readUpstreamReply(message, 7, ASKED);
const SOUND = reply({
  answers: [record("a.example", "b.example", "CNAME"), record("b.example", "192.0.2.1", "A", 60)],
  authorities: [soa(100, 100)],
  additionals: [{ type: "OPT", name: "." }],
});

/** One A record whose owner is these bytes. */
function withOwner(...owner) {
  const message = Buffer.concat([reply(), Buffer.of(...owner, 0, 1, 0, 1, 0, 0, 0, 9, 0, 4, 192, 0, 2, 1)]);
  message[7] = 1;
  return message;
}

test("a sound reply loses only its OPT record, and lives as long as its shortest TTL", () => {
  expect(read(SOUND)).toMatchObject({ counts: [2, 1, 0], lifetimeSeconds: 60 });
  expect(read(withOwner(0xc0, 12))).toMatchObject({ counts: [1, 0, 0], lifetimeSeconds: 9 });
  expect(read(reply({ answers: [record("a.example", "192.0.2.1", "A", 2 ** 31)] })).lifetimeSeconds).toBe(0);
});

test.each([
  ["points at itself", [0xc0, QUESTION_END]],
  ["loops through a label", [1, 97, 0xc0, QUESTION_END]],
  ["points forward", [0xc0, QUESTION_END + 2]],
  ["points into the header", [0xc0, 4]],
  ["has a label of a reserved kind", [0x41, 0]],
  [
    "is too long",
    [
      ...Array(5)
        .fill([63, ...Array(63).fill(97)])
        .flat(),
      0,
    ],
  ],
])("a name that %s is no reply", (_, owner) => {
  expect(read(withOwner(...owner))).toBeUndefined();
});

test("a reply that is cut anywhere, or counts more than it holds, is no reply", () => {
  for (let length = 0; length < SOUND.length; length++) expect(read(SOUND.subarray(0, length))).toBeUndefined();
  for (const at of [6, 8, 10]) {
    const inflated = Buffer.from(SOUND);
    inflated.writeUInt16BE(0xffff, at);
    expect(read(inflated)).toBeUndefined();
  }
});

test("whatever is accepted of 20,000 mutants is as many whole records as it counts", () => {
  const random = new Random(13);
  let accepted = 0;
  for (let round = 0; round < 20_000; round++) {
    const mutant = random.mutate(SOUND);
    if (round % 4 === 0) mutant.set([0xc0, random.below(mutant.length)], random.below(mutant.length - 1));
    const answer = read(mutant);
    if (typeof answer !== "object") continue;
    accepted++;
    const relayed = Buffer.concat([mutant.subarray(0, QUESTION_END), answer.bytes.subarray(answer.start, answer.end)]);
    let at = QUESTION_END;
    for (let left = answer.counts.reduce((a, b) => a + b); left > 0; left--) {
      packet.name.decode(relayed, at);
      at += packet.name.decode.bytes;
      at += 10 + relayed.readUInt16BE(at + 8);
    }
    expect(at).toBe(relayed.length);
  }
  expect(accepted).toBeWithin(500, 15_000);
});
