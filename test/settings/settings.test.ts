import { expect, test } from "bun:test";
import { join } from "node:path";
import { settingsSchema } from "../../src/settings/schema";
import { exchange, query } from "../support/dns";
import { file, folder, ROOT } from "../support/files";
import { BINARY, launch, nicd, serve } from "../support/nicd";

const LOOPBACK_ONLY = ["--listen=127.0.0.1", "--hostname-port=0", "--sins-port=off"];

test.each([
  [{}, [], 1],
  [{ NICD_DNS_TTL: "2" }, [], 2],
  [{ NICD_DNS_TTL: "2" }, ["--dns-ttl", "3"], 3],
])("a flag beats a variable beats the file: %j %j", async (env, flags, ttl) => {
  const home = folder({ "nicd.toml": 'tables = ["hosts"]\ndns-port = 0\ndns-ttl = 1\n', hosts: "10.0.0.1 a\n" });
  const config = join(home, "nicd.toml");
  await using server = await launch([BINARY, "serve", "--config", config, ...LOOPBACK_ONLY, ...flags], { env });
  expect((await exchange(server.dns, query("a"))).answers).toMatchObject([{ data: "10.0.0.1", ttl }]);
  expect(server.sins).toBeUndefined();
});

test.each([
  [["serv"], /unknown command "serv"; did you mean serve\?/],
  [["serve", "--sins-prot", "1"], /unknown flag --sins-prot; did you mean --sins-port\?/],
  [["serve", "--sins-port", "99999"], /--sins-port must be a port .*, not "99999"/],
  [["serve", "--port", "53"], /did you mean --hostname-port, --sins-port, --dns-port or --http-port\?/],
  [["serve", "--upstream=127.0.0.1"], /did you mean --dns-forward\?/],
  [["serve", "--server", "127.0.0.1"], /did you mean --dns-forward or --listen\?/],
  [["serve", "-v"], /did you mean --log-queries or nicd --version\?/],
  [["-v"], /did you mean --version\?/],
  [["resolve", "A", "-v"], /did you mean --trace or/],
  [["lookup", "A", "--port", "1"], /did you mean --server\?/],
  [["fetch", "--server", "127.0.0.1"], /usage: nicd fetch HOST\[:PORT\]/],
  [["completion", "csh"], /must be bash, zsh or fish, not "csh"/],
  [["serve", "--zone"], /--zone needs a value/],
  [["serve", "--allow", "10.0.0.0/33"], /--allow must be an address range/],
  [["serve", "no-such-table"], /no-such-table: no such file.*check the path/],
  [["serve", "nic://"], /write nic:\/\/HOST/],
  [["serve", "--config", "no-such.toml"], /no-such.toml: no such file/],
  [["serve", "--config", file("sins_port = 1")], /unknown key "sins_port"; did you mean sins-port\?/],
  [["serve", "--config", file("mode = refer")], /write each setting as/],
  [["serve", "--config", file('mode = "hub"')], /table.txt: mode must be refer or forward/],
  [["serve", "--user", "no-such-user", ...LOOPBACK_ONLY], /no such user/],
  [["serve", "--dns-port", "42"], /--sins-port and --dns-port are both 42/],
  [["lookup"], /missing arguments; usage/],
  [["resolve", "A", "gopher"], /unknown service/],
  [["convert", "-"], /--to nic\|hosts/],
])("%#: a mistake gets one line with its cause", async (args, message) => {
  const { status, out, err } = await nicd(args, { env: { NICD_LISTEN: "127.0.0.1" } });
  expect({ status, out }).toEqual({ status: 2, out: "" });
  expect(err).toMatch(/^nicd: [^\n]+\n$/);
  expect(err).toMatch(message);
});

test.each(["hostname-port", "sins-port", "http-port"])("a --%s in use is named", async (flag) => {
  await using server = await serve();
  const { status, err } = await nicd(["serve", ...LOOPBACK_ONLY, `--${flag}=${server.http.port}`]);
  expect([status, err]).toEqual([3, expect.stringMatching(`^nicd: .*already in use.*--${flag}\n$`)]);
});

test("a mistyped variable is pointed out", async () => {
  await using server = await launch([BINARY, "serve", ...LOOPBACK_ONLY], { env: { NICD_STRIKT: "1" } });
  expect(server.log).toContain("did you mean NICD_STRICT?");
});

test("a settings file that leaves the example table in use is pointed out", async () => {
  const config = `--config=${file("", "nicd.toml")}`;
  const table = file("192.0.2.1 a.example\n");
  await using server = await launch([BINARY, "serve", config, ...LOOPBACK_ONLY]);
  expect(server.log).toContain("names no table");
  expect(await nicd(["serve", "--check", config])).toMatchObject({
    status: 0,
    err: expect.stringContaining("names no table"),
  });
  for (const args of [[], [config, table], [`--config=${file(`tables = ["${table}"]`, "nicd.toml")}`]]) {
    expect((await nicd(["serve", "--check", ...args])).err).not.toContain("names no table");
  }
});

test("--help and the manual name every setting, and --version the package's", async () => {
  const help = (await nicd(["serve", "--help"])).out;
  const manual = await Bun.file(join(ROOT, "docs/commands.md")).text();
  for (const key of Object.keys(settingsSchema.shape)) {
    expect(help).toContain(`--${key} `);
    expect(manual).toContain(`\`--${key}`);
  }
  const { version } = await Bun.file(join(ROOT, "package.json")).json();
  expect((await nicd(["--version"])).out).toBe(`nicd ${version}\n`);
});

test("the manual lists exactly the settings that need a restart", async () => {
  const manual = await Bun.file(join(ROOT, "docs/operations.md")).text();
  const listed = /These settings need a restart[^.]*/.exec(manual)[0].match(/(?<=`)[\w-]+(?=`)/g);
  const marked = Object.entries(settingsSchema.shape).filter(([, { help }]) => help.needsRestart);
  expect(listed.sort()).toEqual(marked.map(([key]) => key).sort());
});

test.each([
  ["sins-port", "65535", "65536"],
  ["dns-cache-size", "4096", "4097"],
  ["max-request", "16", "15"],
  ["poll-interval", "0.01", "0.009"],
  ["settle", "2000000", "2000001"],
])("--%s may be %s, but not %s", async (flag, allowed, refused) => {
  const check = (value) => nicd(["serve", "--check", "--listen=127.0.0.1", `--${flag}=${value}`]);
  expect((await check(allowed)).status).toBe(0);
  expect(await check(refused)).toMatchObject({ status: 2, err: expect.stringContaining(`--${flag} must be`) });
});

test("a list in the file is refused where one value is expected", async () => {
  const { status, err } = await nicd(["serve", "--check", "--config", file("dns-ttl = [1, 2]\n")]);
  expect([status, err]).toEqual([2, expect.stringContaining("dns-ttl must be a single value")]);
});

test("a state-dir in the file is relative to the file", async () => {
  const home = folder({
    "nicd.toml": 'tables = ["nic://127.0.0.1:1"]\nstate-dir = "."\n',
    "127.0.0.1_1.txt": "BEGIN:\r\nHOST : 10.0.0.1 : SAVED ::::\r\nEND:\r\n",
  });
  const { out } = await nicd(["serve", "--check", "--listen=127.0.0.1", "--config", join(home, "nicd.toml")]);
  expect(out).toContain("the tables have 1 entry");
});
