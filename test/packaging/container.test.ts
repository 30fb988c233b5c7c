// Checks the Dockerfile and the Compose file as far as is possible without a container engine.
import { expect, test } from "bun:test";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json";
import { lookUp } from "../support/dns";
import { folder, ROOT } from "../support/files";
import { hasLicenceTexts } from "../support/licences";
import { hasNamespaces, namespace } from "../support/namespace";
import { BINARY, launch } from "../support/nicd";
import { run } from "../support/processes";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const DOCKERFILE = read("Dockerfile");
const COPIED = [...DOCKERFILE.matchAll(/^COPY (?!--from)(.*) \S+$/gm)].flatMap(([, paths]) => paths.split(" "));
const EXPOSED = /^EXPOSE (.*)$/m.exec(DOCKERFILE)[1].split(" ");
const SERVICE = Bun.YAML.parse(read("docs/examples/compose.yaml")).services.nicd;

function buildContext() {
  const context = folder();
  for (const path of COPIED) cpSync(join(ROOT, path), join(context, path), { recursive: true });
  return context;
}

/** The service's command, with a real folder in place of the mounted one. */
function serviceCommand() {
  const tables = folder({ home: "192.168.1.10 nas.home.arpa nas\n192.168.1.11 printer\n" });
  return [BINARY, ...SERVICE.command.map((word) => (word === SERVICE.volumes[0].target ? tables : word))];
}

test("the image's labels agree with package.json", () => {
  const labels = [...DOCKERFILE.matchAll(/org\.opencontainers\.image\.(\w+)="(.*)"/g)].map((match) => match.slice(1));
  const { name, description, version, license } = manifest;
  const licenses = expect.stringMatching(`^${license} AND LGPL-`);
  expect(Object.fromEntries(labels)).toEqual({ title: name, description, version, licenses });
});

test("the files that the Dockerfile copies make a source archive that builds nicd, and none is ignored", async () => {
  const admitted = read(".dockerignore").match(/(?<=^!).*/gm);
  expect(admitted.sort()).toEqual(COPIED.toSorted());

  const context = buildContext();
  expect(await run([process.execPath, "scripts/source.ts"], { cwd: context })).toMatchObject({ status: 0 });
  await run(["tar", "-xzf", "source.tar.gz"], { cwd: context });
  const cwd = join(context, `nicd-${manifest.version}-source`);
  // The checkout's dependencies spare the network.
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  const scripts = { ...manifest.scripts, deps: "true" };
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ ...manifest, scripts }));
  expect(await run([process.execPath, "run", "build"], { cwd })).toMatchObject({ status: 0 });
  expect((await run([join(cwd, "dist/nicd"), "--version"])).out).toContain(manifest.version);
});

test.skipIf(!hasLicenceTexts)("the files that the Dockerfile copies are enough to make the notices", async () => {
  const cwd = buildContext();
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  expect(await run([process.execPath, "scripts/notices.ts", "--image"], { cwd })).toMatchObject({ status: 0 });
});

test("each docker run in the manual that publishes UDP port 42 publishes TCP port 42 too", () => {
  const commands = read("docs/install.md").match(/^docker run .*42\/udp.*/gm);
  expect(commands.filter((command) => !command.includes("-p 42:42/tcp"))).toEqual([]);
});

test("the Compose file has no bind options, since docker-compose 1.29 rejects create_host_path", () => {
  expect(SERVICE.volumes.filter((volume) => volume.bind)).toEqual([]);
});

test("the Compose file publishes the image's ports, and only on loopback", () => {
  const onLoopback = EXPOSED.map((port) => `127.0.0.1:${Number.parseInt(port, 10)}:${port}`);
  expect(SERVICE.ports.toSorted()).toEqual(onLoopback.sort());
});

test("the Compose service answers DNS from its table folder, forwards nothing, and shows the page", async () => {
  const freePorts = ["--hostname-port=0", "--sins-port=0", "--dns-port=0", "--http-port=0"];
  await using server = await launch([...serviceCommand(), "--listen=127.0.0.1", ...freePorts], {
    env: SERVICE.environment,
  });
  expect(server.log).not.toContain("is not a setting");
  expect(await lookUp(server.dns, "nas.home.arpa")).toBe("NOERROR 192.168.1.10");
  expect(await lookUp(server.dns, "printer.home.arpa")).toBe("NOERROR 192.168.1.11");
  expect(await lookUp(server.dns, "absent.home.arpa")).toStartWith("NXDOMAIN");
  expect(await lookUp(server.dns, "example.org")).toBe("REFUSED");
  expect((await fetch(`http://${server.http}/`)).headers.get("content-type")).toStartWith("text/html");
});

test.skipIf(!hasNamespaces)("the Compose service opens the exposed ports, and passes the health check", async () => {
  await using network = await namespace();
  const options = { env: SERVICE.environment };
  const [, ...healthArguments] = JSON.parse(/^HEALTHCHECK .* CMD (.*)$/m.exec(DOCKERFILE)[1]);
  const checkHealth = () => run(network.inside([BINARY, ...healthArguments]), options);
  expect(await checkHealth()).toMatchObject({ status: 1 });

  await using _server = await launch(network.inside(serviceCommand()), options);
  expect(await checkHealth()).toMatchObject({ status: 0 });
  const { out } = await run(network.inside(["ss", "--listening", "--numeric", "--tcp", "--udp"]));
  const open = [...out.matchAll(/^(tcp|udp) .*?:(\d+) /gm)].map(([, transport, port]) => `${port}/${transport}`);
  expect(new Set(open)).toEqual(new Set(EXPOSED));
});
