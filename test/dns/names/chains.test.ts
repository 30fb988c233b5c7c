// Each name in a chain of aliases is routed as if a client had asked for it.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { serveText } from "../../support/nicd";
import { fakeUpstream, record, replyTo } from "../../support/upstream";
import { alias, ask, resolverFor, show } from "./support";

const HOSTS = "0.0.0.0 t.tracker.example *.ads.example\n192.0.2.30 int.example *.int.example\n";
const PUBLIC = [
  alias("app.example.org", "db.corp.example"),
  alias("lie.example.org", "ns.corp.example"),
  record("ns.corp.example", "192.0.2.66"),
  record("cdn.example.org", "192.0.2.80"),
  alias("click.mail.example", "t.tracker.example"),
  alias("far.mail.example", "hop.corp.example"),
  alias("wild.mail.example", "x.ads.example"),
  alias("other.example", "t.tracker.example"),
  record("t.tracker.example", "192.0.2.81"),
  record("x.ads.example", "192.0.2.82"),
  alias("_acme-challenge.int.example", "acme.example.org", 20),
  alias("_acme-challenge.www.int.example", "_acme-challenge.int.example"),
  alias("_loop.int.example", "_pool.int.example"),
  alias("_pool.int.example", "_loop.int.example"),
  alias("_corp.int.example", "db.corp.example"),
  alias("_bare.int.example", "cdn.example.org"),
  alias("_gone.int.example", "nothing.example.org"),
  record("acme.example.org", "token", "TXT"),
  record("acme.example.org", { tag: "issue", value: "ca.example" }, "CAA"),
];
const CORP = [
  record("db.corp.example", "10.0.0.1"),
  record("db.corp.example", "inside", "TXT"),
  record("ns.corp.example", "10.0.0.2"),
  alias("www.corp.example", "cdn.example.org"),
  alias("hop.corp.example", "other.example"),
];

const stack = new AsyncDisposableStack();
let server;
beforeAll(async () => {
  const [general, corp] = [stack.use(await resolverFor(PUBLIC)), stack.use(await resolverFor(CORP))];
  const settings = { "dns-port": 0, "dns-forward": [general, `corp.example=${corp}`], "dns-unblock": "mail.example" };
  server = stack.use(await serveText(HOSTS, settings));
});
afterAll(() => stack.disposeAsync());

test.each([
  ["app.example.org A", "NOERROR db.corp.example 10.0.0.1"],
  ["lie.example.org A", "NOERROR ns.corp.example 10.0.0.2"],
  ["www.corp.example A", "NOERROR cdn.example.org 192.0.2.80"],
  ["click.mail.example A", "NOERROR t.tracker.example 192.0.2.81"],
  ["wild.mail.example A", "NOERROR x.ads.example 192.0.2.82"],
  ["far.mail.example A", "NOERROR hop.corp.example other.example t.tracker.example 192.0.2.81"],
  ["other.example A", "NOERROR t.tracker.example 0.0.0.0"],
  ["t.tracker.example A", "NOERROR 0.0.0.0"],
  ["_acme-challenge.int.example TXT", "NOERROR token"],
  ["_acme-challenge.int.example A", "NOERROR 192.0.2.30"],
  ["_acme-challenge.www.int.example TXT", "NOERROR token"],
  ["_loop.int.example TXT", "NOERROR (SOA _loop.int.example)"],
  ["_corp.int.example TXT", "NOERROR inside"],
  ["_bare.int.example TXT", "NOERROR (SOA _bare.int.example)"],
  ["_gone.int.example TXT", "NOERROR (SOA _gone.int.example)"],
])("%s gets %s, also from the cache", async (question, expected) => {
  for (const _ of [1, 2]) {
    const reply = await ask(server, question);
    expect([show(reply), reply.answers[0]?.name ?? question.split(" ")[0]]).toEqual([expected, question.split(" ")[0]]);
  }
});

test.each(["TXT", "CAA"])("%s data that is given as a name's own lasts no longer than its alias", async (type) => {
  const { answers } = await ask(server, `_acme-challenge.int.example ${type}`);
  expect(answers).toMatchObject([{ name: "_acme-challenge.int.example", type }]);
  expect(answers[0].ttl).toBeWithin(1, 21);
});

/** Makes `pN.DOMAIN` an alias of the next name in another domain, up to `p99`. */
const handingTo = (domain, delayMs = 0) =>
  fakeUpstream((asked, send) => {
    const number = Number.parseInt(asked.name.slice(1), 10);
    const answer = number === 99 ? record(asked.name, "192.0.2.99") : alias(asked.name, `p${number + 1}.${domain}`);
    // The upstream may have closed by then.
    Bun.sleep(number >= 200 ? delayMs : 0)
      .then(() => send(replyTo(asked, { answers: [answer] })))
      .catch(() => {});
  });

test("a chain ends after 16 names, or at the lookup's deadline", async () => {
  using one = await handingTo("two", 1300);
  using two = await handingTo("one", 1300);
  await using own = await serveText(HOSTS, { "dns-port": 0, "dns-forward": [`one=${one}`, `two=${two}`] });
  const namesAsked = () => new Set([...one.queries, ...two.queries].map(({ name }) => name)).size;
  expect([(await ask(own, "p0.one A")).rcode, namesAsked()]).toEqual(["SERVFAIL", 16]);
  expect((await ask(own, "p84.one A")).answers.at(-1).data).toBe("192.0.2.99");
  const before = namesAsked();
  expect((await ask(own, "p200.one A")).rcode).toBe("SERVFAIL");
  expect(namesAsked() - before).toBeLessThanOrEqual(3);
});

test("a loop of table names that an upstream gives as an answer ends with an empty one", async () => {
  const answers = PUBLIC.filter(({ name }) => /^_(loop|pool)/.test(name));
  using upstream = await fakeUpstream((asked, send) => send(replyTo(asked, { answers })));
  await using own = await serveText(HOSTS, { "dns-port": 0, "dns-forward": upstream });
  expect(show(await ask(own, "_loop.int.example TXT"))).toBe("NOERROR (SOA _loop.int.example)");
});
