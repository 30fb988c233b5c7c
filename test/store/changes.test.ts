import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { countChanges } from "../../src/store/changes/counts";
import { ChangeHistory } from "../../src/store/changes/history";
import { allNames, nameChanges } from "../../src/store/changes/names";
import { differencesBetween } from "../../src/table/diff";
import { appendTable } from "../../src/table/formats/read";
import { TextBuilder } from "../../src/table/text-builder";
import { file, folder } from "../support/files";
import { serve } from "../support/nicd";
import { until } from "../support/processes";
import { api } from "../support/web";
import { replace } from "./helpers";

function textOf(content, format = "hosts") {
  const text = new TextBuilder(0);
  appendTable(text, { name: "test", format, bytes: Buffer.from(content) }, () => {});
  return text.whole();
}

const blocked = (count, prefix = "ad") => Array.from({ length: count }, (_, n) => `0.0.0.0 ${prefix}${n}.example\n`);
const linesOf = (server) => server.log.match(/changes in .*/g) ?? [];
const says = (server, line) => until(() => linesOf(server).includes(`changes in ${line}`));
const HOST = "HOST : 10.0.0.1 : A : VAX : UNIX : TCP/FTP,TCP/SMTP :\n";

test.each([
  ["a second address", "hosts", "10.0.0.1 a\n", "10.0.0.1 a\nfd00::1 a\n", ["changed a"]],
  ["a nickname", "hosts", "10.0.0.1 a b\n", "10.0.0.1 a c\n", ["removed b", "added c"]],
  ["the order of lines", "hosts", "10.0.0.1 a\n10.0.0.2 a\n", "10.0.0.2 a\n10.0.0.1 a\n", []],
  ["the order of protocols", "nic", HOST, HOST.replace("FTP,TCP/SMTP", "SMTP,TCP/FTP"), []],
  ["a system", "nic", HOST, HOST.replace("UNIX", "VMS"), ["changed A"]],
  ["a host's first record", "nic", HOST, `${HOST};RR a. MX 10 b.\n`, ["changed A"]],
  ["an alias", "nic", `${HOST};RR w. CNAME a.\n`, `${HOST};RR w. CNAME b.\n`, ["changed w"]],
  ["a last record", "nic", `${HOST};RR w. CNAME a.\n`, HOST, ["removed w"]],
])("the names that change with %s", (_, format, old, now, expected) => {
  const names = nameChanges(textOf(old, format), textOf(now, format))?.names ?? [];
  expect(names.map(({ kind, name }) => `${kind} ${name}`)).toEqual(expected);
});

test("an origin that comes or goes is described as a comparison with nothing would", () => {
  const more = 'HOST : 10.0.0.2, fd00::1 : a, B ::::\n;RR a. MX 10 b.\n;RR w. CNAME a.\n;RR W2. TXT "x"\n';
  const [nothing, table] = [textOf(""), textOf(HOST + more, "nic")];
  expect(allNames("added", table, 100)).toEqual(nameChanges(nothing, table));
  expect(allNames("removed", table, 100)).toEqual(nameChanges(table, nothing));
  expect(allNames("added", table, 2)).toMatchObject({ counts: { added: 4 }, names: [{ name: "A" }, { name: "B" }] });
});

test("each of many origins that come together is counted in full, and has its first names in the log", async () => {
  const home = folder({ first: "10.0.0.1 a\n" });
  await using server = await serve([home], { settle: 60, web: true });
  for (let n = 10; n < 40; n++) replace(join(home, `t${n}`), blocked(8, `t${n}-`).join(""));
  server.child.kill("SIGHUP");
  const names = [0, 1, 2, 3, 4].map((n) => `t39-${n}.example`).join(", ");
  await says(server, `${join(home, "t39")}: 8 added (${names} and 3 more), 0 changed, 0 removed`);
  expect((await api(server, "status")).changes).toHaveLength(100);
});

test("the quick counts are those of nicd diff", () => {
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48271) % 2147483647;
    return seed % limit;
  };
  const nicknames = (count) => Array.from({ length: count }, (_, n) => ` nickname-${n}.example`).join("");
  const line = () => `10.0.0.${below(3)} h${below(300)}${nicknames(below(10) === 0 ? 40 + below(3) : 0)}\n`;
  for (let round = 0; round < 100; round++) {
    const lines = Array.from({ length: 1 + below(600) }, line);
    const old = textOf(lines.join(""));
    for (let edits = below(12); edits > 0; edits--) {
      const cut = lines.splice(below(lines.length + 1), below(20));
      lines.splice(below(lines.length + 1), 0, ...(below(2) ? cut : [line()]));
    }
    const now = textOf(lines.join(""));
    const exact = differencesBetween(Buffer.from(old.bytes), Buffer.from(now.bytes));
    const { added = 0, changed = 0, removed = 0 } = countChanges(old, now) ?? {};
    expect([added, changed, removed]).toEqual([exact.added.length, exact.changed.length / 2, exact.removed.length]);
  }
});

