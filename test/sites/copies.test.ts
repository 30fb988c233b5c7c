// Which domains are copied, and when a copy makes a new index.
import { expect, test } from "bun:test";
import { readdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { HostIndex } from "../../src/lookup/host-index";
import { Copies } from "../../src/store/copies/copies";
import { SavedCopies } from "../../src/store/copies/saved-copies";
import { load } from "../../src/store/load/load";
import { ListFilter } from "../../src/store/remote/older-server";
import { SocketShare } from "../../src/store/remote/socket-share";
import { StateFolder } from "../../src/store/state-folder";
import { TableStore } from "../../src/store/table-store";
import { domain, host } from "../sins/tree";
import { file, folder, ROOT } from "../support/files";
import { serve, serveText } from "../support/nicd";
import { until } from "../support/processes";
import { freePort } from "../support/sockets";
import { framed } from "../support/tables";

const SCOPE = { ownAddresses: ["127.0.0.1"], peers: ["127.0.0.0/8"] };
const JOB = { trigger: "change", text: new Uint8Array(), served: [], scope: SCOPE };
const QUIET = { info() {}, warn() {}, error() {} };
const GUIDE = readFileSync(join(ROOT, "docs/sites.md"), "utf8").replaceAll(/\s+/g, " ");
const [KYIV, VAX] = [domain("KYIV.HEC", 2), host("VAX.KYIV.HEC", "10.99.2.10")];

const source = (text) => ({ name: "table", format: "nic", bytes: Buffer.from(text) });
const indexOf = (text) => new HostIndex(load({ ...JOB, parts: [{ input: source(text) }] }).table.data, false);

test.each([
  ["at most 256 domains", 256, (at) => `S${at}.HEC`],
  ["nested at most 8 deep", 8, (at) => `${"A.".repeat(at)}HEC`],
])("a server copies %s, as the guide says", (statement, limit, nameAt) => {
  const warnings = [];
  const copies = new Copies(undefined, { warn: (line) => warnings.push(line) });
  const names = Array.from({ length: limit + 1 }, (_, at) => nameAt(at));
  copies.update(indexOf(names.map((name) => domain(name, 2)).join("")), SCOPE);
  expect(copies.all).toHaveLength(limit);
  expect(warnings).toEqual([expect.stringContaining(`${nameAt(limit)} is not copied`)]);
  expect(GUIDE).toContain(statement);
});

test("a site with many subdomains does not keep a later top-level site out", () => {
  const warnings = [];
  const copies = new Copies(undefined, { warn: (line) => warnings.push(line) });
  const table = KYIV + Array.from({ length: 300 }, (_, at) => domain(`L${at}.KYIV.HEC`, 2)).join("");
  copies.update(indexOf(table), SCOPE);
  expect(copies.update(indexOf(table + domain("OSLO.HEC", 3)), SCOPE).map(({ name }) => name)).toEqual(["OSLO.HEC"]);
  expect(warnings[0]).toMatch(/^L255.KYIV.HEC, .* and 40 more are not copied/);
  expect(warnings[1]).toMatch(/^L254.KYIV.HEC is not copied/);
});

test("when its DOMAIN entry goes, a copy stops polling, and its file stays for a week", async () => {
  const state = folder({ "KYIV.HEC.domain.txt": VAX, "other.txt": VAX });
  const [stateFolder, warnings] = [new StateFolder(state, QUIET), []];
  const copies = new Copies(stateFolder, { warn: (line) => warnings.push(line) });
  const [copy] = copies.update(indexOf(KYIV), SCOPE);
  // It has no servers before `connect`, so it sends nothing.
  const polling = copy.follower.follow({ intervalMs: 60_000, sockets: new SocketShare(2), onPolled() {} });
  copies.update(indexOf(VAX), SCOPE);
  await polling;
  expect(warnings).toEqual([expect.stringMatching(/KYIV.HEC is no longer served.*entry has gone/)]);
  const filesAfter = async (days, inUse) => {
    await new SavedCopies(stateFolder, QUIET).deleteUnused(inUse, Date.now() + days * 86_400_000);
    return readdirSync(state).length;
  };
  expect([await filesAfter(6.9, []), await filesAfter(7.1, [copy]), await filesAfter(7.1, [])]).toEqual([2, 2, 1]);
});

test.each([
  ["empty", ""],
  ["zeroed", "\0".repeat(4096)],
  ["zeroed in the middle", `BEGIN:\n${VAX}${"\0".repeat(512)}\nEND:\n`],
])("a saved copy that is %s is not restored", async (_, saved) => {
  const stateDir = folder({ "KYIV.HEC.domain.txt": saved });
  const store = await TableStore.open({ tables: [file(KYIV)], stateDir, copiesDomains: true, scope: SCOPE }, QUIET);
  expect(store.copies[0]).toMatchObject({ state: "waiting", reason: expect.stringContaining("damaged") });
});

test("a copy of a very long domain is saved, saved again if deleted, and keeps the time of its confirmation", async () => {
  const name = `${`${"A".repeat(60)}.`.repeat(4)}HEC`;
  const state = folder();
  const [port, table] = [await freePort(), file(domain(name, 2))];
  const settings = { "hostname-port": port, "copy-domains": true, "state-dir": state, "poll-interval": 0.1 };
  await using site = await serveText(host(`X.${name}`, "10.99.2.10"), { listen: "127.0.0.2", "hostname-port": port });
  await using centre = await serve([table], settings);
  const saved = () => until(() => readdirSync(state).find((each) => each.endsWith(".domain.txt")));
  rmSync(join(state, await saved()));
  utimesSync(join(state, await saved()), 0, 0);
  await centre.stop();
  await site.stop();
  await using restarted = await serve([table], settings);
  expect(await restarted.metric("table_entries")).toBe(2);
  expect(await restarted.metric(`domain_copy_age_seconds{domain="${name}"}`)).toBeLessThan(600);
});

test("a copy goes when its domain's address becomes this machine's", async () => {
  const stateDir = folder({ "KYIV.HEC.domain.txt": `BEGIN:\n${VAX}END:\n` });
  const settings = { tables: [file(KYIV)], settleMs: 0, stateDir, copiesDomains: true, scope: SCOPE };
  const store = await TableStore.open(settings, QUIET);
  const sizes = () => [store.copies.length, store.index.data.entries];
  expect(sizes()).toEqual([1, 2]);
  await store.setScope(() => ({ ...SCOPE, ownAddresses: ["127.0.0.2"] }));
  // One step of `follow`, which never returns.
  await store.step(0, { prepare() {}, use() {} });
  expect(sizes()).toEqual([0, 1]);
});

const kept = (part, list, sender = "127.0.0.3") => {
  const filter = new ListFilter(part, SCOPE);
  const pieces = list.match(/.{1,7}/gs).map((piece) => filter.take(Buffer.from(piece), sender));
  return Buffer.concat([...pieces, filter.rest()]).toString();
};

test("an older server's list is cut down to the domain while it is read", () => {
  const [lab, folded] = [domain("LAB.KYIV.HEC", 4), "HOST : 10.0.0.1 : A,\n B.KYIV.HEC :\n"];
  const others = [
    host("A.LAB.KYIV.HEC", "10.0.0.2"),
    host("A.NOTKYIV.HEC", "10.0.0.3"),
    "HOST : 10.0.0.4 : C,\n D :\n",
  ].join("");
  expect(kept({ domain: "KYIV.HEC" }, framed(KYIV + lab + others + VAX + folded))).toBe(framed(lab + VAX + folded));
});

test("an older server's own part is what its DOMAIN entries do not give to others", () => {
  const own = [domain("HEC", 3) + KYIV, host("NIC.HEC", "10.0.0.1") + host("SHORT", "10.0.0.2")];
  const list = framed(own[0] + domain("LAB.KYIV.HEC", 4) + own[1] + VAX);
  expect(kept({ own: true }, list)).toBe(framed(own.join("")));
  expect(kept({ own: true }, list, "127.0.0.9")).toBe(list);
});
