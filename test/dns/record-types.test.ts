import { expect, test } from "bun:test";
import { RECORD_TYPES, soaOf } from "../../src/dns/record-types";
import { dataText } from "../../src/table/records/record";
import { CLASS } from "../../src/table/records/types";

const hex = (text) => Buffer.from(text, "latin1").toString("hex");

/** For each type: its data, its wire form, its text in a zone file, and its text on the page if that differs. */
const CASES = {
  SOA: [
    soaOf({ ttl: 300 }, 2 ** 32 - 1),
    `${hex("\x09localhost\0\x06nobody\x07invalid\0")}ffffffff00000e100000025800093a800000012c`,
    "localhost. nobody.invalid. 4294967295 3600 600 604800 300",
  ],
  NS: ["ns.lab", hex("\x02ns\x03lab\0"), "ns.lab."],
  CNAME: ["a.b", hex("\x01a\x01b\0"), "a.b."],
  PTR: ["Vax", hex("\x03Vax\0"), "Vax."],
  A: ["192.0.2.255", "c00002ff", "192.0.2.255", "192.0.2.255"],
  AAAA: ["::ffff:c000:201", "00000000000000000000ffffc0000201", "::ffff:c000:201", "::ffff:192.0.2.1"],
  HINFO: [[Buffer.from('é"'), Buffer.from("")], "03c3a92200", String.raw`"\195\169\034" ""`, String.raw`"é\"" ""`],
  MX: [{ numbers: [10], host: "a.b" }, "000a0161016200", "10 a.b."],
  SRV: [{ numbers: [1, 2, 65535], host: "" }, "00010002ffff00", "1 2 65535 ."],
  TXT: [[Buffer.from("a;"), Buffer.from("")], "02613b00", String.raw`"a\059" ""`, '"a;" ""'],
  CHAOS_A: [0o3150, `${hex("\x07CH-ADDR\x03NET\0")}0668`, "CH-ADDR.NET. 3150", "CH-ADDR.NET. 3150"],
};

test.each(Object.keys(RECORD_TYPES))("%s has a wire form and a text form", (name) => {
  const type = RECORD_TYPES[name];
  const [data, wire, text, displayed = text] = CASES[name];
  expect(type.wire(data).toString("hex")).toBe(wire);
  expect(type.text(data)).toBe(text);
  expect(dataText({ type: type.code, class: CLASS[type.class ?? "IN"], data: type.wire(data) })).toBe(displayed);
});
