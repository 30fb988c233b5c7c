// Keeps the source in the shape that docs/architecture.md describes.
import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./support/files";

const SOURCE = join(ROOT, "src");
const PROTOCOLS = ["hostnames", "sins", "ien116", "ncp", "dns"];
const BELOW_DAEMON = ["table", "lookup", "tools", "net", ...PROTOCOLS, "store", "web", "settings"];
/** Every folder may also import `base` and the public types. */
const MAY_IMPORT = {
  base: [],
  table: [],
  lookup: ["table"],
  tools: ["lookup", "table"],
  net: [],
  ...Object.fromEntries(PROTOCOLS.map((name) => [name, ["lookup", "table", "net"]])),
  store: ["lookup", "table", "net", "hostnames", "dns"],
  web: ["lookup", "table", "net", ...PROTOCOLS, "store"],
  settings: ["table", "net"],
  daemon: BELOW_DAEMON,
  cli: [...BELOW_DAEMON, "daemon"],
};

const files = [...new Bun.Glob("*/**/*.ts").scanSync(SOURCE)];
const textOf = (path) => readFileSync(join(SOURCE, path), "utf8");
const folderOf = (path) => path.split("/")[0];
/** Imports of types count too. */
const imports = new Map(
  files.map((path) => [
    path,
    [...textOf(path).matchAll(/(?:from |import\()"(\.[^"]*)"/g)]
      .map(([, target]) => `${join(dirname(path), target)}.ts`)
      .filter((target) => files.includes(target)),
  ]),
);

test("each folder imports only the folders below it", () => {
  const pairs = [...imports].flatMap(([from, targets]) => targets.map((to) => [from, to]));
  const isAllowed = ([from, to]) => ["base", folderOf(from), ...MAY_IMPORT[folderOf(from)]].includes(folderOf(to));
  expect(pairs.length).toBeGreaterThan(files.length);
  expect(pairs.filter((pair) => !isAllowed(pair))).toEqual([]);
});

test("no imports form a cycle", () => {
  const cycles = [];
  const done = new Set();
  const visit = (path, chain) => {
    if (chain.includes(path)) cycles.push([...chain.slice(chain.indexOf(path)), path].join(" > "));
    else if (!done.has(path)) {
      for (const target of imports.get(path)) visit(target, [...chain, path]);
      done.add(path);
    }
  };
  for (const path of files) visit(path, []);
  expect(cycles).toEqual([]);
});

test("only net/linux uses bun:ffi", () => {
  const users = files.filter((path) => textOf(path).includes('"bun:ffi"'));
  expect([...new Set(users.map(dirname))]).toEqual(["net/linux"]);
});

test("every file that the architecture page names exists", () => {
  const named = [...readFileSync(join(ROOT, "docs/architecture.md"), "utf8").matchAll(/`([\w/.-]+\.ts)`/g)];
  const paths = named.map(([, path]) => path);
  expect(paths).not.toEqual([]);
  expect(paths.filter((path) => !existsSync(join(SOURCE, path)) && !existsSync(join(ROOT, path)))).toEqual([]);
});
