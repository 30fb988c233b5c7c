import { expect, test } from "bun:test";
import { file, folder } from "../support/files";
import { nicd } from "../support/nicd";

const nameOfLength = (length) => "abcdefghi.".repeat(25).padEnd(length, "z");

test.each([
  ["a label of 63", "a".repeat(63), false],
  ["a label of 64", "a".repeat(64), true],
  ["a name of 253", nameOfLength(253), false],
  ["a name of 254", nameOfLength(254), true],
])("the length limits of the DNS: %s characters", async (_, name, isTooLong) => {
  const { status, out } = await nicd(["check", file(`10.0.0.1 ${name}\n`)]);
  expect([status, out.includes("too long for the DNS")]).toEqual([0, isTooLong]);
});

test("one warning is enough to fail --strict", async () => {
  const { status, out } = await nicd(["check", "--strict", file("10.0.0.1 blog-\n")]);
  expect([status, out]).toEqual([1, expect.stringContaining("0 errors, 1 warning\n")]);
});

test("what editors and package managers leave in a folder is not read", async () => {
  const endings = "~ .bak .orig .rej .save .swp .tmp .dpkg-old .ucf-dist .apk-new .rpmnew .rpmsave .pacnew".split(" ");
  const names = ["hosts", ".hosts", "#hosts#", ...endings.map((ending) => `hosts${ending}`)];
  const path = folder(Object.fromEntries(names.map((name) => [name, "10.0.0.1 a\n"])));
  const { tables } = JSON.parse((await nicd(["check", "--json", path])).out);
  expect(tables.map((table) => table.file)).toEqual([`${path}/hosts`]);
});

test("a title is listed, and passes --strict", async () => {
  const path = file("Hosts of the lab\n10.0.0.1 a\n");
  const { status, out } = await nicd(["check", "--strict", path]);
  expect([status, out]).toEqual([0, expect.stringContaining(':1: note: skipped the title "Hosts of the lab"\n')]);
  expect(JSON.parse((await nicd(["check", "--json", path])).out)).toMatchObject({
    problems: [],
    tables: [{ skipped: [{ line: 1, text: "Hosts of the lab" }] }],
  });
});

test("a file with only a header says so, and is valid beside another table", async () => {
  const path = file("address,name\n");
  expect(await nicd(["check", path])).toMatchObject({ status: 2, err: expect.stringContaining("with no rows") });
  expect((await nicd(["check", path, file("10.0.0.1 a\n")])).status).toBe(0);
});

test.each(["convert --to=nic", "serve --check --listen=127.0.0.1"])(
  "%s tells a lone header from no text",
  async (line) => {
    for (const [text, why] of [
      ["address,name\n", "it has only a header"],
      ["a.example. SOA n. r. 1 2 3 4 5\n", "it has only SOA and NS records"],
      ["a.example. SOA n. r. 1 2 3 4 5\nb.example. A 192.0.2.1\n", "it has only SOA and NS records in its zone"],
      ["# none\n", "it is empty, or all comments)"],
    ]) {
      const { status, err } = await nicd([...line.split(" "), file(text)]);
      expect([status, err]).toEqual([2, expect.stringContaining(`no host table entry (${why}`)]);
    }
  },
);
