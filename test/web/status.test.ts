import { expect, test } from "bun:test";
import { version } from "../../package.json";
import { troubleIn } from "../../src/daemon/checkup";
import { RequestHistory } from "../../src/web/status/history";
import { RecentRequests } from "../../src/web/status/recent-requests";
import { exchange, lookUp, query } from "../support/dns";
import { file } from "../support/files";
import { nicd, serve, serveText } from "../support/nicd";
import { until } from "../support/processes";
import { freePort, tcp, udp, udpSocket } from "../support/sockets";
import { addressFor, fakeUpstream, framed, replyTo } from "../support/upstream";
import { api, post, request } from "../support/web";

const TABLE = "10.0.0.5 nas.home.arpa nas\n0.0.0.0 ads.example\n";
const WITH_DNS = { web: true, "dns-port": 0 };
const [SERVFAIL, REFUSED] = [2, 5];

const troubleOf = async (server) => (await api(server, "status")).trouble.map((each) => Object.values(each).join(": "));

test("the start log and the status name the version, the tables and the upstreams", async () => {
  using upstream = await fakeUpstream();
  const path = file(TABLE);
  await using server = await serve([path], { ...WITH_DNS, "dns-forward": [`${upstream}`, `lab.example=${upstream}`] });
  expect(server.log).toContain(`nicd ${version} serves ${path}\n`);
  expect(server.log).toContain(`DNS upstreams: ${upstream}, ${upstream} for lab.example\n`);
  for (let n = 0; n < 4; n++) await lookUp(server.dns, "www.example");
  expect(await api(server, "status")).toMatchObject({
    version,
    trouble: [],
    upstreams: [{ address: `${upstream}`, domains: ["", "lab.example"], state: "up" }],
    cache: { entries: 1, hits: 3, lookups: 4 },
  });
});

test("an upstream that refuses every query is trouble until it answers", async () => {
  using upstream = await fakeUpstream((asked, send) =>
    send(/^good/i.test(asked.name) ? addressFor(asked) : replyTo(asked, { flags: REFUSED })),
  );
  await using server = await serveText(TABLE, { ...WITH_DNS, "dns-forward": `${upstream}` });
  for (let n = 0; n < 5; n++) await lookUp(server.dns, `h${n}.example`);
  await server.logged(/is declining/);
  const failures = expect.stringContaining("warning: 5 of");
  expect(await troubleOf(server)).toEqual([expect.stringMatching(/^error: Forwarding is failing.*errors/), failures]);
  await lookUp(server.dns, "good.example");
  expect(await troubleOf(server)).toEqual([failures]);
});

test("a dead upstream with a working backup is only a warning", async () => {
  using backup = await fakeUpstream();
  const dead = `127.0.0.1:${await freePort()}`;
  await using server = await serveText(TABLE, { ...WITH_DNS, "dns-forward": [dead, `${backup}`] });
  await lookUp(server.dns, "www.example");
  await server.logged(/is down/);
  const warning = `warning: The upstream ${dead} did not reply to a test query.`;
  expect(await troubleOf(server)).toEqual([expect.stringContaining(warning)]);
});

test("SERVFAIL for the three types of one name is no trouble", async () => {
  using upstream = await fakeUpstream((asked, send) =>
    send(asked.isProbe ? addressFor(asked) : replyTo(asked, { flags: SERVFAIL })),
  );
  await using server = await serveText(TABLE, { ...WITH_DNS, "dns-forward": `${upstream}` });
  await Promise.all(["A", "AAAA", "UNKNOWN_65"].map((type) => lookUp(server.dns, "broken.example", type)));
  expect(await troubleOf(server)).toEqual([]);
  await until(async () => (await api(server, "status")).upstreams[0].state === "up");
  expect(await troubleOf(server)).toEqual([]);
});

test.concurrent.each([
  ["refused the query", (asked, send) => send(replyTo(asked, { flags: REFUSED }))],
  ["replied SERVFAIL", (asked, send) => send(replyTo(asked, { flags: SERVFAIL }))],
  ["did not reply in time", () => {}],
  ["has a closed port", undefined],
])("the request list and the DNS view say that the upstream %s", async (words, respond) => {
  using upstream = await fakeUpstream((asked, send) =>
    asked.isProbe ? send(addressFor(asked)) : respond(asked, send),
  );
  const address = respond ? `${upstream}` : `127.0.0.1:${await freePort()}`;
  await using server = await serveText(TABLE, { ...WITH_DNS, "dns-forward": address, "log-queries": true });
  const [view] = await Promise.all([post(server, "dns", { name: "a.example" }), lookUp(server.dns, "b.example")]);
  const { requests } = await api(server, "requests");
  for (const { answeredBy } of [view.json, requests[0]]) expect(answeredBy).toBe(`the upstream ${address} ${words}`);
});

test.concurrent("the DNS view names every upstream that failed", async () => {
  using refusing = await fakeUpstream((asked, send) => send(replyTo(asked, { flags: REFUSED })));
  const closed = `127.0.0.1:${await freePort()}`;
  await using server = await serveText(TABLE, { ...WITH_DNS, "dns-forward": [`${refusing}`, closed] });
  const { json } = await post(server, "dns", { name: "a.example" });
  expect(json.answeredBy).toBe(`the upstream ${refusing} refused the query; the upstream ${closed} has a closed port`);
});

