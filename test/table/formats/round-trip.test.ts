// What nicd writes it reads back the same.
import { describe, expect, test } from "bun:test";
import { endOfEntry } from "../../../src/table/canonical-fields";
import { formatEntry } from "../../../src/table/canonical-text";
import { withoutBlocking } from "../../../src/table/entry";
import { writeCsv } from "../../../src/table/formats/csv/writer";
import { writeHosts } from "../../../src/table/formats/hosts/writer";
import { writeIts } from "../../../src/table/formats/its/writer";
import { writeJson } from "../../../src/table/formats/json/writer";
import { writeMit } from "../../../src/table/formats/mit/writer";
import { writeNic } from "../../../src/table/formats/nic/writer";
import { OutputBuffer } from "../../../src/table/formats/output-buffer";
import { bufferOf } from "../../../src/table/input/content";
import { forPeriod, needsOnlyUpperCase } from "../../../src/table/period";
import { readBothWays } from "../../support/both-readers";
import { shortOrFull } from "../../support/endurance";
import { file } from "../../support/files";
import { indexOf } from "../../support/host-index";
import { nicd, serve } from "../../support/nicd";
import { ITS_TEXT, MIT_TEXT } from "../../support/old-grammars";
import { Random } from "../../support/random";
import { freePort } from "../../support/sockets";
import { transfer } from "../../support/transfer";

/** Items that look like syntax when a fold or a cell starts with them. */
const NAMES = ["HOST", "NET", "END", "BEGIN", "domain", "IN", "PTR", "ip", "name", "-a", "b-", "a1.2.3.4", "12345678"];
const WORDS = [...NAMES, "#x", "=1", "'@", "'", '"', "10.0.0.1", "CHAOS 1", "[a", "a #b", "HOST x", "1a", "N.", "é"];

function awkwardEntry(random) {
  const entry = random.entry();
  if (entry.kind === "NET" || entry.kind === "DOMAIN") return entry;
  const most = random.pick([1, 3, 200]);
  const word = () => random.pick(["", random.pick(WORDS), `${random.pick(WORDS)},${random.pick(WORDS)}`]);
  const names = random.list(1, most, () => random.pick([random.name(), random.pick(NAMES), "*.a"]));
  return {
    ...entry,
    names,
    machine: word(),
    system: word(),
    protocols: random.list(0, most, () => random.pick(WORDS)),
  };
}

function usualEntry(random) {
  const word = () =>
    random.pick([
      "VAX-11/780",
      "UNIX",
      "TCP/FTP",
      "A B",
      "4.3",
      "NET",
      "GATEWAY",
      "gateway",
      "Host",
      "net",
      "unix",
      "C+",
      "x".repeat(39),
    ]);
  const label = () => random.pick([random.text("abAB", 1, 4), random.text("abcdefg", 4, 6), random.pick(NAMES)]);
  return {
    kind: "HOST",
    addresses: random.list(
      1,
      random.pick([1, 1, 2]),
      () => `${random.pick([0, 10, 127])}.0.${random.pick([0, random.below(9)])}.${random.below(99)}`,
    ),
    names: random.list(1, 2, () => label() + random.pick(["", ".a", ".A", ".b.a", ".ba", `.${"x".repeat(64)}.a`])),
    machine: random.pick(["", word()]),
    system: random.pick(["", word()]),
    protocols: random.list(0, 2, word),
  };
}

const anyEntry = (random) => random.pick([awkwardEntry, usualEntry, () => random.entry()])(random);
const indexOfEntries = (entries) => indexOf(entries.map((entry) => `${formatEntry(entry)}\n`).join(""));

function write(start, index) {
  const [pieces, omitted] = [[], []];
  const out = new OutputBuffer((bytes) => pieces.push(Buffer.from(bytes)));
  const writer = start(out, (what, name) => omitted.push(`${what}: ${name}`));
  const text = bufferOf(index.data.text);
  for (let at = 0; at < text.length; at = endOfEntry(text, at)) {
    writer.entry(index.parse(at), text.toString("utf8", at, endOfEntry(text, at) - 2), at);
  }
  writer.finish?.();
  out.flush();
  return { text: Buffer.concat(pieces).toString(), omitted };
}

/** Two of the awkward names earn a warning. */
const errorsOf = ({ problems }) => problems.filter(({ message }) => !/hyphen|^"a1\.2\.3\.4" ends in/.test(message));

