import { beforeAll, describe, expect, test } from "bun:test";
import { cpSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { file, folder, ROOT } from "../support/files";
import { launch, serve } from "../support/nicd";
import { run } from "../support/processes";
import { tcp } from "../support/sockets";

const BUN = process.execPath;
const MODULES = join(ROOT, "node_modules");

const CONSUMER = `
import { HostnamesClient, NetworkError, readTable, SinsClient, TableError } from "nicd";
import type { Entry, Problem, SinsAnswer, Table } from "nicd";

const [hostnames = "", sins = ""] = process.argv.slice(2);
const table: Table = readTable("HOST : 192.0.2.1 : ONE ::::\\nHOST : 192.0.2.2, nonsense : TWO ::::\\n");
const problems: Problem[] = table.problems;
const found: Entry[] = await new HostnamesClient(hostnames).lookup("NIC");
const answer: SinsAnswer = await new SinsClient(sins).resolve("F.ISI.USC.ARPA", "TCP/SMTP/mail");
console.log(JSON.stringify({ read: table.entries, problems, found, answer }));

export const foreseen = (error: unknown) => error instanceof NetworkError || error instanceof TableError;
// @ts-expect-error: this would pass if the types had decayed to any.
export const misuse = () => readTable(42);
`;

const COMPILER_OPTIONS = {
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  erasableSyntaxOnly: true,
  target: "ESNext",
  module: "Preserve",
  noEmit: true,
  skipLibCheck: true,
  typeRoots: [MODULES],
  types: ["bun-types"],
};

async function succeed(command, options) {
  const { status, out, err } = await run(command, options);
  if (status !== 0) throw new Error(`${command.join(" ")} gave status ${status}:\n${out}${err}`);
  return out;
}

async function tarball() {
  const path = join(folder(), "nicd.tgz");
  await succeed([BUN, "pm", "pack", "--filename", path], { cwd: ROOT });
  return path;
}

/** A repository of the working tree, so that changes are tested before they are committed. */
async function gitUrl() {
  const cwd = folder();
  const filter = (path) => ![".git", "node_modules", "dist"].includes(relative(ROOT, path));
  cpSync(ROOT, cwd, { recursive: true, filter });
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"];
  const env = { GIT_CONFIG_GLOBAL: "/dev/null" };
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Test"]]) await succeed([...git, ...args], { cwd, env });
  return `git+file://${cwd}`;
}

describe.each([
  ["its tarball", tarball],
  ["a git URL", gitUrl],
])("the package, installed from %s", (_, source) => {
  let cwd;
  beforeAll(async () => {
    cwd = folder({
      // The override spares the network, and applies only if the package declares the dependency.
      "package.json": JSON.stringify({ type: "module", overrides: { zod: `file:${join(MODULES, "zod")}` } }),
      "tsconfig.json": JSON.stringify({ compilerOptions: COMPILER_OPTIONS }),
      "consumer.ts": CONSUMER,
    });
    // Bun looks up its registry's address even when it needs nothing from there.
    const env = { BUN_INSTALL_CACHE_DIR: folder(), BUN_CONFIG_REGISTRY: "http://127.0.0.1:1" };
    await succeed([BUN, "add", await source()], { cwd, env });
  });

  test("gives a nicd that serves, with only Bun on the PATH", async () => {
    const HOST = "HOST : 192.0.2.1 : ONE ::::\r\n";
    const PATH = folder();
    symlinkSync(BUN, join(PATH, "bun"));
    const flags = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0"];
    const command = [join(cwd, "node_modules/.bin/nicd"), "serve", file(HOST), ...flags];
    await using server = await launch(command, { cwd, env: { PATH } });
    expect(await tcp(server.hostnames, "HNAME ONE\r\n")).toBe(HOST);
    expect(await server.stop()).toBe(0);
  });

  test("exports exactly the public API", async () => {
    const out = await succeed([BUN, "--no-install", "--print", 'Object.keys(await import("nicd")).join()'], { cwd });
    expect(out.trim().split(",").sort()).toEqual([
      "HostnamesClient",
      "NetworkError",
      "SinsClient",
      "TableError",
      "readTable",
    ]);
  });

  test("reads a table and asks both servers", async () => {
    await using server = await serve();
    const out = await succeed([BUN, "consumer.ts", `${server.hostnames}`, `${server.sins}`], { cwd });
    expect(JSON.parse(out)).toMatchObject({
      read: [{ names: ["ONE"] }, { kind: "HOST", names: ["TWO"], addresses: ["192.0.2.2"] }],
      problems: [{ line: 2, severity: "error" }],
      found: [{ names: ["SRI-NIC", "NIC"], addresses: ["10.0.0.73"] }],
      answer: { type: "affirmative", addresses: [{ address: "10.2.0.52", protocol: 6, port: 25 }] },
    });
  });

  test.each(["preserve", "nodenext"])("has types that a strict tsc accepts under --module %s", async (module) => {
    const flags = ["--module", module];
    expect(await run([BUN, join(MODULES, ".bin/tsc"), ...flags], { cwd })).toMatchObject({ status: 0, out: "" });
  });
});
