// Generated zones: nicd answers as Knot does, and so does a zone that nicd has written and read again.
import { expect, test } from "bun:test";
import { join } from "node:path";
import { exchange, lookUp, query } from "../../support/dns";
import { shortOrFull } from "../../support/endurance";
import { file, folder } from "../../support/files";
import { endpoint, nicd, serve } from "../../support/nicd";
import { startPrimary, zoneFile } from "../../support/primaries";
import { installed, until } from "../../support/processes";
import { Random } from "../../support/random";
import { freePort, mapLimited } from "../../support/sockets";

const ZONE = "lab.example";
const SEEDS = Array.from({ length: shortOrFull(1, 20) }, (_, at) => at + 1);
/** Each is a small tree of names under its own label, so that one pair of servers tries many shapes. */
const BRANCHES = 12;
const LABELS = ["a", "b", "c-1"];

const hex = (random, bytes) => random.bytes(bytes, bytes).toHex();
const text = (random) =>
  `"${random.text(["a", "Z", " ", ";", ":", "(", "$", "@", '\\"', "\\\\", "\\009", "\\200"], 0, 8)}"`;

/** The data of each type, under the name that dns-packet has for it. */
const DATA = {
  A: (random) => `A 10.0.${random.below(2)}.${1 + random.below(9)}`,
  AAAA: (random) => `AAAA 2001:db8::${1 + random.below(9)}`,
  MX: (random, name) => `MX ${random.below(3)} ${name()}`,
  TXT: (random) => `TXT ${random.list(1, 3, () => text(random)).join(" ")}`,
  SRV: (random, name) => `SRV ${random.below(3)} 5 ${random.below(65536)} ${name()}`,
  PTR: (_, name) => `PTR ${name()}`,
  CAA: (random) => `CAA ${random.pick([0, 128])} issue ${text(random)}`,
  SSHFP: (random) => `SSHFP 4 2 ${hex(random, 32)}`,
  TLSA: (random) => `TLSA 3 1 1 ( ${hex(random, 16)}\n ${hex(random, 16)} )`,
  NAPTR: (random, name) => `NAPTR 10 ${random.below(9)} "s" "SIP+D2U" ${text(random)} ${name()}`,
  UNKNOWN_256: (random) => `URI 1 ${random.below(9)} "ftp://ftp.example/${random.text("ab:;", 0, 4)}"`,
  UNKNOWN_65280: (random) => `TYPE65280 \\# 3 ${hex(random, 3)}`,
};
const TYPES = Object.keys(DATA);

function generate(seed) {
  const random = new Random(seed);
  const [lines, questions] = [[], []];
  for (let branch = 0; branch < BRANCHES; branch++) {
    const relative = (most) => [...random.list(0, most, () => random.pick(LABELS)), `n${branch}`].join(".");
    const target = () => random.pick([relative(2), relative(1), `${relative(1)}.${ZONE}.`, "host.elsewhere.example."]);
    const owners = new Set(random.list(3, 8, () => random.pick(["", "", "", "*.", "_s."]) + relative(2)));
    for (const owner of owners) {
      const types = random.list(1, 4, () => random.pick(random.pick([TYPES, ["A", "AAAA"]])));
      const isAlias = random.below(4) === 0;
      const records = isAlias ? [`CNAME ${target()}`] : types.map((type) => DATA[type](random, target));
      for (const [at, record] of records.entries()) {
        const written = random.pick([owner, owner.toUpperCase(), `${owner}.${ZONE}.`, at > 0 ? "" : owner]);
        lines.push(`${written} ${random.pick(["", "IN", "300 IN", "in 5m"])} ${record}${random.pick(["", " ; note"])}`);
      }
      for (const name of new Set([owner, owner.replace("*", "x.y"), relative(3)]))
        for (const type of new Set([...types, "A", "CNAME"])) questions.push([`${name}.${ZONE}`, type]);
    }
  }
  return { lines, questions };
}

/** The code and the answers, without the TTL and the order. Names are compared in lower case. */
function answersOf(server, questions) {
  const additionals = [{ type: "OPT", name: ".", udpPayloadSize: 1232 }];
  return mapLimited(questions, async ([name, type]) => {
    const { rcode, answers } = await exchange(server, query(name, type, { additionals }));
    // Knot sends the aliases of a loop. nicd fails at once, as the client's resolver would.
    if (type !== "CNAME" && isLoop(answers)) return `${name} ${type}: SERVFAIL`;
    const records = answers.map(({ name, type, data }) => `${name.toLowerCase()} ${type} ${JSON.stringify(data)}`);
    return `${name} ${type}: ${[rcode, ...records.sort()].join(" | ")}`;
  });
}

function isLoop(answers) {
  const last = answers.at(-1);
  return (
    last?.type === "CNAME" && answers.some(({ name, type }) => type === "CNAME" && name.toLowerCase() === last.data)
  );
}

const serveZone = (path) => serve([path], { "dns-port": 0, zone: ZONE });

test.skipIf(!installed("knotd")).each(SEEDS)(
  "nicd answers as Knot does, from the file and by transfer (%d)",
  async (seed) => {
    const { lines, questions } = generate(seed);
    await using knot = await startPrimary("knotd", endpoint("127.0.0.1", await freePort()), ZONE, lines);
    const expected = await answersOf(knot.dns, questions);
    for (const table of [knot.path, `axfr://${knot.dns}/${ZONE}`]) {
      await using server = await serveZone(table);
      await until(async () => (await lookUp(server.dns, `nobody.${ZONE}`)) !== "SERVFAIL");
      expect(await answersOf(server.dns, questions)).toEqual(expected);
    }
  },
);

test.each(SEEDS)("a table that is written as a zone and read back keeps its answers (%d)", async (seed) => {
  const { lines, questions } = generate(1000 + seed);
  const original = file(zoneFile(ZONE, lines), `${ZONE}.zone`);
  const written = join(folder(), "written.zone");
  expect(await nicd(["convert", original, "--to=zone", `--zone=${ZONE}`, "-o", written])).toMatchObject({ status: 0 });
  await using before = await serveZone(original);
  await using after = await serveZone(written);
  const expected = await answersOf(before.dns, questions);
  expect(expected.filter((answer) => answer.includes("|")).length).toBeGreaterThan(questions.length / 4);
  expect(await answersOf(after.dns, questions)).toEqual(expected);
});