test.each([
  ["nic", writeNic],
  ["json", writeJson],
  ["csv", writeCsv],
])("any entries survive being written and read as %s", (format, writer) => {
  const random = new Random(952);
  for (let round = 0; round < shortOrFull(60, 300); round++) {
    const entries = random.list(1, random.pick([1, 10]), () => anyEntry(random));
    const index = indexOfEntries(entries);
    const { text, omitted } = write(writer, index);
    const table = readBothWays(text);
    expect([table.format, table.entries, errorsOf(table), omitted]).toEqual([format, entries, [], []]);
    expect(indexOf(text, undefined, format).data.version).toBe(index.data.version);
    if (format === "nic") expect(text.split("\n").filter((line) => line.length > 500)).toEqual([]);
  }
});

test("every name keeps its IP addresses through a hosts file", () => {
  const random = new Random(5);
  const pairsOf = (entries) =>
    entries
      .filter(({ kind }) => kind === "HOST" || kind === "GATEWAY")
      .flatMap(({ addresses, names }) => addresses.flatMap((address) => names.map((name) => `${address} ${name}`)))
      .filter((pair) => !pair.startsWith("CHAOS"));
  for (let round = 0; round < shortOrFull(50, 200); round++) {
    const entries = [...random.list(0, 3, () => anyEntry(random)), usualEntry(random)];
    const table = readBothWays(write(writeHosts, indexOfEntries(entries)).text);
    expect([table.format, pairsOf(table.entries), errorsOf(table)]).toEqual(["hosts", pairsOf(entries), []]);
  }
});

test.each([
  ["its", writeIts, "nic", ITS_TEXT],
  ["mit", writeMit, "mit", MIT_TEXT],
])("%s follows its grammar, is read back, and loses nothing in silence", (_, writer, format, grammar) => {
  const random = new Random(752);
  const upper = (entries) => JSON.stringify(entries.filter(({ kind }) => kind !== "NET")).toUpperCase();
  let whole = 0;
  for (let round = 0; round < shortOrFull(100, 500); round++) {
    const last = { ...usualEntry(random), protocols: [] };
    const entries = [...random.list(0, random.pick([0, 1, 10]), () => anyEntry(random)), last];
    const { text, omitted } = write(writer, indexOfEntries(entries));
    const table = readBothWays(text);
    const problems = errorsOf(table).filter(({ message }) => !message.includes("USER or SERVER status"));
    expect([table.format, problems]).toEqual([format, []]);
    expect(text.split(/\n(?! )/).filter((entry) => !grammar.test(entry))).toEqual([]);
    // The status comes partly from the protocols, which RFC 752 cannot hold.
    const again = write(writer, indexOf(text, undefined, format)).text;
    expect(again.replaceAll(",SERVER", ",USER")).toBe(text.replaceAll(",SERVER", ",USER"));
    if (omitted.some((what) => !what.startsWith("lower-case"))) continue;
    expect(upper(table.entries)).toBe(upper(entries));
    whole++;
  }
  expect(whole).toBeGreaterThan(shortOrFull(10, 50));
});

test("the short cut of a period table gives what the general path does", () => {
  const random = new Random(42);
  const named = (name) => ({ ...usualEntry(random), names: [name], machine: "", system: "", protocols: [] });
  const edges = ["net", "Host", "hosts", "a", "a".repeat(38), "a".repeat(39), "a-"].map(named);
  const plain = [...edges, ...random.list(3000, 3000, () => anyEntry(random))].filter((entry) =>
    needsOnlyUpperCase(formatEntry(entry)),
  );
  expect(plain.length).toBeGreaterThan(20);
  for (const entry of plain)
    expect(formatEntry(entry).toUpperCase()).toBe(formatEntry(forPeriod(withoutBlocking(entry))));
});

describe("a zone file", () => {
  const random = new Random(7);
  const entries = random.list(1000, 1000, () => (random.below(20) ? usualEntry(random) : random.entry()));
  const repeating = { ...usualEntry(random), addresses: ["10.9.9.9"], names: ["twice.a", "TWICE.a"] };
  const index = indexOfEntries([...entries, repeating]);
  const path = file(index.data.text);
  const zones = [
    { zone: "." },
    { zone: "a", "dns-suffix": "A" },
    { zone: ".", "dns-suffix": "b.a" },
    { zone: "10.IN-ADDR.ARPA" },
  ];

  test.each(zones)("of %j has the records of a transfer", async (settings) => {
    const flags = Object.entries(settings).map(([key, value]) => `--${key}=${value}`);
    const lines = (await nicd(["convert", path, "--to=zone", ...flags])).out.split("\n").slice(4, -1);
    await using server = await serve([path], {
      ...settings,
      "dns-port": 0,
      "dns-secondaries": `127.0.0.1:${await freePort()}`,
    });
    const records = (await transfer(server, settings.zone)).slice(2, -1);
    expect(lines.length).toBeGreaterThan(20);
    expect(lines.map((line) => line.split("\t", 3).join().toUpperCase())).toEqual(
      records.map(({ name, type }) => `${name}.,IN,${type}`.toUpperCase()),
    );
  });
});
