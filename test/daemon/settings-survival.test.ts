// What a reload of the settings keeps, and what it must let go of.
import { expect, test } from "bun:test";
import packet from "dns-packet";
import { domain, host, newTree } from "../sins/tree";
import { lookUp, query, summarize } from "../support/dns";
import { shortOrFull } from "../support/endurance";
import { serveText } from "../support/nicd";
import { until } from "../support/processes";
import { serveFromFile } from "../support/settings-file";
import { askName, askService } from "../support/sins";
import { open, tcp, udpSocket } from "../support/sockets";
import { digest, framed as framedTable, manyHosts } from "../support/tables";
import { serialOf, transfer } from "../support/transfer";
import { addressFor, fakeUpstream, framed, readMessage, record, replyTo } from "../support/upstream";

const VAX = { hosts: "192.0.2.10 vax.lab.example\n" };
const HNAME = "HNAME vax.lab.example\r\n";
const NOTIFY = 4 << 11;
/** Longer than the pause between two probes, or two NOTIFYs. */
const QUIET_MS = shortOrFull(2500, 10_000);

const upstreamOf = (address) => fakeUpstream((asked, send) => send(addressFor(asked, address)));

async function fakeSecondary(acknowledges) {
  const acknowledge = (bytes, send) => send(replyTo(packet.decode(bytes), { flags: NOTIFY }));
  const socket = await udpSocket("127.0.0.1", 0, acknowledges ? acknowledge : undefined);
  return { ...socket, address: `127.0.0.1:${socket.socket.address().port}` };
}

test.concurrent("a cached answer lasts as long as the rule that brought it", async () => {
  using first = await upstreamOf("192.0.2.1");
  using second = await upstreamOf("192.0.2.2");
  await using server = await serveFromFile(VAX);
  const ask = async () => [await lookUp(server.dns, "a.example.org"), await lookUp(server.dns, "a.corp.example")];
  const [ONE, TWO] = ["NOERROR 192.0.2.1", "NOERROR 192.0.2.2"];
  const rule = `corp.example=${second}`;
  // The settings, the two answers, and how many queries each upstream has had by then.
  for (const [settings, answers, counts] of [
    [{ "dns-forward": [first] }, [ONE, ONE], [2, 0]],
    [{ "dns-forward": [first], zone: ["lab.example"], "max-resolutions": 8 }, [ONE, ONE], [2, 0]],
    [{ "dns-forward": [first, rule] }, [ONE, TWO], [2, 1]],
    [{ "dns-forward": [rule, first] }, [ONE, TWO], [2, 1]],
    [{ "dns-forward": [first] }, [ONE, ONE], [2, 1]],
    [{ "dns-forward": [second] }, [TWO, TWO], [2, 3]],
    [{ "dns-forward": [second], "dns-cache-size": 64 }, [TWO, TWO], [2, 3]],
    [{ "dns-forward": [second], "dns-cache-size": 1 }, [TWO, TWO], [2, 3]],
    [{ "dns-forward": [second], "dns-cache-size": 0 }, [TWO, TWO], [2, 5]],
    [{ "dns-forward": [second] }, [TWO, TWO], [2, 7]],
    [{}, ["REFUSED", "REFUSED"], [2, 7]],
    [{ "dns-forward": [second] }, [TWO, TWO], [2, 9]],
  ]) {
    await server.change(settings);
    const seen = [await ask(), [first.queries.length, second.queries.length]];
    expect([settings, ...seen]).toEqual([settings, answers, counts]);
  }
});

