// One table of cases, against Linux's own system calls and against the portable path.
import { describe, expect, test } from "bun:test";
import { readdirSync, readlinkSync, writeFileSync } from "node:fs";
import packet from "dns-packet";
import { DatagramBatch } from "../../src/net/linux/datagram-batch";
import { openLibc } from "../../src/net/linux/libc";
import { query, summarize } from "../support/dns";
import { file } from "../support/files";
import { endpoint, serve } from "../support/nicd";
import { until } from "../support/processes";
import { describe as describeSins, name, request } from "../support/sins";
import { open, tcp, udpSocket } from "../support/sockets";
import { digest, framed, manyHosts } from "../support/tables";
import { fakeUpstream } from "../support/upstream";

const libc = openLibc();
const hasIpv6 = await udpSocket("::1").then(
  (socket) => !!socket.socket.close(),
  () => false,
);
const TABLE = Array.from({ length: 100 }, (_, n) => `10.0.0.${n} h${n}.example\n`).join("");
const EACH = [...Array(100).keys()];
const asked = (n) => query(`h${n}.example`, "A", { id: n });
const answers = ({ received }) =>
  received
    .map(({ bytes }) => packet.decode(bytes))
    .sort((a, b) => a.id - b.id)
    .map(summarize);
const drops = (server, reason) => server.metric(`drops_total{reason="${reason}"}`);

/** What is sent meanwhile arrives as one burst, of which Bun hands over only the first few. */
async function whileStopped(server, send) {
  server.child.kill("SIGSTOP");
  await send();
  await Bun.sleep(50);
  server.child.kill("SIGCONT");
}

