// Builds one archive for each platform, and a list of their SHA-256 sums.
// The flags are in package.json's build script. Its experimental --trim removes 70 MB of APIs that nicd never calls, and
// the test suite runs against the trimmed executable. --aot cannot be combined with --bytecode, and was no faster.
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { version } from "../package.json";
import { makeNotices } from "./notices";
import { packSource, SOURCE_ARCHIVE } from "./source";

const ROOT = join(import.meta.dir, "..");
const TARGETS = ["linux-x64", "linux-arm64", "linux-x64-musl", "darwin-arm64", "windows-x64"];
const CHECKSUM_LIST = "SHA256SUMS";
const USAGE = `Usage: bun run release [TARGET...] [--out DIR]

Build an archive for each target, and ${CHECKSUM_LIST}, in DIR (default: dist/release).
The targets are ${TARGETS.join(", ")} (default: all).
Bun downloads another platform's runtime the first time. ${CHECKSUM_LIST} lists only the archives of this run.
If a target cannot be built, the status is 1, and the files in DIR stay as they were.`;

interface Options {
  targets: string[];
  out: string;
  help: boolean;
}

function parseOptions(): Options {
  const { values, positionals } = parseArgs({
    options: { out: { type: "string" }, help: { type: "boolean", short: "h", default: false } },
    allowPositionals: true,
  });
  const unknown = positionals.find((target) => !TARGETS.includes(target));
  if (unknown !== undefined) throw new Error(`unknown target "${unknown}"`);
  return {
    targets: positionals.length > 0 ? [...new Set(positionals)] : TARGETS,
    out: resolve(values.out ?? join(ROOT, "dist/release")),
    help: values.help,
  };
}

/** Returns what the command printed. `purpose` completes the sentence "cannot ...". */
function run(purpose: string, command: string[]): string {
  const { success, stdout, stderr } = Bun.spawnSync(command, { cwd: ROOT });
  if (!success) throw new Error(`cannot ${purpose}:\n${`${stdout}${stderr}`.trim()}`);
  return stdout.toString();
}

/** Builds and packs one target in the staging folder, with `files` by file name. Returns the archive's file name. */
function pack(target: string, staging: string, files: Record<string, string | Uint8Array>): string {
  const name = `nicd-${version}-${target}`;
  const folder = join(staging, name);
  mkdirSync(folder);

  const executable = join(folder, target.startsWith("windows") ? "nicd.exe" : "nicd");
  // The build script holds the flags. A later --outfile replaces its own.
  run(`build ${target}`, [process.execPath, "run", "build", `--target=bun-${target}`, `--outfile=${executable}`]);

  for (const [file, content] of Object.entries(files)) writeFileSync(join(folder, file), content);
  const extras = ["LICENSE", "docs/examples/nicd.toml"];
  if (target.startsWith("linux")) extras.push("docs/examples/nicd.service");
  for (const path of extras) copyFileSync(join(ROOT, path), join(folder, basename(path)));

  // The builder's umask and account must not reach the user's machine.
  for (const path of [folder, executable]) chmodSync(path, 0o755);
  for (const path of [...Object.keys(files), ...extras]) chmodSync(join(folder, basename(path)), 0o644);
  const owner = ["--owner=0", "--group=0", "--numeric-owner"];
  run(`pack ${target}`, ["tar", "-czf", `${folder}.tar.gz`, ...owner, "-C", staging, name]);
  return `${name}.tar.gz`;
}

function checksumLine(path: string): string {
  return `${Bun.SHA256.hash(readFileSync(path), "hex")}  ${basename(path)}\n`;
}

/** Nothing is published until every target is built, so a failure leaves an earlier release as it was. */
async function release({ targets, out }: Options): Promise<void> {
  mkdirSync(out, { recursive: true });
  const staging = mkdtempSync(join(out, ".staging-"));
  try {
    const manPage = run("make the man page", [process.execPath, "run", "nicd", "manual"]);
    const files = { "nicd.1": manPage, NOTICES: makeNotices("archive"), [SOURCE_ARCHIVE]: await packSource() };
    const archives = targets.map((target) => {
      console.error(`building ${target}`);
      return pack(target, staging, files);
    });
    writeFileSync(join(staging, CHECKSUM_LIST), archives.map((name) => checksumLine(join(staging, name))).join(""));
    for (const name of [...archives, CHECKSUM_LIST]) {
      renameSync(join(staging, name), join(out, name));
      console.log(join(out, name));
    }
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function fail(status: number, error: unknown, advice: string): never {
  console.error(`release: ${error instanceof Error ? error.message : error}\n\n${advice}`);
  process.exit(status);
}

let options: Options;
try {
  options = parseOptions();
} catch (error) {
  fail(2, error, USAGE);
}

try {
  if (options.help) console.log(USAGE);
  else await release(options);
} catch (error) {
  fail(1, error, "No release was made. Fix the cause, or name only the targets that you need (see --help).");
}