test.concurrent("the DNS view says when the wait was cut short", async () => {
  using upstream = await fakeUpstream(() => {});
  await using server = await serveText(TABLE, { ...WITH_DNS, "dns-forward": `${upstream}` });
  await lookUp(server.dns, "a.example");
  await server.logged(/is down/);
  expect((await post(server, "dns", { name: "b.example" })).json.answeredBy).toBe(`the upstream ${upstream} is down`);
});

test("a silent IMP is trouble, and so is a silent secondary until it copies the zone", async () => {
  const [imp, secondary] = [`127.0.0.1:${await freePort()}`, await freePort()];
  using _silent = await udpSocket("127.0.0.1", secondary, () => {});
  const settings = {
    zone: "home.arpa",
    "dns-secondaries": `127.0.0.1:${secondary}`,
    imp,
    "imp-port": await freePort(),
  };
  await using server = await serveText(TABLE, { ...WITH_DNS, ...settings });
  await until(async () => (await troubleOf(server)).length === 2);
  const impTrouble = expect.stringContaining(`error: The IMP at ${imp}`);
  expect(await troubleOf(server)).toEqual([impTrouble, expect.stringContaining("warning: The secondary")]);
  await tcp(server.dns, framed(query("home.arpa", "AXFR")), { halfClose: true });
  expect(await troubleOf(server)).toEqual([impTrouble]);
});

test("the latest requests say who answered, to hub clients only", async () => {
  using upstream = await fakeUpstream();
  const settings = { "dns-forward": `${upstream}`, "hub-clients": "127.0.0.1", "log-queries": true };
  await using server = await serveText(TABLE, { ...WITH_DNS, ...settings });
  for (const name of ["nas", "ads.example", "www.example", "www.example", "printer"]) await lookUp(server.dns, name);
  await exchange(server.dns, query("www.example"), { from: "127.0.0.9" });
  await tcp(server.hostnames, "HNAME NOPE\r\n");
  await nicd(["resolve", "nas", "--server", `${server.sins}`]);
  const { requests } = await api(server, "requests");
  expect(requests.reverse().map(({ time, ...fields }) => Object.values(fields).join(" | "))).toEqual([
    "127.0.0.1 | dns | nas. A | noerror | the table",
    "127.0.0.1 | dns | ads.example. A | noerror | the table: blocked",
    `127.0.0.1 | dns | www.example. A | noerror | the upstream ${upstream}`,
    `127.0.0.1 | dns | www.example. A | noerror | the cache, from ${upstream}`,
    "127.0.0.1 | dns | printer. A | nxdomain | nicd: a private name, not forwarded",
    "127.0.0.9 | dns | www.example. A | refused | nobody: the client is outside --hub-clients",
    "127.0.0.1 | hostnames | HNAME NOPE | namnfd | the table",
    "127.0.0.1 | sins | name nas | affirmative | the table",
  ]);
  expect((await api(server, "requests", { q: "WWW 127.0.0.9" })).requests).toHaveLength(1);
  expect((await request(server, "/api/requests", { from: "127.0.0.9" })).status).toBe(403);
  await server.logged(/ query dns 127.0.0.1 "nas. A" noerror\n/);

  await using unlogged = await serveText(TABLE, WITH_DNS);
  expect((await api(unlogged, "requests")).error).toContain("--log-queries");
});

test("a loop in forwarding is trouble for five minutes", async () => {
  const port = await freePort();
  await using upstream = await serveText(TABLE, { "dns-port": 0, "dns-forward": `127.0.0.1:${port}` });
  await using server = await serveText(TABLE, { web: true, "dns-port": port, "dns-forward": `${upstream.dns}` });
  await lookUp(server.dns, "www.example");
  const status = await api(server, "status");
  expect(JSON.stringify(status.trouble)).toContain("came back");
  status.cache.loopSecondsAgo += 300;
  expect(JSON.stringify(troubleIn(status, []))).not.toContain("came back");
});

test("the old protocols say whether the table or the bridge answered", async () => {
  using upstream = await fakeUpstream();
  const settings = { "dns-forward": `${upstream}`, "dns-bridge": true, "log-queries": true };
  await using server = await serveText(TABLE, { ...WITH_DNS, ...settings });
  for (const name of ["nas", "www.example"]) {
    await tcp(server.hostnames, `HNAME ${name}\r\n`);
    await udp(server.sins, Buffer.from([1, name.length, ...Buffer.from(name)]));
  }
  const { requests } = await api(server, "requests");
  expect(requests.reverse().map(({ protocol, answeredBy }) => `${protocol}: ${answeredBy}`)).toEqual([
    "hostnames: the table",
    "ien116: the table",
    "hostnames: DNS, through the bridge",
    "ien116: DNS, through the bridge",
  ]);
});

test("the buffer of requests is bounded in number and in length", () => {
  const recent = new RecentRequests();
  for (let time = 0; time < 2500; time++) recent.add({ time, request: "x".repeat(5000) });
  const kept = recent.latest("", 5000);
  expect([kept.length, kept[0].time, kept.at(-1).time, kept[0].request.length]).toEqual([1000, 2499, 1500, 303]);
});

test("the history keeps one hour", () => {
  const counts = new Float64Array(2);
  const history = new RequestHistory([{ protocol: "dns", outcomes: ["noerror", "servfail"], counts }]);
  for (let time = 0; time <= 7200; time += 10) {
    counts.set([time, time / 10]);
    history.sample(time);
  }
  const { samples } = history.totals();
  expect([samples.length, samples[0]]).toEqual([361, { time: 3600, totals: [3960] }]);
  expect([...history.since(6900)[0].counts]).toEqual([300, 30]);
});