test.concurrent("the hub's cache lasts as long as the table and the settings that filled it", async () => {
  await using tree = await newTree();
  const site = await tree.start(3, host("A.EDU", "10.0.0.3"));
  const settings = { "peer-port": tree.port };
  await using hub = await serveFromFile({ hosts: domain("EDU", 3), more: VAX.hosts }, settings);
  const ask = () => askService(hub.sins, "TCP/SMTP/mail", "A.EDU");
  const polls = () => site.metric('requests_total{protocol="sins",outcome="affirmative"}');
  await ask();
  for (const [change, newPolls] of [
    [{ "udp-rate": 9, "log-queries": true }, 0],
    [{ zone: ["lab.example"], "max-resolutions": 8 }, 0],
    [{ peers: ["127.0.0.3"] }, 1],
    [{ "cache-ttl": 99 }, 1],
    [{ "negative-ttl": 99 }, 1],
    [{ "cache-size": 99 }, 1],
    [{ service: ["MMDF/mail=99"] }, 1],
    [{ tables: ["hosts", "more"] }, 1],
  ]) {
    const before = await polls();
    await hub.change(Object.assign(settings, change));
    expect(await ask()).toMatch(/^affirmative.*10\.0\.0\.3/);
    expect([change, (await polls()) - before]).toEqual([change, newPolls]);
  }
  await using moved = await newTree();
  await moved.start(3, host("A.EDU", "10.0.0.4"));
  await hub.change({ ...settings, "peer-port": moved.port });
  expect(await ask()).toMatch(/^affirmative.*10\.0\.0\.4/);
});

test.concurrent("the hub's cache holds no host of the table, which would keep an old index in memory", async () => {
  await using hub = await serveFromFile({ hosts: domain("ARPANET", 3) + host("VAX", "10.0.0.3") });
  expect(await lookUp(hub.dns, "vax.arpanet", "A")).toBe("NOERROR 10.0.0.3");
  expect(await hub.metric("cache_entries")).toBe(0);
});

test.concurrent("a domain is judged by its lookups again once it is no longer copied", async () => {
  await using tree = await newTree();
  await tree.start(3, host("A.EDU", "10.0.0.3"));
  await using hub = await serveFromFile({ hosts: domain("EDU", 3) }, { "peer-port": tree.port, "copy-domains": true });
  await hub.logged(/the domain EDU does not answer/);
  await hub.change({ "copy-domains": false });
  await askName(hub.sins, "A.EDU");
  expect(await hub.metric('domain_up{domain="EDU"}')).toBe(1);
});

test.concurrent("a cached alias is judged again when the rule for its target changes", async () => {
  const answers = [record("a.example.org", "ads.example", "CNAME"), record("ads.example", "192.0.2.1")];
  using upstream = await fakeUpstream((asked, send) => send(replyTo(asked, { answers })));
  const files = { hosts: `${VAX.hosts}0.0.0.0 ads.example\n` };
  await using server = await serveFromFile(files, { "dns-forward": [upstream], "dns-unblock": ["ads.example"] });
  for (const _ of ["miss", "hit"]) expect(await lookUp(server.dns, "a.example.org")).toEndWith("192.0.2.1");
  await server.change({ "dns-unblock": undefined });
  expect(await lookUp(server.dns, "a.example.org")).toEndWith("0.0.0.0");
});

test.concurrent("an answer that comes after its rule has gone reaches its client, but not the cache", async () => {
  const held = [];
  using slow = await fakeUpstream((asked, send) => held.push(() => send(addressFor(asked, "192.0.2.1"))));
  using next = await upstreamOf("192.0.2.2");
  await using server = await serveFromFile(VAX, { "dns-forward": [slow] });
  const waiting = lookUp(server.dns, "a.example.org");
  await until(() => held.length > 0);
  await server.change({ "dns-forward": [next] });
  for (const answer of held) answer();
  expect(await waiting).toStartWith("NOERROR");
  expect(await lookUp(server.dns, "a.example.org")).toBe("NOERROR 192.0.2.2");
});

