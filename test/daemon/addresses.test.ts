// The machine's links and addresses change, and other programs have some of them.
import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { file, ROOT } from "../support/files";
import { hasNamespaces, namespace } from "../support/namespace";
import { BINARY, launch } from "../support/nicd";
import { background, installed, run, until } from "../support/processes";

const TABLE = file("HOST : 192.0.2.99 : VAX.EXAMPLE ::::\n");
const RECIPE = ["serve", TABLE, "--dns-port=53", "--http-port=8101", "--web"];
const LINK = ["link add near type veth peer name far", "address add 192.0.2.1/24 dev near", "link set near up"];
/** nicd uses bun:ffi only on the processors that it knows. */
const WITHOUT_FFI = [
  process.execPath,
  `--preload=${file('Object.defineProperty(process, "arch", { value: "other" });', "other.js")}`,
  join(ROOT, "src/cli/main.ts"),
];

const start = (net, flags = [], program = [BINARY]) => launch(net.inside([...program, ...RECIPE, ...flags]));

async function answers(net, address, transport = "+notcp") {
  const { out } = await run(net.inside(["dig", "+short", "+tries=1", transport, `@${address}`, "vax.example"]));
  return out === "192.0.2.99\n";
}

const answersBoth = async (net, address) => (await answers(net, address)) && (await answers(net, address, "+tcp"));

async function get(net, path) {
  const script = `console.log(await (await fetch("http://127.0.0.1:8101${path}")).text())`;
  return (await run(net.inside([process.execPath, "-e", script]), { env: { NO_PROXY: "*" } })).out;
}

/** The inode of the UDP socket on 192.0.2.1:53. */
function socketOnLink({ pid }) {
  const rows = readFileSync(`/proc/${pid}/net/udp`, "utf8").split("\n");
  return rows
    .find((row) => row.includes(" 010200C0:0035 "))
    ?.trim()
    .split(/\s+/)[9];
}

/** Throws if a thread ends meanwhile. */
function threadStatuses({ pid }) {
  const statusOf = (thread) => readFileSync(`/proc/${pid}/task/${thread}/status`, "utf8");
  return readdirSync(`/proc/${pid}/task`).map(statusOf).join("");
}

function capabilitiesIn(statuses) {
  return new Set([...statuses.matchAll(/^Cap(?:Prm|Eff|Amb):\s+0*(\w+)$/gm)].map(([, mask]) => mask));
}

/** Once a new address answers, the server has seen all earlier changes too. */
async function caughtUp(net, address) {
  await net.ip(`address add ${address}/32 dev lo`);
  await until(() => answers(net, address));
}

const descriptorsOf = ({ pid }) => readdirSync(`/proc/${pid}/fd`).length;
const manyAddresses = (verb, count) =>
  Array.from({ length: count }, (_, n) => `address ${verb} 198.18.${n >> 8}.${n & 255}/32 dev lo`);
const unservedCount = async (net) => Number(/^nicd_unserved_addresses (\d+)/m.exec(await get(net, "/metrics"))[1]);

/** Holds port 53 over UDP and TCP, as a local resolver does. */
async function resolverOn(net, addresses) {
  const script = `for (const hostname of ${JSON.stringify(addresses)}) {
    Bun.listen({ hostname, port: 53, socket: { data() {} } });
    await Bun.udpSocket({ hostname, port: 53 });
  }`;
  const resolver = background(net.inside([process.execPath, "-e", script]));
  await until(() => readFileSync(`/proc/${net.pid}/net/udp`, "utf8").match(/:0035 /g).length === addresses.length);
  return resolver;
}

