// No client may cost the others their answers.
import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import packet from "dns-packet";
import { IpAddress } from "../../src/base/ip/address";
import { Gate } from "../../src/net/gate";
import { Pool } from "../../src/net/listen/pool";
import { lookUp, query } from "../support/dns";
import { shortOrFull } from "../support/endurance";
import { file } from "../support/files";
import { BINARY, endpoint, launch, serve } from "../support/nicd";
import { background, installed, until } from "../support/processes";
import { askName } from "../support/sins";
import { freePort, mapLimited, open, tcp, udp, udpSocket } from "../support/sockets";
import { digest, framed, manyHosts } from "../support/tables";

const drops = (server, reason) => server.metric(`drops_total{reason="${reason}"}`);

test("readers of a derived listing each get all of it, however their reading interleaves", async () => {
  const table = manyHosts(20_000).replaceAll(".EXAMPLE", ".ARPA");
  await using server = await serve([file(table)]);
  const replies = await mapLimited(Array(8).fill("ALL-OLD\r\n"), (request) => tcp(server.hostnames, request));
  expect(replies.map(digest)).toEqual(Array(8).fill(digest(framed(table.replaceAll(".ARPA", "")))));
});

test("stalled readers keep at most two retired tables alive", async () => {
  const ROUNDS = shortOrFull(3, 5);
  const table = file(manyHosts(200_000));
  await using server = await serve([table], { settle: 3600 });
  using readers = new DisposableStack();
  for (let round = 1; round <= ROUNDS; round++) {
    const reader = readers.use(await open(server.hostnames));
    reader.send("ALL\r\n");
    await reader.read(1);
    server.child.kill("SIGHUP");
    await until(async () => (await server.metric('reloads_total{result="ok"}')) === round);
  }
  expect([await server.metric("connections"), await drops(server, "outdated")]).toEqual([2, ROUNDS - 2]);
});

test.skipIf(!installed("prlimit"))("no crowd takes the descriptors that reloads and health checks need", async () => {
  const table = file("10.0.0.1 a\n");
  const ports = ["hostname", "sins", "http"].map((name) => `--${name}-port=0`);
  await using server = await launch([
    "prlimit",
    "--nofile=200",
    BINARY,
    "serve",
    table,
    "--listen=127.0.0.1",
    "--settle=0",
    ...ports,
  ]);
  expect(server.log).toMatch(/--max-connections is lowered from 4096 to \d+, to fit the limit of 200 descriptors/);
  expect(server.log).toMatch(/--max-resolutions is lowered from 256 to \d+, to fit the limit of 200 descriptors/);
  using crowd = new DisposableStack();
  for (let n = 0; n < 250; n++) for (const port of [server.hostnames, server.http]) crowd.use(await open(port));
  writeFileSync(table, "10.0.0.2 b\n");
  await until(async () => (await askName(server.sins, "b")).startsWith("affirmative"));
  expect([
    (await fetch(`http://${server.http}/readyz`)).status,
    await server.metric('reloads_total{result="failed"}'),
  ]).toEqual([200, 0]);
});

test.skipIf(!installed("script"))("a query log to a terminal that nobody reads costs only log lines", async () => {
  const [dns, http] = [endpoint("127.0.0.1", await freePort()), await freePort()];
  const command = `exec ${BINARY} serve --listen=127.0.0.1 --hostname-port=off --sins-port=off --log-queries`;
  await using terminal = background(
    ["script", "-qc", `${command} --dns-port=${dns.port} --http-port=${http}`, "/dev/null"],
    { stdin: "pipe" },
  );
  const metrics = async () => (await fetch(`http://127.0.0.1:${http}/metrics`)).text();
  await until(metrics);
  process.kill(terminal.pid, "SIGSTOP");
  try {
    const long = query(Array(4).fill("x".repeat(60)).join("."));
    await mapLimited(Array(10_000).fill(long), (message) => udp(dns, message));
    expect(await lookUp(dns, "vax")).toBe("NOERROR 192.0.2.10");
    expect(await metrics()).toMatch(/^nicd_log_lines_dropped_total [1-9]/m);
  } finally {
    process.kill(terminal.pid, "SIGCONT");
  }
});

const THROTTLED = { "udp-rate": 2, "udp-rate-exempt": "127.0.0.0/24", "dns-port": 0 };

test("junk spends no tokens of its neighbours", async () => {
  await using server = await serve([], THROTTLED);
  using noisy = await udpSocket("127.0.1.1");
  for (let n = 0; n < 30; n++) {
    for (const port of [server.sins, server.dns]) noisy.send(port, "junk");
    noisy.send(server.dns, query("vax").subarray(0, -1));
  }
  await until(async () => noisy.received.length + (await drops(server, "rate_limit")) === 30);
  expect(await askName(server.sins, "VAX", { from: "127.0.1.2" })).toStartWith("affirmative");
  expect(packet.decode(await udp(server.dns, query("vax"), { from: "127.0.1.2" })).answers).toHaveLength(1);
});

test("a throttled DNS client gets truncated replies, no longer than its queries, and TCP still answers", async () => {
  await using server = await serve([], THROTTLED);
  using client = await udpSocket("127.0.1.1");
  for (let n = 0; n < 32; n++) client.send(server.dns, query("vax"));
  await until(async () => client.received.length + (await drops(server, "rate_limit")) === 32);
  const slips = client.received.filter(({ bytes }) => packet.decode(bytes).flag_tc);
  expect(slips.map(({ bytes }) => bytes.length)).toEqual(
    Array(await drops(server, "slipped")).fill(query("vax").length),
  );
  expect(slips.length).toBeGreaterThan(5);
  const asked = packet.streamEncode({ questions: [{ name: "vax", type: "A" }] });
  expect(await tcp(server.dns, asked, { from: "127.0.1.1", halfClose: true })).toEndWith("\xc0\0\x02\x0a");
});

test("IPv6 clients' connections are counted by /64", () => {
  const limits = { connections: 9, clientConnections: 1, clientLimitExempt: [], whenFull: "refuse the newest" };
  const pool = new Pool(limits, new Gate({ udpRateExempt: [] }));
  const clients = ["2001:db8::1", "2001:db8::ffff:2", "2001:db8:0:1::1"].map((text) => ({
    client: IpAddress.parse(text),
  }));
  expect(clients.map((client) => pool.enter(client))).toEqual([true, false, true]);
  pool.leave(clients[0]);
  expect(pool.enter(clients[1])).toBe(true);
});
