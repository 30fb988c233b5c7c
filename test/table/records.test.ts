import { expect, test } from "bun:test";
import { ByteWriter } from "../../src/base/byte-writer";
import { dataSize, dataText, readData, recordOf, writeData } from "../../src/table/records/record";
import { CLASS, recordType, TYPE } from "../../src/table/records/types";

const hex = (text) => Buffer.from(text, "latin1").toString("hex");

function read(type, wire, recordClass = CLASS.IN) {
  const bytes = Buffer.from(wire, "hex");
  return recordOf("", type, readData(recordType(type, recordClass), bytes, 0, bytes.length), recordClass);
}

function written(record) {
  const out = new ByteWriter(dataSize(record));
  writeData(out, record);
  return out.bytes.toHex();
}

test.each([
  [
    "SOA",
    `${hex("\x09localhost\0\x06nobody\x07invalid\0")}ffffffff00000e100000025800093a800000012c`,
    "localhost. nobody.invalid. 4294967295 3600 600 604800 300",
  ],
  ["NS", hex("\x02ns\x03lab\0"), "ns.lab."],
  ["CNAME", hex("\x01a\x01b\0"), "a.b."],
  ["CNAME", hex("\x04a.\\\xff\x01b\0"), String.raw`a\046\092\255.b.`],
  ["PTR", hex("\x03Vax\0"), "Vax."],
  ["A", "c00002ff", "192.0.2.255"],
  ["AAAA", "00000000000000000000ffffc0000201", "::ffff:c000:201"],
  ["HINFO", "03c3a92200", String.raw`"\195\169\034" ""`],
  ["MX", "000a0161016200", "10 a.b."],
  ["SRV", "00010002ffff00", "1 2 65535 ."],
  ["TXT", "02613b00", String.raw`"a\059" ""`],
  ["NAPTR", "0001000201750000016100", '1 2 "u" "" "" a.'],
  ["A", `${hex("\x07CH-ADDR\x03NET\0")}0668`, "CH-ADDR.NET. 3150", CLASS.CH],
  ["DS", "0102", String.raw`\# 2 0102`],
])("%s %s has a wire form and a text form", (...[type, wire, text, recordClass]) => {
  const record = read(TYPE[type], wire, recordClass);
  expect([written(record), dataText(record)]).toEqual([wire, text]);
});

test.each([
  ["A", "c00002"],
  ["A", "c00002ff00"],
  ["AAAA", "00"],
  ["MX", "000a0161"],
  ["MX", "00"],
  ["MX", "000a"],
  ["CNAME", ""],
  ["TXT", "0561"],
  ["TXT", ""],
  ["HINFO", "0161"],
])("the malformed %s %j is kept as it came", (type, wire) => {
  const record = read(TYPE[type], wire);
  expect([written(record), dataText(record)]).toEqual([wire, `\\# ${wire.length / 2} ${wire}`.trimEnd()]);
});
