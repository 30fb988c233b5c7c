// Good and bad requests on every port of a hub, with reloads, sampled for leaks.
import { lookUp, query } from "../support/dns";
import { serveText } from "../support/nicd";
import { descriptorCount, residentMegabytes, until } from "../support/processes";
import { Random } from "../support/random";
import * as sins from "../support/sins";
import { open, tcp, udpSocket } from "../support/sockets";
import { framed, manyHosts } from "../support/tables";
import { percentile, printTable, target } from "./report";

const HOSTS = 2000;
const CLIENTS = 16;
const SAMPLES = 10;
const RELOAD_EVERY_MS = 2000;
const BURST = 64;
/** Ten full collections a second, which would free a buffer that only the kernel has a pointer to. */
const FORCED_COLLECTIONS = {
  BUN_JSC_collectContinuously: "1",
  BUN_JSC_collectContinuouslyPeriodMS: "100",
  BUN_JSC_useGenerationalGC: "0",
};

export async function mixedTraffic(seconds) {
  await using peer = await serveText("HOST : 10.9.9.9 : A.FAR ::: TCP/SMTP :\nHOST : 10.9.9.8 : *.UP.TEST :\n", {
    "dns-port": 0,
  });
  const table = manyHosts(HOSTS);
  await using server = await serveText(
    `DOMAIN : 127.0.0.1 : FAR :\nDOMAIN : 127.0.0.2 : GONE :\n${table}`,
    {
      "dns-port": 0,
      "peer-port": peer.sins.port,
      "request-timeout": 1,
      zone: "example",
      "dns-forward": peer.dns,
      "dns-cache-size": 1,
      "dns-bridge": true,
    },
    { env: FORCED_COLLECTIONS },
  );
  using stray = await udpSocket();
  const random = new Random(830);
  const actions = [...goodRequests(server, random, table), ...badRequests(server, random, stray)];
  // The thread that loaded the table takes a moment to end.
  await Bun.sleep(1000);
  // One more is the memory file, once ALL has been asked for.
  const idle = 1 + descriptorCount(server.pid);
  let requests = 0;
  const samples = [];
  for (let sample = 1; sample <= SAMPLES; sample++) {
    const end = performance.now() + (seconds * 1000) / SAMPLES;
    const reloads = setInterval(() => server.child.kill("SIGHUP"), RELOAD_EVERY_MS);
    // Garbage comes and goes; a leak raises the lowest reading.
    const readings = [];
    const gauge = setInterval(() => readings.push(residentMegabytes(server.pid)), 100);
    const client = async () => {
      for (; performance.now() < end; requests++) await random.pick(actions)();
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    clearInterval(reloads);
    clearInterval(gauge);
    stray.received.length = 0;
    // What is still open after a rest has leaked.
    await until(() => descriptorCount(server.pid) <= idle, 3000).catch(() => {});
    const [lowest, highest] = [0, 1].map((fraction) => percentile(readings, fraction));
    samples.push({ requests, lowest, highest, descriptors: descriptorCount(server.pid) });
  }
  const reloads = await server.metric('reloads_total{result="ok"}');
  const title = `Mixed traffic for ${seconds} s, with ${reloads} reloads`;
  printTable(title, ["requests so far", "resident MB, lowest", "highest", "descriptors"], samples.map(Object.values));
  const memory = samples.map((sample) => sample.lowest);
  const [early, late] = [memory.slice(2, 5), memory.slice(-3)].map((some) => percentile(some, 0.5));
  target("memory at the end of mixed traffic / once warm", late / early, "≤", 1.1);
  target("descriptors left open", samples.at(-1).descriptors - idle, "≤", 0);
}

async function expectReply(reply, wanted) {
  if (!(await reply).includes(wanted)) throw new Error(`wanted ${wanted.slice(0, 80)}, got ${await reply}`);
}

function goodRequests(server, random, table) {
  const host = () => `H${random.below(HOSTS)}.EXAMPLE`;
  const absent = (domain) => `N${random.below(2 ** 30)}.${domain}`;
  return [
    () => expectReply(tcp(server.hostnames, `HNAME ${host()}\r\n`), "HOST : 10."),
    () => expectReply(tcp(server.hostnames, "ALL\r\n"), framed(table)),
    () => expectReply(sins.askService(server.sins, "TCP/SMTP/mail", host()), "affirmative"),
    () => expectReply(sins.askService(server.sins, `TCP/${absent("X")}/mail`, "A.FAR"), "10.9.9.9 6 25"),
    () => expectReply(sins.askName(server.sins, absent("FAR")), "Resolution Failure"),
    () => expectReply(sins.askName(server.sins, absent("GONE")), "Server Failure"),
    () => expectReply(lookUp(server.dns, host(), "A"), "NOERROR 10."),
    () => expectReply(lookUp(server.dns, absent("example"), "A"), "NXDOMAIN"),
    () => expectReply(lookUp(server.dns, absent("UP.TEST"), "A"), "NOERROR 10.9.9.8"),
    () => expectReply(tcp(server.hostnames, `HNAME ${absent("UP.TEST")}\r\n`), "HOST : 10.9.9.8"),
    () => burst(server.dns, random.below(256 - BURST)),
  ];
}

/** Enough at once to be answered in batches. */
async function burst(dns, first) {
  using client = await udpSocket();
  for (let n = first; n < first + BURST; n++) client.send(dns, query(`H${n}.EXAMPLE`, "A", { id: n }));
  await until(() => client.received.length === BURST);
  for (const { bytes } of client.received)
    if (bytes.at(-1) !== bytes[1]) throw new Error(`wrong answer: ${bytes.toHex()}`);
}

function badRequests(server, random, stray) {
  const anyPort = () => random.pick([server.hostnames, server.sins, server.dns, server.http]);
  const reset = async (port, request) => {
    const client = await open(port);
    client.send(request);
    client.socket.resetAndDestroy();
  };
  return [
    () => stray.send(server.sins, random.mutate(sins.request(sins.name("H1.EXAMPLE")))),
    () => stray.send(server.dns, random.mutate(query("H1.EXAMPLE"))),
    () => tcp(anyPort(), random.bytes(1, 2000), { halfClose: true }),
    () => reset(anyPort(), random.bytes(0, 20)),
    () => reset(server.hostnames, "ALL-OLD\r\n"),
    // A client that says nothing, and is left for the server to close.
    async () => {
      const client = await open(random.pick([server.hostnames, server.sins, server.dns]));
      client.all().then(() => client.socket.destroy());
    },
  ];
}