test("records are counted too, and a list that is all new gives only its sizes", () => {
  const [old, now] = ["a", "b"].map((target) => textOf(`${HOST};RR w. CNAME ${target}.\n`, "nic"));
  expect(countChanges(old, now)).toEqual({ kind: "counted", added: 1, changed: 0, removed: 1 });
  const lists = [blocked(30_000), blocked(30_001, "other")].map((lines) => textOf(lines.join("")));
  expect(countChanges(...lists)).toEqual({ kind: "rewritten", before: 30_000, after: 30_001 });
});

test("the origins of one load share the room for names", async () => {
  const lists = ["a", "b"].map((prefix) => [prefix, blocked(11_000, prefix).join("")]);
  const home = folder(Object.fromEntries(lists));
  await using server = await serve([home], { settle: 60 });
  for (const [name, text] of lists) replace(join(home, name), `${text}0.0.0.0 new.${name}\n`);
  server.child.kill("SIGHUP");
  await says(server, `${join(home, "a")}: 1 added (new.a), 0 changed, 0 removed`);
  await says(server, `${join(home, "b")}: 1 added, 0 changed, 0 removed; too large to list the names`);
});

test("the history keeps the last 100 changes, and some of each origin", () => {
  const lines = [];
  const history = new ChangeHistory({ info: (line) => lines.push(line) });
  const adding = (origin, count) => ({ origin, difference: nameChanges(textOf(""), textOf(blocked(count).join(""))) });
  history.add([adding("many", 150), adding("one", 1)], 1);
  history.add([adding("later", 1)], 2);
  expect(lines[0]).toMatch(/^changes in many: 150 added \(ad0.example, .* and 145 more\), 0 changed, 0 removed$/);
  expect(history.latest).toHaveLength(100);
  expect(history.latest[0]).toMatchObject({ time: 2, origin: "later" });
  history.add([adding("many", 150), adding("one", 1)], 3);
  expect(history.latest.at(-1)).toMatchObject({ time: 3, origin: "one" });
});

test("the log and the status say what changed in each file, and nothing of the others", async () => {
  const path = folder({ a: "10.0.0.1 stays\n10.0.0.2 moves\n10.0.0.3 goes\n", b: "10.0.1.1 b\n" });
  const [a, b, c] = ["a", "b", "c"].map((name) => join(path, name));
  await using server = await serve([path], { web: true });
  const startedAt = Date.now();
  replace(a, "10.0.0.1 stays\n10.0.0.9 moves\n10.0.0.4 comes\n");
  server.child.kill("SIGHUP");
  await says(server, `${a}: 1 added (comes), 1 changed (moves), 1 removed (goes)`);
  await server.logged(/reloaded 4 entries/);
  const moved = (await api(server, "status")).changes.find(({ name }) => name === "moves");
  expect(moved).toMatchObject({ origin: a, old: { addresses: ["10.0.0.2"] }, new: { addresses: ["10.0.0.9"] } });
  expect(moved.time).toBeGreaterThanOrEqual(startedAt);
  rmSync(b);
  replace(c, blocked(20_001).join(""));
  await says(server, `${b}: 0 added, 0 changed, 1 removed (b)`);
  await says(server, `${c}: 20001 added, 0 changed, 0 removed; too large to list the names`);
  expect(linesOf(server)).toHaveLength(3);
});

test("a replica names its primary, and a copy its domain", async () => {
  const path = file("10.0.0.1 vax.kyiv.hec\n");
  await using owner = await serve([path]);
  const url = `nic://${owner.hostnames}`;
  await using replica = await serve([url]);
  const top = file("DOMAIN : 127.0.0.1 : KYIV.HEC :\nHOST : 10.0.0.2 : HUB.HEC ::::\n");
  await using site = await serve([top], {
    listen: "127.0.0.2",
    "hostname-port": owner.hostnames.port,
    "copy-domains": true,
    peers: "127.0.0.1",
  });
  await says(replica, `${url}: 1 added (vax.kyiv.hec), 0 changed, 0 removed`);
  await says(site, "the copy of KYIV.HEC: 1 added (vax.kyiv.hec), 0 changed, 0 removed");
  replace(top, "HOST : 10.0.0.2 : HUB.HEC ::::\n");
  await says(site, "the copy of KYIV.HEC: 0 added, 0 changed, 1 removed (vax.kyiv.hec)");
});