test.concurrent("counters survive", async () => {
  using upstream = await fakeUpstream();
  using secondary = await fakeSecondary(true);
  const settings = { "dns-forward": [upstream], zone: ["lab.example"], "dns-secondaries": [secondary.address] };
  await using site = await serveText("DOMAIN : 127.0.0.2 : FAR :\nHOST : 192.0.2.7 : A.FAR :\n", {
    listen: "127.0.0.2",
  });
  const files = {
    hosts: `${VAX.hosts}0.0.0.0 ads.example\n`,
    domains: "DOMAIN : 127.0.0.2 : FAR :\n",
  };
  await using server = await serveFromFile(files, {
    ...settings,
    tables: ["hosts", "domains"],
    "peer-port": site.sins.port,
  });
  for (const name of ["a.example.org", "a.example.org", "ads.example", "a.far"]) await lookUp(server.dns, name);
  await askName(server.sins, "vax.lab.example");
  await tcp(server.hostnames, "x".repeat(2000));
  await tcp(server.hostnames, HNAME);
  await transfer(server, "lab.example");
  const counters = async () => {
    const text = await (await fetch(`http://${server.http}/metrics`)).text();
    return [...text.matchAll(/^nicd_(\w+_total\S*) ([1-9]\d*)$/gm)].map(([, name, count]) => [name, Number(count)]);
  };
  const before = await counters();
  expect(before.length).toBeGreaterThan(9);

  await server.change({
    "dns-forward": [upstream, `lan=${upstream}`],
    "dns-ttl": 9,
    "udp-rate": 9,
    "log-queries": true,
  });
  const after = new Map(await counters());
  expect(before.filter(([name, count]) => !(after.get(name) >= count))).toEqual([]);
});

test.concurrent("a removed upstream is no longer probed, and a removed secondary no longer notified", async () => {
  using silent = await fakeUpstream(() => {});
  using deaf = await fakeSecondary(false);
  using added = await fakeSecondary(true);
  const settings = { zone: ["lab.example"], "dns-forward": [silent], "dns-secondaries": [deaf.address] };
  await using server = await serveFromFile(VAX, settings);
  await lookUp(server.dns, "a.example.org");
  await until(() => silent.probes.length > 0 && deaf.received.length > 0);

  await server.change({ "dns-forward": undefined, "dns-secondaries": [added.address] });
  await until(() => added.received.length > 0, 20_000);
  // An exchange that is under way may still repeat its question.
  await Bun.sleep(1500);
  const heard = () => [silent.probes.length, deaf.received.length];
  const before = heard();
  await Bun.sleep(QUIET_MS);
  expect(heard()).toEqual(before);
});

test.concurrent.each([true, false])("the serial moves only with the zone (secondaries: %p)", async (hasSecondary) => {
  using secondary = await fakeSecondary(true);
  using upstream = await fakeUpstream();
  const settings = { zone: ["lab.example"], "dns-secondaries": hasSecondary ? [secondary.address] : undefined };
  await using server = await serveFromFile({ hosts: `${VAX.hosts}192.0.2.11 pdp\n` }, settings);
  for (const [change, changesZone] of [
    [{ "udp-rate": 9 }, false],
    [{ "dns-record": ["lab.example MX 10 vax.lab.example"] }, true],
    [{ "dns-forward": [upstream] }, false],
    [{ "dns-ttl": 9 }, true],
    [{ "dns-suffix": "lab.example" }, true],
    [{ "log-queries": true, allow: ["nearby"] }, false],
    [{ "dns-name-servers": ["vax.lab.example"] }, true],
    [{ "dns-record": undefined }, true],
    [{ "dns-unblock": ["lab.example"] }, true],
    [{ "dns-unblock": undefined }, true],
  ]) {
    const [serial, notices] = [await serialOf(server), secondary.received.length];
    await server.change(Object.assign(settings, change));
    const step = ((await serialOf(server)) - serial) | 0;
    expect([change, Math.sign(step)]).toEqual([change, Number(changesZone)]);
    if (hasSecondary && changesZone) await until(() => secondary.received.length > notices, 20_000);
  }
});

