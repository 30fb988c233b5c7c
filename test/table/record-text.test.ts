// How a table's records get into its text and its index.
import { expect, test } from "bun:test";
import { compile } from "../../src/lookup/compile";
import { appendTable } from "../../src/table/formats/read";
import { MAX_RECORD_BYTES } from "../../src/table/limits";
import { linesIn } from "../../src/table/records/builder";
import { TextBuilder } from "../../src/table/text-builder";

function append(text, name, record) {
  appendTable(text, { name, format: "nic", bytes: Buffer.from(`;RR a.example. ${record}\n`) }, () => {});
  return text;
}

test("the version covers the records", () => {
  const versionWith = (record) => compile(append(new TextBuilder(0), "table", record)).version;
  expect(versionWith("TXT a")).not.toBe(versionWith("TXT b"));
});

test("a table that is refused leaves no record behind", () => {
  const text = append(new TextBuilder(0), "kept", "TXT a");
  const refused = () => {
    append(text, "refused", "TXT b");
    throw new Error("refused");
  };
  expect(() => text.spanOf(refused)).toThrow("refused");
  expect(text.records.count).toBe(1);
  expect([...linesIn(text.whole().records)]).toEqual([[';RR a.example. TXT "a"\r\n', { file: "kept", line: 1 }]]);
});

test("a record's data has a limit", () => {
  const withData = (size) => append(new TextBuilder(0), "table", `TYPE65280 \\# ${size} ${"00".repeat(size)}`);
  expect(withData(MAX_RECORD_BYTES).records.count).toBe(1);
  expect(() => withData(MAX_RECORD_BYTES + 1)).toThrow("its data is longer than");
});
