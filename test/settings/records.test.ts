import { expect, test } from "bun:test";
import { parseRecords } from "../../src/settings/records";
import { loadSettings } from "../../src/settings/sources";
import { dataText, typeOf } from "../../src/table/records/record";
import { file } from "../support/files";
import { nicd } from "../support/nicd";

const shown = (texts) => parseRecords(texts).map((each) => `${each.name} ${typeOf(each).name} ${dataText(each)}`);
const check = (...flags) => nicd(["serve", "--check", "--listen=127.0.0.1", "--dns-port=0", ...flags]);

test.each([
  ["lab.example. in mx 10 Mail.lab.example.", "lab.example MX 10 Mail.lab.example."],
  ["lab.example MX 0 .", "lab.example MX 0 ."],
  ["_ldap._tcp.lab.example\tSRV ( 0 5 389 dc.lab.example )", "_ldap._tcp.lab.example SRV 0 5 389 dc.lab.example."],
  ['büro.example TXT "a, b; c" d ""', String.raw`xn--bro-hoa.example TXT "a, b\059 c" "d" ""`],
  [String.raw`a.example TXT "\"\065\\é"`, String.raw`a.example TXT "\034A\092\195\169"`],
  [`a.example TXT "${"x".repeat(256)}"`, `a.example TXT "${"x".repeat(255)}" "x"`],
])("%s is read", (text, record) => {
  expect(shown([text])).toEqual([record]);
});

test("the order of the records and repeats do not matter", () => {
  const [one, two] = ["a.example MX 1 m.example", "b.example TXT x"];
  expect(shown([two, one, one.toUpperCase()])).toEqual(shown([one, two]));
});

test.each([
  ["a.example", "write NAME TYPE DATA"],
  ["a.example A 192.0.2.1", "belong in the table"],
  ["a.example 300 MX 1 m", "--dns-ttl"],
  ["a.example MX mail.example", "MX PREFERENCE HOST"],
  ["a.example MX 65536 m", "from 0 to 65535"],
  ["a.example MX 1 192.0.2.1", "the form of an address"],
  ["a..example TXT x", "an empty label"],
  ["*.example TXT x", "wild card"],
  [`${"a".repeat(64)}.example TXT x`, "too long"],
  ['a.example TXT "open', "not closed"],
  ["a.example TXT v=DMARC1; p=none", "double quotes"],
  [String.raw`a.example TXT \256`, "three digits"],
  ["a.example TXT", "needs a text"],
  [`a.example TXT ${"x".repeat(9000)}`, "longer than 8192 bytes"],
])("a bad record stops the start with its cause (%#)", async (text, cause) => {
  expect(await check(`--dns-record=${text}`)).toMatchObject({ status: 2, err: expect.stringContaining(cause) });
});

test("a record is not split at commas in a flag, a variable or a file", async () => {
  const records = ['a.example TXT "x, y"', "b.example MX 1 m.example"];
  const config = file(`dns-record = ${JSON.stringify(records)}\n`, "nicd.toml");
  expect((await check(`--dns-record=${records[0]}`)).status).toBe(0);
  expect(loadSettings({}, [], { NICD_DNS_RECORD: records.join("\n") })["dns-record"]).toEqual(records);
  expect(loadSettings({ config }, [], {})["dns-record"]).toEqual(records);
});

test.each(["=127.0.0.1", "lan=", "a b=127.0.0.1", "lan=router"])("--dns-forward %s is refused", async (rule) => {
  expect(await check(`--dns-forward=${rule}`)).toMatchObject({
    status: 2,
    err: expect.stringContaining("lan=192.0.2.1"),
  });
});
