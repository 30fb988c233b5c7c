import { expect, test } from "bun:test";
import { Query } from "../../../src/dns/query";
import { pointerTargets } from "../../../src/dns/reverse";
import { walkZone } from "../../../src/dns/zone/walk";
import { formatEntry } from "../../../src/table/canonical-text";
import { dataText, typeOf } from "../../../src/table/records/record";
import { CLASS, TYPE } from "../../../src/table/records/types";
import { authorityOf, indexOf } from "../../support/host-index";
import { Random } from "../../support/random";

function recordsOf(index, { zone, suffix }) {
  const data = (record) =>
    record.type === TYPE.HINFO ? Buffer.from(record.data.join("|"), "latin1") : dataText(record).replace(/\.$/, "");
  return [...walkZone(authorityOf(index, { suffix }), { zone })]
    .flat()
    .map((each) => `${each.name} ${typeOf(each).name} ${data(each)}`);
}

const BLOCK_LIST = `0.0.0.0 ad.example
:: ad.example
127.0.0.1 localhost loopback
127.0.0.1 tracker.example
192.0.2.1 *.dev.example dev
192.0.2.1 DEV
192.0.2.1 second.example
192.0.2.2 *.only.example
`;

test.each([
  ["0.0.0.0", []],
  ["::", []],
  ["127.0.0.1", ["localhost.lab"]],
  ["192.0.2.1", ["dev.lab", "second.example"]],
  ["192.0.2.2", []],
])("%s points to %j", (address, targets) => {
  expect(pointerTargets(indexOf(BLOCK_LIST, undefined, "hosts"), address, "lab")).toEqual(targets);
});

test("a zone has the same pointers, and wild cards as owners", () => {
  const records = recordsOf(indexOf(BLOCK_LIST, undefined, "hosts"), { zone: "" });
  expect(records).toContain("*.only.example A 192.0.2.2");
  expect(records.filter((record) => record.includes(" PTR "))).toEqual([
    "1.0.0.127.in-addr.arpa PTR localhost",
    "1.2.0.192.in-addr.arpa PTR dev",
    "1.2.0.192.in-addr.arpa PTR second.example",
  ]);
});

test.each([
  ["an address given twice", "HOST : 10.0.0.1, 10.0.0.1 : a ::::", ["a A 10.0.0.1", "1.0.0.10.in-addr.arpa PTR a"]],
  [
    "a domain at a host's address",
    "DOMAIN : 10.0.0.1 : d :\nHOST : 10.0.0.1 : a ::::",
    ["a A 10.0.0.1", "1.0.0.10.in-addr.arpa PTR a"],
  ],
  [
    "text past 255 octets",
    `HOST : CHAOS 1 : a : ${"M".repeat(256)} : ${"S".repeat(256)} ::`,
    [`a HINFO ${"M".repeat(255)}|${"S".repeat(255)}`],
  ],
])("the records of %s", (_, table, records) => {
  expect(recordsOf(indexOf(`${table}\n`), { zone: "" })).toEqual(records);
});

test("the records of a name with and without the suffix come in table order", () => {
  const index = indexOf("HOST : 10.0.0.2 : a ::::\nHOST : 10.0.0.1 : a.lab ::::\n");
  expect(recordsOf(index, { zone: "lab", suffix: "lab" })).toEqual(["a.lab A 10.0.0.2", "a.lab A 10.0.0.1"]);
});

test("HINFO is answered in class CH too", () => {
  const authority = authorityOf(indexOf("HOST : 10.0.0.1 : a : VAX : UNIX ::\n"));
  const query = new Query().setQuestion("a", TYPE.HINFO, CLASS.CH);
  expect(authority.answer(query, authority.nodeAt(query), 9).records.map(dataText)).toEqual(['"VAX" "UNIX"']);
});

test("every name has each of its records once, however the table repeats them", () => {
  const random = new Random(5936);
  const entries = random.list(300, 300, () => random.entry()).filter(({ names }) => names.length < 9);
  const expected = new Set();
  for (const { kind, names, addresses, machine, system } of entries) {
    if (kind === "NET" || kind === "DOMAIN") continue;
    for (const name of names) {
      const owner = (name.includes(".") ? name : `${name}.a`).toUpperCase();
      if (!owner.endsWith(".A")) continue;
      for (const address of addresses) if (!address.startsWith("CHAOS")) expected.add(`${owner} ${address}`);
      if (machine || system) expected.add(`${owner} ${machine}|${system}`);
    }
  }
  const index = indexOf(entries.map((entry) => `${formatEntry(entry)}\n`).join(""));
  const found = recordsOf(index, { zone: "a", suffix: "a" });
  expect(found.map((record) => record.replace(/^(\S+) \S+/, (_, owner) => owner.toUpperCase())).sort()).toEqual(
    [...expected].sort(),
  );
});