for (const [path, announcement, isAbsent] of [
  ["linux", "using Linux I/O", !libc],
  ["portable", "using portable I/O", false],
]) {
  describe.skipIf(isAbsent)(path, () => {
    const start = (settings, table = file(TABLE)) =>
      serve([table], { "dns-port": 0, "portable-io": path === "portable", ...settings });

    test("the log names the path", async () => {
      await using server = await start();
      expect(server.log).toContain(announcement);
    });

    for (const [listen, from] of [
      ["127.0.0.1", ["127.0.0.2", "127.0.0.3"]],
      ["::1", ["::1", "::1"]],
    ]) {
      test.skipIf(listen === "::1" && !hasIpv6)(
        `each client of a burst on ${listen} gets its own answers, and is logged`,
        async () => {
          await using server = await start({ listen, "log-queries": true });
          using even = await udpSocket(from[0]);
          using odd = await udpSocket(from[1]);
          await whileStopped(server, () =>
            EACH.map((n) => (n % 2 ? odd : even).send(endpoint(listen, server.dns.port), asked(n))),
          );
          await until(() => even.received.length + odd.received.length === 100);
          expect(answers(odd)).toEqual(EACH.filter((n) => n % 2).map((n) => `NOERROR 10.0.0.${n}`));
          await server.logged(new RegExp(`${from[0]}.*h98\\.example`));
          await server.logged(new RegExp(`${from[1]}.*h99\\.example`));
        },
      );
    }

    test("the access list and the rate limit hold within a burst", async () => {
      await using server = await start({ allow: "127.0.0.0/23", "udp-rate": 5, "udp-rate-exempt": "127.0.0.0/24" });
      using exempt = await udpSocket("127.0.0.2");
      using limited = await udpSocket("127.0.1.2");
      using barred = await udpSocket("127.0.2.2");
      const ask = (n) =>
        [barred, limited, exempt].map((client) => client.send(server.sins, request(name(`h${n}.example`))));
      await whileStopped(server, () => EACH.slice(0, 50).map(ask));
      await until(
        async () =>
          exempt.received.length === 50 && limited.received.length + (await drops(server, "rate_limit")) === 50,
      );
      expect([barred.received.length, await drops(server, "not_allowed")]).toEqual([0, 50]);
      expect(limited.received.length).toBeWithin(5, 20);
    });

    test("replies that come later find their clients and their questions", async () => {
      using upstream = await fakeUpstream();
      await using server = await start({ "dns-forward": upstream, "dns-bridge": true });
      using clients = new DisposableStack();
      const each = await Promise.all(EACH.slice(0, 40).map(async () => clients.use(await udpSocket())));
      const names = each.map((_, n) => `far${n}.example.org`);
      await whileStopped(server, () => {
        for (const [n, client] of each.entries())
          client.send(...(n % 2 ? [server.dns, query(names[n])] : [server.sins, request(name(names[n]))]));
      });
      await until(() => each.every(({ received }) => received.length === 1));
      for (const [
        n,
        {
          received: [{ bytes }],
        },
      ] of each.entries()) {
        if (n % 2) expect(packet.decode(bytes).answers).toMatchObject([{ name: names[n], data: "192.0.2.80" }]);
        else expect(describeSins(request(name(names[n])), bytes)).toContain("192.0.2.80");
      }
    });

    test("vanished clients, and empty and huge datagrams, cost the others nothing", async () => {
      await using server = await start();
      using stayer = await udpSocket();
      using odd = await udpSocket();
      const padded = { additionals: [{ type: "OPT", name: ".", options: [{ code: "PADDING", length: 60_000 }] }] };
      await whileStopped(server, async () => {
        for (const n of EACH.slice(0, 30)) {
          const leaver = await Bun.udpSocket({ hostname: "127.0.0.1" });
          leaver.send(asked(n), server.dns.port, "127.0.0.1");
          leaver.close();
          stayer.send(server.dns, asked(n));
          if (n === 20) for (const datagram of ["", query("h7.example", "A", padded)]) odd.send(server.dns, datagram);
        }
      });
      await until(() => stayer.received.length === 30 && odd.received.length === 1);
      expect([answers(odd), await drops(server, "send_failed")]).toEqual([["NOERROR 10.0.0.7"], 0]);
    });

    test("a socket that is never idle leaves turns to TCP, timers and the other sockets", async () => {
      const table = file(TABLE);
      await using server = await start({ settle: 0 }, table);
      // Each reply earns two more requests, so the server's queue stays full.
      const pair = [asked(1), asked(2)];
      const flood = await Bun.udpSocket({
        hostname: "127.0.0.1",
        connect: { hostname: "127.0.0.1", port: server.dns.port },
        socket: { data: (socket) => void socket.sendMany(pair), error() {} },
      });
      using _ = { [Symbol.dispose]: () => flood.close() };
      flood.sendMany(EACH.map(asked));
      writeFileSync(table, `${TABLE}10.0.1.1 new.example\n`);
      await until(async () => (await tcp(server.hostnames, "HNAME new.example\r\n")).startsWith("HOST"));
      expect(await server.metric('requests_total{protocol="dns",outcome="noerror"}')).toBeGreaterThan(100);
    });

    test("a listing is whole each time, also for a slow reader across a reload, and after a reader vanishes", async () => {
      const [before, after] = [manyHosts(100_000), manyHosts(90_000).replaceAll("EXAMPLE", "INVALID")];
      const table = file(before);
      await using server = await start({ settle: 0 }, table);
      const memoryFiles = () =>
        readdirSync(`/proc/${server.pid}/fd`).filter((fd) =>
          readlinkSync(`/proc/${server.pid}/fd/${fd}`).includes("nicd-listing"),
        );
      const expectListings = async (text) => {
        for (let round = 0; round < 3; round++)
          expect(digest(await tcp(server.hostnames, "ALL\r\n"))).toBe(digest(framed(text)));
        await until(() => memoryFiles().length === Number(path === "linux"));
      };
      await expectListings(before);
      using slow = await open(server.hostnames);
      using leaver = await open(server.hostnames);
      for (const client of [slow, leaver]) client.send("ALL\r\n");
      await leaver.read(1);
      leaver.socket.resetAndDestroy();
      const head = await slow.read(1000);
      writeFileSync(table, after);
      await until(async () => (await server.metric("table_entries")) === 90_000);
      await expectListings(after);
      expect(digest(head.toString() + (await slow.all()))).toBe(digest(framed(before)));
    });
  });
}

test.skipIf(!libc)("a batch outlives collections, and a reply that cannot be sent costs only itself", async () => {
  const batch = new DatagramBatch(libc);
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1" });
  const replies = [];
  const client = await Bun.udpSocket({
    hostname: "127.0.0.1",
    socket: { data: (_, bytes) => replies.push(String(bytes)) },
  });
  Bun.gc(true);
  client.sendMany(["a", "b", "c"].flatMap((text) => [text, socket.port, "127.0.0.1"]));
  expect(batch.receive(socket.fd)).toBe(3);
  for (const slot of [0, 1, 2]) {
    const start = batch.out.at;
    batch.out.append(slot === 1 ? Buffer.alloc(70_000) : batch.requestAt(slot));
    batch.queue(slot, start);
  }
  Bun.gc(true);
  expect(batch.send(socket.fd)).toBe(1);
  await until(() => replies.length === 2);
  expect(replies).toEqual(["a", "c"]);
  for (const each of [socket, client]) each.close();
});
