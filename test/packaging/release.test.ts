import { expect, test } from "bun:test";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { makeNotices } from "../../scripts/notices";
import { file, folder, ROOT } from "../support/files";
import { hasLicenceTexts } from "../support/licences";
import { launch, nicd } from "../support/nicd";
import { run } from "../support/processes";
import { tcp } from "../support/sockets";

const FAST_GZIP = { GZIP: "-1" };
const release = (cwd, ...args) => run([process.execPath, "run", "release", ...args], { cwd, env: FAST_GZIP });
const read = (...path) => readFileSync(join(...path), "utf8");

/** A project whose build writes its target's name, because a real build for another platform needs a download. */
function projectWithFakeBuild(failingTarget = "none") {
  const scripts = { nicd: "bun src/cli/main.ts", build: "bun build.js", release: "bun scripts/release.ts" };
  const project = folder({
    "package.json": JSON.stringify({ version, scripts }),
    "build.js": `
      const [target, outfile] = process.argv.slice(2).map((flag) => flag.split("=")[1]);
      if (target === "bun-${failingTarget}") throw new Error("no such runtime");
      await Bun.write(outfile, target);`,
  });
  cpSync(join(ROOT, "scripts"), join(project, "scripts"), { recursive: true });
  // Real notices need the system's licence files.
  writeFileSync(join(project, "scripts/notices.ts"), 'export const makeNotices = () => "notices";');
  for (const name of ["src", "docs", "LICENSE", "bun.lock", "tsconfig.json", "hosts.txt"]) {
    symlinkSync(join(ROOT, name), join(project, name));
  }
  return project;
}

test.skipIf(!hasLicenceTexts)("a release for this platform has a true checksum, and its nicd serves", async () => {
  const target = `linux-${process.arch}`;
  const name = `nicd-${version}-${target}`;
  const cwd = join(folder(), "a new folder");
  expect(await release(ROOT, target, "--out", cwd)).toMatchObject({ status: 0 });
  expect(readdirSync(cwd).sort()).toEqual(["SHA256SUMS", `${name}.tar.gz`]);
  const checked = await run(["sha256sum", "--strict", "-c", "SHA256SUMS"], { cwd, env: { LC_ALL: "C" } });
  expect(checked).toMatchObject({ status: 0, out: `${name}.tar.gz: OK\n` });

  await run(["tar", "-xzf", `${name}.tar.gz`], { cwd });
  expect(read(cwd, name, "nicd.1")).toBe((await nicd(["manual"])).out);
  expect(read(cwd, name, "LICENSE")).toBe(read(ROOT, "LICENSE"));
  expect(read(cwd, name, "NOTICES")).toBe(makeNotices("archive"));
  expect(read(cwd, name, "nicd.service")).toBe(read(ROOT, "docs/examples/nicd.service"));

  const HOST = "HOST : 192.0.2.1 : ONE ::::\r\n";
  const flags = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=0"];
  // Without the flags of the usual build, the executable would read this file and refuse to start.
  const options = { cwd: folder({ ".env": "NICD_STRICT=nonsense\n" }) };
  await using server = await launch([join(cwd, name, "nicd"), "serve", file(HOST), ...flags], options);
  expect(await tcp(server.hostnames, "HNAME ONE\r\n")).toBe(HOST);
});

test("by default, each platform in the manual gets an archive with the files that apply to it", async () => {
  const project = projectWithFakeBuild();
  const cwd = join(project, "dist/release");
  expect(await release(project)).toMatchObject({ status: 0 });
  expect(await run(["sha256sum", "--strict", "-c", "SHA256SUMS"], { cwd })).toMatchObject({ status: 0 });

  const documented = read(ROOT, "docs/install.md").match(/(?<=^\| `)(linux|darwin|windows)-[\w-]+/gm);
  expect(read(cwd, "SHA256SUMS").match(/nicd-.*/g)).toEqual(documented.map((t) => `nicd-${version}-${t}.tar.gz`));
  for (const [target, executable, ...more] of [
    ["linux-x64-musl", "nicd", "nicd.service"],
    ["darwin-arm64", "nicd"],
    ["windows-x64", "nicd.exe"],
  ]) {
    const name = `nicd-${version}-${target}`;
    await run(["tar", "-xzf", `${name}.tar.gz`], { cwd });
    const files = [executable, "LICENSE", "NOTICES", "nicd.1", "nicd.toml", "source.tar.gz", ...more];
    expect(readdirSync(join(cwd, name)).sort()).toEqual(files.sort());
    expect(read(cwd, name, executable)).toBe(`bun-${target}`);
  }
});

test.each([
  ["an empty folder", {}],
  ["an earlier release", { SHA256SUMS: "old list", [`nicd-${version}-linux-x64.tar.gz`]: "old archive" }],
])("a target that cannot be built is named, and leaves %s as it was", async (_, files) => {
  const out = folder(files);
  const { status, err } = await release(projectWithFakeBuild("darwin-arm64"), "--out", out);
  expect(status).toBe(1);
  expect(err).toMatch(/cannot build darwin-arm64:.*no such runtime.*No release was made/s);
  expect(Object.fromEntries(readdirSync(out).map((name) => [name, read(out, name)]))).toEqual(files);
});

test("a missing licence text stops the release, and says what to install", async () => {
  const project = projectWithFakeBuild();
  cpSync(join(ROOT, "scripts/notices.ts"), join(project, "scripts/notices.ts"));
  const out = folder();
  expect(await release(project, "--out", out)).toMatchObject({
    status: 1,
    err: expect.stringContaining("bun install"),
  });
  expect(readdirSync(out)).toEqual([]);
});

test.each(["linux-vax", "--output"])("%s is refused with the list of targets", async (word) => {
  const out = folder();
  const { status, err } = await release(projectWithFakeBuild(), "linux-x64", word, "--out", out);
  expect(status).toBe(2);
  expect(err).toContain(word);
  expect(err).toContain("linux-arm64");
  expect(readdirSync(out)).toEqual([]);
});
