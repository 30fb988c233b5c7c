import { expect, test } from "bun:test";
import { join } from "node:path";
import { formatEntry } from "../../src/table/canonical-text";
import { differencesBetween } from "../../src/table/diff";
import { file, ROOT } from "../support/files";
import { nicd, serve } from "../support/nicd";
import { Random } from "../support/random";
import { freePort } from "../support/sockets";

const HOSTS = join(ROOT, "hosts.txt");
const OLD = "10.0.0.1 a\n10.0.0.2 b\n2001:db8::2 b\n10.0.0.3 c x y\n";
const NEW = "name,address,aliases\nd,10.0.0.4,\nc,10.0.0.3,y x\nb,2001:db8::9,\nb,10.0.0.2,\n";

test("lists what was removed, added and changed", async () => {
  expect(await nicd(["diff", file(OLD), "-"], { input: NEW })).toEqual({
    status: 1,
    out: `removed  HOST : 10.0.0.1 : a ::::
added    HOST : 10.0.0.4 : d ::::
changed  HOST : [2001:db8::2] : b ::::
     to  HOST : [2001:db8::9] : b ::::
`,
    err: "1 added, 1 removed, 1 changed, 2 unchanged\n",
  });
});

test("--json", async () => {
  const host = (name, address) => ({
    kind: "HOST",
    addresses: [address],
    names: [name],
    machine: "",
    system: "",
    protocols: [],
  });
  expect(JSON.parse((await nicd(["diff", file(OLD), file(`${NEW}e,::5,\n`), "--json"])).out)).toEqual({
    added: [host("d", "10.0.0.4"), host("e", "::5")],
    removed: [host("a", "10.0.0.1")],
    changed: [{ old: host("b", "2001:db8::2"), new: host("b", "2001:db8::9") }],
  });
});

test.each(["nic", "json", "csv"])("a server's table does not differ from its copy in %s", async (to) => {
  await using server = await serve([HOSTS]);
  const { out: input } = await nicd(["convert", HOSTS, "--to", to]);
  expect(await nicd(["diff", `nic://${server.hostnames}`, "-"], { input })).toMatchObject({ status: 0, out: "" });
});

test("trouble is not mistaken for a difference", async () => {
  const statusOf = async (...args) => (await nicd(["diff", ...args], { input: OLD })).status;
  expect(await statusOf(HOSTS, "no-such-table")).toBe(2);
  expect(await statusOf("-", "-")).toBe(2);
  expect(await statusOf("-", file(`${OLD}10.0.0.300 z\n`), "--strict")).toBe(2);
  expect(await statusOf(HOSTS, `nic://127.0.0.1:${await freePort()}`)).toBe(3);
  expect(await statusOf(file("# nothing yet\n"), "-")).toBe(1);
});

test("any edits are found, in any order and however names repeat", () => {
  const random = new Random(15);
  const shuffled = (items) =>
    items
      .map((item) => [random.below(1e6), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const reordered = ({ addresses, names: [name, ...nicknames], protocols, ...rest }) => ({
    ...rest,
    addresses: shuffled(addresses),
    names: [name, ...shuffled(nicknames)],
    protocols: shuffled(protocols),
  });
  const textOf = (entries) => Buffer.from(entries.map((entry) => `${formatEntry(entry)}\r\n`).join(""));
  for (let round = 0; round < 100; round++) {
    const some = (most) => random.list(0, most, () => random.entry());
    const named = (name) => (entry) => ({ ...entry, names: [name, ...entry.names] });
    const kept = some(30).flatMap((entry) => random.list(1, 2, () => entry));
    const [removed, added, changed] = [some(3).map(named("old")), some(3).map(named("new")), some(3)];
    const edited = changed.map((entry) => ({ ...entry, addresses: [...entry.addresses, "192.0.2.1"] }));
    const found = differencesBetween(
      textOf([...kept, ...removed, ...changed]),
      textOf(shuffled([...kept, ...added, ...edited].map(reordered))),
    );
    const counts = [found.unchanged, found.removed.length, found.added.length, found.changed.length / 2];
    expect(counts).toEqual([kept, removed, added, changed].map(({ length }) => length));
  }
});

test.each([
  ["GATEWAY", "0 added, 0 removed, 1 changed"],
  ["NET", "1 added, 1 removed, 0 changed"],
  ["DOMAIN", "1 added, 1 removed, 0 changed"],
])("a HOST that becomes a %s counts as %s", async (kind, counts) => {
  const { status, err } = await nicd(["diff", file("HOST : 10.0.0.0 : A :\n"), file(`${kind} : 10.0.0.0 : A :\n`)]);
  expect([status, err]).toEqual([1, `${counts}, 0 unchanged\n`]);
});

test("--renames pairs a removed and an added entry of one kind that share a name", async () => {
  const old = file(
    `HOST : 10.0.0.1 : MIT-MC,MC :\nHOST : 10.0.0.2 : AA,SHARED :\nHOST : 10.0.0.3 : BB,X :\nNET : 11.0.0.0 : LAB :\n`,
  );
  const input = `HOST : 10.0.0.1 : MIT-MC.ARPA,mit-mc :\nHOST : 10.0.0.4 : CC,SHARED :\nHOST : 10.0.0.2 : AA.ARPA,AA :
HOST : 10.0.0.3 : DD,X :\nHOST : 10.0.0.5 : LAB.ARPA,LAB :\n`;
  const { added, removed, changed } = JSON.parse(
    (await nicd(["diff", old, "-", "--renames", "--json"], { input })).out,
  );
  expect([added, removed].map((entries) => entries.map(({ names }) => names[0]))).toEqual([
    ["CC", "LAB.ARPA"],
    ["LAB"],
  ]);
  expect(changed.map((pair) => `${pair.old.names[0]} ${pair.new.names[0]}`)).toEqual([
    "MIT-MC MIT-MC.ARPA",
    "AA AA.ARPA",
    "BB DD",
  ]);
  expect((await nicd(["diff", old, "-"], { input })).err).toContain("5 added, 4 removed, 0 changed");
});

test("--renames pairs the first of several removed entries that share the name", async () => {
  const old = file("192.0.2.1 aa shared\n192.0.2.2 bb shared\n");
  const { out } = await nicd(["diff", old, "-", "--renames", "--json"], { input: "192.0.2.1 cc shared\n" });
  expect(JSON.parse(out).changed.map((pair) => pair.old.names[0])).toEqual(["aa"]);
});