describe.skipIf(!hasNamespaces || !installed("dig"))("in a network namespace", () => {
  describe.each([
    ["with --user", ["--user=nobody"], [BINARY]],
    ["with --user and --portable-io", ["--user=nobody", "--portable-io"], [BINARY]],
    ["without bun:ffi", [], WITHOUT_FFI],
  ])("%s", (_, flags, program) => {
    test("a socket lasts as long as its address, whatever the link does", async () => {
      await using net = await namespace();
      await net.ip(...LINK, "link set far up");
      await using server = await start(net, flags, program);
      const socket = socketOnLink(server);
      expect(socket).toBeString();
      await net.ip("link set far down");
      await caughtUp(net, "198.51.100.1");
      await net.ip("link set near down");
      await caughtUp(net, "198.51.100.2");
      await net.ip("link set near up", "link set far up");
      expect([socketOnLink(server), await answers(net, "192.0.2.1")]).toEqual([socket, true]);
      await net.ip("link delete near");
      await until(() => socketOnLink(server) === undefined);
    });

    test("new addresses are served, even before their link has a carrier", async () => {
      await using net = await namespace();
      await using server = await start(net, flags, program);
      await net.ip(...LINK, "address add 2001:db8::1/64 dev lo", "address add fe80::1/64 dev lo");
      for (const address of ["192.0.2.1", "2001:db8::1", "fe80::1%lo", "127.0.1.1"]) {
        await until(() => answersBoth(net, address));
      }
      expect(server.log).not.toContain("not served");
    });
  });

  describe.skipIf(!installed("prlimit"))("with few descriptors", () => {
    const LIMITED = ["prlimit", "--nofile=1024", BINARY];

    test.each([[[]], [["--user=nobody"]]])(
      "520 addresses leave the reserve alone, and are released %j",
      async (flags) => {
        await using net = await namespace();
        const table = file("192.0.2.1 before.example\n");
        await using server = await start(net, [table, ...flags], LIMITED);
        const idle = descriptorsOf(server);
        await net.ip(...manyAddresses("add", 520));
        await server.logged(/dns is not served on 198.18.2.7:53 .*too many open files/);
        expect(descriptorsOf(server)).toBeLessThan(512);
        expect(await unservedCount(net)).toBeGreaterThan(0);
        writeFileSync(table, "192.0.2.1 after.example\n");
        await server.logged(/reloaded/);
        await net.ip(...manyAddresses("delete", 520));
        await until(async () => (await unservedCount(net)) === 0 && descriptorsOf(server) < idle + 20);
        await caughtUp(net, "198.51.100.1");
      },
    );

    test("nicd starts with more addresses than it can serve", async () => {
      await using net = await namespace();
      await net.ip(...manyAddresses("add", 520));
      await using _ = await start(net, [], LIMITED);
      expect(await unservedCount(net)).toBeGreaterThan(0);
      expect(await answersBoth(net, "127.0.0.1")).toBe(true);
    });

    test("sockets are released while no descriptor is free", async () => {
      await using net = await namespace();
      await using server = await start(net);
      const limit = descriptorsOf(server) + 40;
      await run(["prlimit", `--pid=${server.pid}`, `--nofile=${limit}:`]);
      await net.ip(...manyAddresses("add", 60));
      await server.logged(/too many open files/);
      await net.ip(...manyAddresses("delete", 60));
      await until(() => descriptorsOf(server) < limit - 20);
    });
  });

  describe("--wait-for-addresses", () => {
    const WAIT = "--wait-for-addresses";

    test.each(["192.0.2.1", "2001:db8::1", "fe80::1%near"])("is suggested if %s is absent", async (address) => {
      await using net = await namespace();
      const { status, err } = await run(net.inside([BINARY, ...RECIPE, `--listen=${address}`]));
      expect([status, err]).toEqual([3, expect.stringContaining(WAIT)]);
    });

    test.each([[[]], [["--user=nobody"]], [["--portable-io"]]])(
      "serves addresses as they come and go %j",
      async (flags) => {
        await using net = await namespace();
        const late = ["192.0.2.1", "2001:db8::1", "fe80::1%near"];
        const listen = [...late, "127.0.0.1"].map((address) => `--listen=${address}`);
        const link = [
          ...LINK,
          "link set far up",
          "address add 2001:db8::1/64 dev near nodad",
          "address add fe80::1/64 dev near nodad",
        ];
        await using server = await start(net, [WAIT, "--web", ...listen, ...flags]);
        expect(server.log).toContain("dns is not served on 192.0.2.1:53 (UDP and TCP): this machine does not have");
        expect(await unservedCount(net)).toBe(12);
        expect(await get(net, "/api/status")).toContain("12 ports could not be opened");
        expect(
          (
            await run(net.inside([BINARY, "health", "--http-port=8101"]), {
              env: { NICD_LISTEN: "192.0.2.1,127.0.0.1", NICD_WAIT_FOR_ADDRESSES: "1" },
            })
          ).out,
        ).toBe("ready\n");
        // The second time, a new interface has the old name.
        for (const commands of [link, ["link delete near", ...link]]) {
          await net.ip(...commands);
          for (const address of late) await until(() => answersBoth(net, address));
          await until(async () => (await unservedCount(net)) === 0);
        }
        await until(async () => (await get(net, "/api/status")).includes('"trouble":[]'));
        await net.ip("link delete near");
        await until(async () => (await unservedCount(net)) === 12);
      },
    );

    test("serves a tentative address once it is usable", async () => {
      await using net = await namespace();
      await net.ip(...LINK, "address add 2001:db8::1/64 dev near");
      await using server = await start(net, [WAIT, "--listen=2001:db8::1"]);
      expect(server.log).toContain("dns is not served on [2001:db8::1]:53");
      await net.ip("link set far up");
      await until(() => answersBoth(net, "2001:db8::1"));
    });

    test.each([
      ["port 0", ["--dns-port=0"], []],
      ["a fallback port", ["--dns-port=53", "--fallback-ports"], ["setpriv", "--reuid=65534"]],
    ])("chooses %s while no address exists", async (_, flags, prefix) => {
      await using net = await namespace();
      await using server = await launch(
        net.inside([...prefix, BINARY, "serve", TABLE, WAIT, "--listen=192.0.2.1", ...flags]),
      );
      expect(server.dns.port).toBeGreaterThan(1023);
      await net.ip(...LINK);
      await until(() => answers(net, "192.0.2.1", `-p${server.dns.port}`));
    });
  });

  test("addresses are still followed after more changes than Linux can report", async () => {
    await using net = await namespace();
    await using server = await start(net);
    server.child.kill("SIGSTOP");
    await net.ip(...Array(1000).fill("address add 192.0.2.7/32 dev lo\naddress delete 192.0.2.7/32 dev lo"), ...LINK);
    server.child.kill("SIGCONT");
    await until(() => answers(net, "192.0.2.1"));
    await caughtUp(net, "198.51.100.1");
  });

  test.each([
    ["only the capability for low ports", [], "400"],
    ["no capability if its addresses are fixed", ["--listen=127.0.0.1"], "0"],
  ])("--user keeps %s", async (_, flags, kept) => {
    await using net = await namespace();
    await using server = await start(net, ["--user=nobody", ...flags]);
    // A reload starts the threads that read files.
    server.child.kill("SIGHUP");
    await until(() => /^Name:\s+Worker/m.test(threadStatuses(server)));
    const all = await until(() => threadStatuses(server));
    expect(capabilitiesIn(all)).toEqual(new Set(["0", kept]));
    expect(all).not.toMatch(/^CapInh:.*[1-9a-f]/m);
    expect(
      new Set(
        all
          .match(/^[UG]id:.*/gm)
          .join()
          .match(/\d+/g),
      ),
    ).toEqual(new Set(["65534"]));
    if (kept !== "0")
      expect(readFileSync(`/proc/${server.pid}/status`, "utf8")).toMatch(/CapBnd:\s+0+400\n.*NoNewPrivs:\s+1/s);
  });

  test.skipIf(!installed("setpriv"))("new addresses are served with only the systemd unit's capability", async () => {
    await using net = await namespace();
    const only = ["inh-caps", "ambient-caps", "bounding-set"].map((set) => `--${set}=-all,+net_bind_service`);
    await using _ = await start(net, [], ["setpriv", "--reuid=65534", "--no-new-privs", ...only, BINARY]);
    await caughtUp(net, "198.51.100.1");
  });

  test.skipIf(!installed("setpriv")).each([
    ["a wildcard", [], ["0", "400"]],
    ["a fixed address", ["--listen=127.0.0.1"], ["0"]],
  ])(
    "--user takes other capabilities from every thread after a start without root, with %s",
    async (_, flags, kept) => {
      await using net = await namespace();
      const given = ["inh-caps", "ambient-caps"].map((set) => `--${set}=+setuid,+setgid,+net_bind_service`);
      await using server = await start(net, ["--user=nobody", ...flags], ["setpriv", "--reuid=1", ...given, BINARY]);
      expect(capabilitiesIn(await until(() => threadStatuses(server)))).toEqual(new Set(kept));
    },
  );

  test("a stop does not wait for an idle client that has left the network", async () => {
    await using net = await namespace();
    await net.ip(...LINK);
    await using server = await start(net, ["--shutdown-timeout=600", "--stall-timeout=600"]);
    const askAndStay = `const socket = require("node:net").connect(53, "192.0.2.1");
      socket.write(Buffer.from("00110001000000010000000000000000010001", "hex"));
      socket.once("data", () => socket.write("\\0"));`;
    await using _ = background(net.inside([process.execPath, "-e", askAndStay]));
    // The server has the half request, which also acknowledges the reply.
    const sockets = () => run(net.inside(["ss", "-Htni", "sport = :53"]));
    await until(async () => (await sockets()).out.includes("bytes_received:20 "));
    await net.ip("link delete near");
    server.child.kill("SIGTERM");
    expect(await server.child.exited).toBe(0);
  });

  test("without the capability, a new address is reported everywhere, and an old one can return", async () => {
    await using net = await namespace();
    await net.ip(...LINK);
    await using server = await start(net, ["--user=nobody"], WITHOUT_FFI);
    await net.ip("link delete near", "address add 198.51.100.1/32 dev lo");
    const warning = "dns is not served on 198.51.100.1:53 (UDP): this user may not open the port; restart nicd";
    await until(() => server.log.includes(warning));
    expect(await get(net, "/metrics")).toContain("\nnicd_unserved_addresses 2\n");
    expect(JSON.parse(await get(net, "/api/status")).unserved).toMatchObject([
      { protocol: "sins", address: "198.51.100.1", port: 42 },
      { protocol: "dns", address: "198.51.100.1", port: 53 },
    ]);
    const health = await run(net.inside([BINARY, "health", "--http-port=8101"]));
    expect(health).toEqual({ status: 0, out: "ready\n", err: expect.stringContaining(warning) });
    await net.ip(...LINK, "address delete 198.51.100.1/32 dev lo");
    expect(await answers(net, "192.0.2.1")).toBe(true);
    await until(async () => (await get(net, "/metrics")).includes("\nnicd_unserved_addresses 0\n"));
  });

  test.each([
    ["runs", true],
    ["is stopped", false],
  ])("systemd-resolved keeps its addresses, without a warning, if it %s at the start", async (_, isRunning) => {
    const stubs = ["127.0.0.53", "127.0.0.54"];
    await using net = await namespace();
    // Some systems also put the stub on an interface.
    await net.ip("address add 127.0.0.54/32 dev lo");
    await using resolver = isRunning ? await resolverOn(net, [...stubs, "127.0.0.55"]) : undefined;
    await using server = await start(net, ["--user=nobody"]);
    await resolver?.[Symbol.asyncDispose]();
    if (isRunning) await server.logged(/127.0.0.55:53 is no longer left out/);
    expect(await answersBoth(net, "127.0.0.1")).toBe(true);
    const takeStubs = `for (const hostname of ${JSON.stringify(stubs)}) {
      Bun.listen({ hostname, port: 53, socket: { data() {} } });
      await Bun.udpSocket({ hostname, port: 53 });
    }
    process.exit(0);`;
    expect(await run(net.inside([process.execPath, "-e", takeStubs]))).toMatchObject({ status: 0 });
    expect(server.log).not.toMatch(/127.0.0.5[34]/);
  });

  test("another local resolver's addresses are left out until it stops", async () => {
    await using net = await namespace();
    await using resolver = await resolverOn(net, ["127.0.0.63", "127.0.0.64"]);
    await using server = await start(net, ["--user=nobody"]);
    expect(server.log.match(/(?<=dns is not served on )\S+(?= \(UDP and TCP\))/g)).toEqual([
      "127.0.0.63:53",
      "127.0.0.64:53",
    ]);
    await net.ip(...LINK);
    for (const address of ["127.0.0.1", "127.0.1.1", "::1", "192.0.2.1"]) await until(() => answersBoth(net, address));
    await resolver[Symbol.asyncDispose]();
    await server.logged(/127.0.0.63:53 is no longer left out/);
    expect(await answersBoth(net, "127.0.0.63")).toBe(true);
  });

  test.each([
    ["0.0.0.0", "in use on 127.0.0.53; leave out --listen to serve every other address"],
    ["127.0.0.53", "TCP 127.0.0.53:53: it is already in use; stop the program"],
  ])("--listen %s fails beside a local resolver", async (address, advice) => {
    await using net = await namespace();
    await using _ = await resolverOn(net, ["127.0.0.53"]);
    const { status, err } = await run(net.inside([BINARY, ...RECIPE, `--listen=${address}`]));
    expect([status, err]).toEqual([3, expect.stringContaining(advice)]);
  });

  test.each([
    ["everywhere", [], []],
    ["on IPv4", ["--listen=0.0.0.0"], []],
    ["beside a local resolver", [], ["127.0.0.53"]],
  ])("a second nicd fails if the first listens %s", async (_, flags, taken) => {
    await using net = await namespace();
    await using _resolver = taken.length > 0 ? await resolverOn(net, taken) : undefined;
    await using _first = await start(net, flags);
    for (const others of [[], ["--hostname-port=off", "--sins-port=off"]]) {
      const { status, err } = await run(net.inside([BINARY, "serve", "--dns-port=53", ...others]));
      expect([status, err]).toEqual([3, expect.stringContaining("already in use; stop the program")]);
    }
  });

  test.each([
    ["0.0.0.0 ::", "127.0.0.1 ::1"],
    ["127.0.0.1 0.0.0.0", "127.0.0.1 127.0.1.1"],
    ["127.0.0.53 0.0.0.0", "127.0.0.1 127.0.0.53"],
    ["0::0 127.0.0.9 ::1", "127.0.0.9 ::1"],
    ["::ffff:127.0.0.2 127.0.0.2 ::1 0::1", "127.0.0.2 ::1"],
  ])("--listen %s serves %s", async (listen, served) => {
    await using net = await namespace();
    await using _ = await start(
      net,
      listen.split(" ").map((address) => `--listen=${address}`),
    );
    for (const address of served.split(" "))
      expect([address, await answersBoth(net, address)]).toEqual([address, true]);
  });
});