test.concurrent("without secondaries, an edited table has the serial that a restart would give it", async () => {
  const [edited, settings] = [`${VAX.hosts}192.0.2.11 pdp\n`, { zone: ["lab.example"] }];
  await using server = await serveFromFile(VAX, settings);
  await using restarted = await serveFromFile({ hosts: edited }, settings);
  const before = await serialOf(server);
  server.write("hosts", edited);
  server.child.kill("SIGHUP");
  await until(async () => (await serialOf(server)) !== before);
  expect(await serialOf(server)).toBe(await serialOf(restarted));
});

test.concurrent("the first secondary may transfer at once, and no longer once it is removed", async () => {
  using secondary = await fakeSecondary(true);
  await using server = await serveFromFile(VAX, { zone: ["lab.example"] });
  expect(await transfer(server, "lab.example")).toBeString();
  await server.change({ "dns-secondaries": [secondary.address] });
  expect(await transfer(server, "lab.example")).toContainEqual(expect.objectContaining({ data: "192.0.2.10" }));
  await until(() => secondary.received.length > 0, 20_000);
  await server.change({});
  expect(await transfer(server, "lab.example")).toBeString();
});

test("a download that is under way ends whole", async () => {
  const table = manyHosts(100_000);
  await using server = await serveFromFile({ hosts: table, small: VAX.hosts });
  using reader = await open(server.hostnames);
  reader.send("ALL\r\n");
  const start = (await reader.read(6)).toString();
  await server.change({ tables: ["small"], "max-connections": 9 });
  expect(digest(start + (await reader.all()))).toBe(digest(framedTable(table)));
});

test("thirty reloads under a steady stream of queries lose no answer and close no connection", async () => {
  using first = await fakeUpstream();
  using second = await fakeUpstream();
  await using server = await serveFromFile(VAX, { "dns-forward": [first], "request-timeout": 600 });
  using hostnames = await open(server.hostnames);
  using dns = await open(server.dns);
  using replica = await open(server.hostnames);
  const version = await tcp(server.hostnames, "VERSION\r\n");
  replica.send(`VERSION WAIT=${version.slice(9, -2)}\r\n`);

  let isReloading = true;
  const keepAsking = async (ask, expected) => {
    let count = 0;
    for (; isReloading; await Bun.sleep(2)) expect(await ask(count++)).toStartWith(expected);
    expect(count).toBeGreaterThan(0);
  };
  const overTcp = async (name) => {
    dns.send(framed(query(name)));
    return summarize(await readMessage(dns));
  };
  const reloadOften = async () => {
    for (let round = 1; round <= 30; round++) {
      const upstream = round % 2 ? second : first;
      const zone = round % 3 ? ["lab.example"] : undefined;
      await server.change({ "dns-forward": [upstream], zone, "dns-ttl": round, "max-connections": 100 + round });
    }
  };
  await Promise.all([
    keepAsking(() => lookUp(server.dns, "vax.lab.example"), "NOERROR 192.0.2.10"),
    keepAsking((n) => lookUp(server.dns, `udp${n}.example.org`), "NOERROR 192.0.2.80"),
    keepAsking((n) => overTcp(n % 2 ? "vax.lab.example" : `tcp${n}.example.org`), "NOERROR 192.0.2."),
    keepAsking(() => askName(server.sins, "vax.lab.example"), "affirmative"),
    keepAsking(() => tcp(server.hostnames, HNAME), "HOST : 192.0.2.10"),
    reloadOften().finally(() => {
      isReloading = false;
    }),
  ]);

  // The old connections are answered from the new settings and the new table.
  server.write("more", "192.0.2.11 pdp.lab.example\n");
  await server.change({ tables: ["hosts", "more"], "dns-record": ["www.lab.example CNAME pdp.lab.example"] });
  expect(await overTcp("www.lab.example")).toBe("NOERROR pdp.lab.example 192.0.2.11");
  hostnames.send("HNAME pdp.lab.example\r\n");
  expect(await hostnames.all()).toStartWith("HOST : 192.0.2.11");
  const announced = await replica.all();
  expect(announced).toBe(await tcp(server.hostnames, "VERSION\r\n"));
  expect(announced).not.toBe(version);
});
