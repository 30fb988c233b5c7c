import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { RESOLUTION_FAILURE, SERVER_FAILURE } from "../../src/sins/codec";
import { Hub, HubMemory } from "../../src/sins/hub/hub";
import { Places } from "../../src/sins/hub/places";
import { fault } from "../../src/sins/resolution";
import { file } from "../support/files";
import { serve } from "../support/nicd";
import { until } from "../support/processes";
import { address, askName, itemsOf, name, response, service } from "../support/sins";
import { api, post } from "../support/web";
import { domain, host, newTree } from "./tree";

const answers = (asked, reply) =>
  reply(response(2, asked, name(itemsOf(asked)[0]), service("UDP"), address("10.0.0.1", 17, 42)));

test.each([1, 3, 8, 100])("%d silent sites give their places to one that replies", (silentSites) => {
  const places = new Places(8, () => {});
  const displaced = [];
  const enter = (site, now) => {
    const waiter = {
      displace() {
        displaced.push(site);
        places.leave(site, waiter);
      },
    };
    return places.enter(site, waiter, now);
  };
  for (let now = 0; now < 200; now++) enter(`silent ${now % silentSites}`, now);
  expect([300, 301, 302, 303].map((now) => enter("healthy", now))).toEqual([true, true, true, true]);
  expect(displaced).not.toContain("healthy");
});

test("a busy site that replies keeps its places, and a silent one loses its newest", () => {
  const places = new Places(4, () => {});
  const displaced = [];
  const enter = (site, now) => {
    const waiter = {
      displace() {
        displaced.push(`${site} ${now}`);
        places.leave(site, waiter);
      },
    };
    return places.enter(site, waiter, now) && waiter;
  };
  const [first] = [0, 1, 2].map((now) => enter("busy", now));
  places.leave("busy", first, 900);
  for (const now of [500, 501]) enter("silent", now);
  expect(enter("silent", 1000)).toBe(false);
  enter("busy", 1000);
  expect(displaced).toEqual(["silent 501"]);
});

test.concurrent("silent sites below a healthy one do not starve it, and the log names one", async () => {
  await using tree = await newTree();
  const silent = [await tree.fake(4), await tree.fake(5)];
  await tree.start(3, domain("EDU", 3) + domain("S0.EDU", 4) + domain("S1.EDU", 5) + host("GOOD.EDU", "10.0.0.1"), {
    self: "EDU",
  });
  const hub = await tree.start(2, domain("EDU", 3), { "max-resolutions": 4 });
  for (let n = 0; n < 4; n++) {
    askName(hub.sins, `H.D${n}.S${n % 2}.EDU`).catch(() => {});
    await until(() => silent[n % 2].received.some(({ bytes }) => bytes.includes(`D${n}`)));
  }
  expect(await askName(hub.sins, "GOOD.EDU")).toStartWith("affirmative");
  await hub.logged(/too many lookups wait for 127\.0\.0\.[45]:/);
});

test.concurrent("a domain without a copy is seen to be back, without a lookup", async () => {
  await using tree = await newTree();
  await tree.fake(3, (asked, reply) =>
    reply(response(2, asked, name("MIT.EDU"), service("UDP"), address("127.0.0.4", 17, tree.port))),
  );
  const hub = await tree.start(2, domain("EDU", 3));
  await askName(hub.sins, "AI.MIT.EDU");
  await hub.logged(/the domain MIT.EDU does not answer/);
  await tree.fake(4, answers);
  await hub.logged(/the domain MIT.EDU answers again/);
});

test.concurrent("a silent domain is forgotten once its parent's server no longer delegates it", async () => {
  await using tree = await newTree();
  const table = file(domain("GONE.EDU", 4) + domain("KEPT.EDU", 5));
  await using parent = await serve([table], { listen: "127.0.0.3", "sins-port": tree.port, settle: 0 });
  const hub = await tree.start(2, domain("EDU", 3));
  for (const text of ["A.KEPT.EDU", "A.GONE.EDU"]) await askName(hub.sins, text);
  const metrics = async () => (await fetch(`http://${hub.http}/metrics`)).text();
  expect(await metrics()).toContain('domain_up{domain="GONE.EDU"} 0');
  writeFileSync(table, domain("KEPT.EDU", 5));
  parent.child.kill("SIGHUP");
  await until(async () => !(await metrics()).includes("GONE.EDU"));
  expect(await metrics()).toContain('domain_up{domain="KEPT.EDU"} 0');
});

test.each([
  [RESOLUTION_FAILURE, false],
  [SERVER_FAILURE, true],
])("after a %s at its parent's server, a domain counts as delegated: %p", async (comment, expected) => {
  const database = { locateText: () => ({ kind: "referral", domain: "EDU", servers: [] }) };
  const hub = new Hub({ ask: () => fault(comment) }, undefined, { cacheSize: 0 }, new HubMemory());
  expect(await hub.isDelegated(database, "MIT.EDU")).toBe(expected);
});

test("a name that only has names below it is not taken for a site", async () => {
  await using tree = await newTree();
  await tree.start(3, host("A.LAB.EDU", "10.0.0.3"));
  const hub = await tree.start(2, domain("EDU", 3), { web: true, "dns-port": 0 });
  const { json } = await post(hub, "dns", { name: "lab.edu" });
  expect(json).toMatchObject({ rcode: "NOERROR", answeredBy: "the site EDU: no IPv4 address" });
  expect((await api(hub, "status")).domains.map(({ name }) => name)).toEqual(["EDU"]);
});
