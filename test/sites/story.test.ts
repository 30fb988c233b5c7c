// The keepers of a hobby network follow docs/sites.md. Each step continues from the one before it.
// The servers have the default poll interval, and no step waits that long.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { IN_FULL, shortOrFull } from "../support/endurance";
import { hasNamespaces } from "../support/namespace";
import { installed } from "../support/processes";
import { startSecondary } from "../support/transfer";
import { bridged, loopback } from "./networks";
import { eventually, example, hostsIn, Site } from "./site";

/** In the order of their machines' numbers. */
const EXAMPLES = ["centre", "oslo", "kyiv", "lima", "perth", "accra"];

const found = (address) => ({
  hname: `HOST ${address}`,
  ien116: address,
  dig: `NOERROR ${address}`,
  sins: `affirmative | ${address} 6 23`,
});
const NO_SUCH_NAME = {
  hname: "ERR NAMNFD",
  ien116: "error 1",
  dig: "NXDOMAIN",
  sins: expect.stringMatching(/^negative .*Resolution Failure/),
};
const TEMPORARY_ERROR = {
  hname: "ERR TMPSYS",
  ien116: "error 0",
  dig: "SERVFAIL",
  sins: expect.stringMatching(/^negative .*Server Failure/),
};

/** The machine of a Knot secondary of the centre. */
const KNOT = 11;

const SITES = shortOrFull(3, 5);
const hasDig = Boolean(installed("dig"));
describe.skipIf(!hasDig || !hasNamespaces)(`${SITES} sites and a centre in network namespaces`, () =>
  story(bridged, SITES),
);
if (IN_FULL || !hasNamespaces)
  describe.skipIf(!hasDig)("three sites and a centre on loopback", () => story(loopback, 3));

function story(makeNetwork, siteCount) {
  let network;
  const sites = {};
  const everyone = () => Object.values(sites);
  const allBut = (...absent) => everyone().filter((site) => !absent.includes(site));
  const each = (group, action) => Promise.all(group.map(action));
  const owned = () => hostsIn(everyone().reduce((text, site) => text + site.table, ""));
  const holdAll = (group, hosts = owned()) => each(group, async (site) => expect(await site.all()).toEqual(hosts));
  const spreads = (group = everyone(), hosts = owned()) => eventually(() => holdAll(group, hosts));
  const agree = (group, name, answers) => each(group, async (site) => expect(await site.lookUp(name)).toEqual(answers));
  const delegation = (number, domain) => `DOMAIN : ${network.address(number)} : ${domain} :`;
  const host = (address, name) => `HOST : ${address} : ${name} : PDP-11/70 : UNIX : TCP/TELNET :`;

  const writeRecords = (site, ...lines) => writeFileSync(join(site.home, "records.zone"), `${lines.join("\n")}\n`);

  const hostIsAt = (group, name, address) =>
    each(group, async (site) => expect(await site.hostnames(`HNAME ${name}`)).toContain(`: ${address} :`));

  /** Returns a function that gives what a server has logged since now. */
  function markLogs() {
    const lengths = new Map(everyone().map(({ server }) => [server, server?.log.length]));
    return ({ server }) => server.log.slice(lengths.get(server));
  }

  async function close(name) {
    await sites[name].stop();
    delete sites[name];
  }

  async function open(name, number, line) {
    sites[name] = await Site.create(network, number, `${delegation(0, "HEC")}\n${line}\n`);
    await sites[name].start();
  }

  beforeAll(async () => {
    network = await makeNetwork();
    const onThisNetwork = (_, number, domain) => (number <= siteCount ? delegation(Number(number), domain) : "");
    for (const [number, name] of EXAMPLES.slice(0, siteCount + 1).entries()) {
      const table = example(`${name}.txt`).replace(/^DOMAIN : 10\.99\.(\d)\.1 : (\S+) :$/gm, onThisNetwork);
      sites[name] = await Site.create(network, number, table);
    }
    sites.centre.machine.flags.push(`--dns-secondaries=${network.address(KNOT)}:${network.ports.dns}`);
    sites.kyiv.tables.push("records.zone");
    writeRecords(sites.kyiv, "; None yet.");
  });

  afterAll(async () => {
    await using _ = network;
    await each(everyone(), (site) => site.stop());
  });

  test("1. the servers start in any order, and every ALL comes to hold each host once", async () => {
    const { centre, kyiv } = sites;
    await kyiv.start();
    await holdAll([kyiv], hostsIn(kyiv.table));
    await centre.start();
    await each(allBut(kyiv, centre), (site) => site.start());
    await spreads();
  });

  test("2. all protocols agree about a host at another site, and each site has its own VAX", async () => {
    const { kyiv, oslo, lima } = sites;
    await agree(everyone(), "PI.KYIV.HEC", found("10.99.2.11"));
    await each(allBut(kyiv), async (site) => {
      const entry = "HOST : 10.99.2.11 : PI.KYIV.HEC : ARM64 : LINUX : TCP/SSH,TCP/TELNET :";
      expect(await site.hostnames("HNAME PI.KYIV.HEC")).toBe(entry);
      expect(await site.hostnames("HADDR 10.99.2.11")).toBe(entry);
      expect(await site.dig("-x", "10.99.2.11")).toBe("NOERROR PI.KYIV.HEC.");
      expect(await site.dig("pi.kyiv.hec", "AAAA")).toBe("NOERROR fd00:99:2::11");
    });
    await agree([kyiv], "VAX", found("10.99.2.10"));
    await agree([oslo], "VAX", found("10.99.1.10"));
    await agree([kyiv], "VAX.OSLO.HEC", found("10.99.1.10"));
    await agree([oslo], "VAX.KYIV.HEC", found("10.99.2.10"));
    expect(await lima.hostnames("HNAME VAX")).toContain("NAMNFD");
  });

  test("3. a new name, a new site, a laboratory and a departure reach every site", async () => {
    const { centre, kyiv } = sites;
    kyiv.replace("PI.KYIV.HEC,PI", "BERRY.KYIV.HEC,BERRY");
    await spreads();
    await agree(everyone(), "BERRY.KYIV.HEC", found("10.99.2.11"));
    await agree(everyone(), "PI.KYIV.HEC", NO_SUCH_NAME);

    await open("quito", 6, host("10.99.6.10", "PDP.QUITO.HEC"));
    centre.add(delegation(6, "QUITO.HEC"));
    await spreads();
    await agree(everyone(), "PDP.QUITO.HEC", found("10.99.6.10"));

    await open("laboratory", 7, host("10.99.7.10", "PDP.LAB.KYIV.HEC"));
    kyiv.add(delegation(7, "LAB.KYIV.HEC"));
    await spreads();
    await agree(everyone(), "PDP.LAB.KYIV.HEC", found("10.99.7.10"));

    centre.replace(delegation(3, "LIMA.HEC"), "");
    await close("lima");
    await spreads();
    await agree(everyone(), "PDP.LIMA.HEC", NO_SUCH_NAME);
  });

  test("4. the names of an offline site stay, and the sites need no centre to follow each other", async () => {
    const { centre, kyiv, oslo, quito } = sites;
    const newLog = markLogs();
    // It takes TCP's keep-alive some 15 s to notice a silent server.
    await (IN_FULL ? oslo.goOffline() : oslo.stop());
    await quito.restart();
    await holdAll(allBut(oslo));
    await agree(allBut(oslo), "VAX.OSLO.HEC", found("10.99.1.10"));
    await each(allBut(oslo), async (site) => {
      await eventually(() => expect(newLog(site)).toContain("the domain OSLO.HEC does not answer"));
      const metrics = await site.http("/metrics");
      expect(metrics).toContain('nicd_domain_up{domain="OSLO.HEC"} 0\n');
      if (site !== kyiv) expect(metrics).toContain('nicd_domain_up{domain="KYIV.HEC"} 1\n');
      expect(metrics).toContain('nicd_domain_copy_entries{domain="OSLO.HEC"} 2\n');
      expect(metrics).toContain('nicd_origin_state{origin="OSLO.HEC",state="failing"} 1\n');
      const { domains, trouble } = JSON.parse(await site.http("/api/status"));
      expect(domains.find(({ name }) => name === "OSLO.HEC")).toMatchObject({
        standing: "live",
        isUp: false,
        copy: { state: "failing", entries: 2 },
      });
      expect(JSON.stringify(trouble)).toContain("OSLO.HEC");
    });
    await agree(allBut(oslo), "VAX.OSLO.HEC", found("10.99.1.10"));
    await (IN_FULL ? oslo.comeBack() : oslo.start());
    await eventually(() => {
      for (const site of allBut(oslo)) expect(newLog(site)).toContain("the domain OSLO.HEC answers again");
    });

    await centre.goOffline();
    kyiv.add(host("10.99.2.12", "NEW.KYIV.HEC"));
    quito.replace("10.99.6.10", "10.99.6.20");
    await spreads(allBut(centre));
    await agree(allBut(centre), "NEW.KYIV.HEC", found("10.99.2.12"));
    await agree(allBut(centre), "PDP.QUITO.HEC", found("10.99.6.20"));
    await centre.comeBack();
    await eventually(() => holdAll(everyone()));
  });

  test("5. nobody else serves what a site lists outside its own domain", async () => {
    const { quito } = sites;
    // When this host has arrived, so has the rest of the same edit.
    const honestTable = `${quito.table}${host("10.99.6.11", "HONEST.QUITO.HEC")}\n`;
    const hosts = [...owned(), "HONEST.QUITO.HEC 10.99.6.11"].sort();
    const claims = ["VAX.OSLO.HEC", "FAKE.OSLO.HEC", "WWW.EXAMPLE.ORG"].map((name) => host("10.99.6.66", name));
    quito.write(`${honestTable}${claims.join("\n")}\n`);
    await spreads(allBut(quito), hosts);
    await agree(allBut(quito), "VAX.OSLO.HEC", found("10.99.1.10"));
    await agree(allBut(quito), "FAKE.OSLO.HEC", NO_SUCH_NAME);
    await agree(allBut(quito), "WWW.EXAMPLE.ORG", { ...NO_SUCH_NAME, dig: "REFUSED" });
    await each(allBut(quito), async (site) => expect(await site.hostnames("HADDR 10.99.6.66")).toContain("ADRNFD"));
    await eventually(() => expect(quito.server.log).toMatch(/warn.*(VAX|FAKE)\.OSLO\.HEC/i));
    quito.write(honestTable);
  });

  test("6. an edit reaches every site and replica at once, and only its domain travels", async () => {
    const { kyiv, oslo } = sites;
    sites.second = await Site.following(kyiv, 8);
    sites.replica = await Site.following(oslo, 9);
    const { second, replica } = sites;
    replica.stopCopying();
    await each([second, replica], (site) => site.start());
    await spreads();

    const newLog = markLogs();
    const downloadsFrom = (site) => newLog(site).match(/ALL-DOM.*/g) ?? [];
    kyiv.replace("10.99.2.12", "10.99.2.13");
    await spreads();
    await hostIsAt([replica], "NEW.KYIV.HEC", "10.99.2.13");
    expect(allBut(kyiv, oslo).flatMap(downloadsFrom)).toEqual([]);
    // Oslo's one download is its replica's.
    expect(downloadsFrom(oslo)).toEqual([expect.not.stringContaining("DOMAIN=")]);
    const ofTheDomain = downloadsFrom(kyiv).filter((request) => request.includes("DOMAIN=KYIV.HEC"));
    expect(ofTheDomain).toHaveLength(allBut(kyiv, replica).length);
    expect(downloadsFrom(kyiv).filter((request) => !ofTheDomain.includes(request))).toEqual([
      expect.stringMatching(/\bOWN\b/),
    ]);
    expect(hostsIn(await kyiv.hostnames("ALL-DOM DOMAIN=KYIV.HEC"))).toEqual(hostsIn(kyiv.table));
  });

  test("6a. a site's new records reach everyone and outlast a restart, but none outside its domain", async () => {
    const { centre, kyiv } = sites;
    const knot = await Site.create(network, KNOT, "");
    const ofTheCentre = (settings) =>
      settings
        .replace("listen: 127.0.0.1", `listen: ${knot.address}`)
        .replace("address: 127.0.0.1@", `via: ${knot.address}\n    address: ${centre.address}@`)
        .replace(/127\.0\.0\.1\b/, centre.address)
        .replace("lab.example", "hec")
        .replace("dnssec-signing: on", "");
    const { dns } = network.ports;
    await using secondary = installed("knotd") && startSecondary("knotd", dns, dns, ofTheCentre, knot.machine.inside);
    const others = [...allBut(kyiv), ...(secondary ? [knot] : [])];
    const haveRecords = () =>
      each(others, async (site) => {
        expect(await site.dig("kyiv.hec", "MX")).toMatch(/^NOERROR vax\.kyiv\.hec\.$/i);
        expect(await site.dig("www.kyiv.hec")).toMatch(/^NOERROR vax\.kyiv\.hec\. 10\.99\.2\.10$/i);
        // A site's second server has all that the first has.
        if (site === sites.second) return;
        expect(await site.dig("oslo.hec", "MX")).toBe("NOERROR");
        expect(await site.dig("www.oslo.hec")).toBe("NXDOMAIN");
      });
    await eventually(() => each(others, async (site) => expect(await site.dig("www.kyiv.hec")).toBe("NXDOMAIN")));

    const recordsFor = (domain) => [`${domain}. MX 10 vax.kyiv.hec.`, `www.${domain}. CNAME vax.kyiv.hec.`];
    writeRecords(kyiv, ...recordsFor("kyiv.hec"), ...recordsFor("oslo.hec"));
    await eventually(haveRecords);
    await hostIsAt(everyone(), "WWW.KYIV.HEC", "10.99.2.10");

    await kyiv.stop();
    await each(allBut(kyiv), (site) => site.restart());
    await haveRecords();
    await kyiv.start();
    await close("replica");
  });

  test("7. a site's second server carries on without the first, and its saved file becomes the table", async () => {
    const { centre, kyiv, oslo, quito, second } = sites;
    centre.replace(delegation(2, "KYIV.HEC"), `DOMAIN : ${kyiv.address}, ${second.address} : KYIV.HEC :`);
    await kyiv.stop();
    oslo.replace("10.99.1.11", "10.99.1.21");
    await spreads(allBut(kyiv));
    await hostIsAt([second], "NORD.OSLO.HEC", "10.99.1.21");
    await hostIsAt([second], "VAX", "10.99.2.10");
    await eventually(() =>
      each([centre, oslo, quito], async (site) => {
        const { domains } = JSON.parse(await site.http("/api/status"));
        const expected = { servers: [kyiv.address, second.address], isUp: true, copy: { state: "current" } };
        expect(domains.find(({ name }) => name === "KYIV.HEC")).toMatchObject(expected);
      }),
    );

    second.write(second.saved(`${kyiv.address}_${kyiv.ports.hostnames}.txt`));
    expect(hostsIn(second.table)).toEqual(hostsIn(kyiv.table));
    second.tables = ["table.txt"];
    delete sites.kyiv;
    await second.restart();
    second.add(host("10.99.2.14", "LATER.KYIV.HEC"));
    await spreads();
    await agree([oslo], "LATER.KYIV.HEC", found("10.99.2.14"));
  });

  test("8. a site that names the centre as a table gets its common entries, and lists each host once", async () => {
    const { centre, oslo, quito } = sites;
    quito.replace(delegation(0, "HEC"), "");
    quito.tables.push(centre.url);
    await quito.restart();
    const common = ["NET : 10.0.0.0 : HECNET :", "GATEWAY : 10.99.0.254 : GW.HEC,GW : PDP-11/23 : MOS : IP/GW :"];
    centre.add(...common);
    centre.replace("NIC.HEC", "NIC.HEC,NIC");
    await eventually(async () => expect((await quito.hostnames("ALL")).match(/^(NET|GATEWAY).*/gm)).toEqual(common));
    await eventually(() => hostIsAt([quito], "NIC", "10.99.0.1"));
    await spreads();
    expect(await oslo.hostnames("HNAME NIC")).toContain("NAMNFD");
    expect(await oslo.hostnames("ALL")).not.toContain("HECNET");
  });

  test("9. a site on another port joins as a table of the centre, and cannot speak outside its domain", async () => {
    const { centre, oslo } = sites;
    const home = await Site.create(network, 10, `${delegation(0, "HEC")}\n${host("10.99.10.10", "PDP.HOME.HEC")}\n`);
    home.ports.hostnames = network.sparePort;
    centre.tables.push(`${home.url}/HOME.HEC`);
    await centre.restart();
    // Until the site first answers, only its own names are in doubt.
    await agree([centre], "PDP.HOME.HEC", TEMPORARY_ERROR);
    await agree([centre], "NOBODY.HEC", NO_SUCH_NAME);
    centre.add(host("10.99.0.2", "MAIL.HEC"));
    await spreads();

    sites.home = home;
    await home.start();
    await spreads(allBut(home));
    await agree([centre, oslo], "PDP.HOME.HEC", found("10.99.10.10"));
    // It would copy the others from its own port, so it finds their names through the hub.
    await agree([home], "VAX.OSLO.HEC", found("10.99.1.10"));

    home.replace("PDP.HOME.HEC", "VAX.HOME.HEC");
    const hosts = owned();
    const claims = ["VAX.OSLO.HEC", "NIC.HEC", "FAKE.HEC", "XHOME.HEC", "SHORT"];
    home.add(...claims.map((name) => host("10.99.10.66", name)));
    await spreads(allBut(home), hosts);
    const saved = () => centre.saved(`${home.address}_${network.sparePort}_HOME.HEC.txt`);
    await eventually(() => expect(hostsIn(saved())).toEqual(["VAX.HOME.HEC 10.99.10.10"]));

    await close("home");
    centre.tables.pop();
    await centre.restart();
    await spreads();
  });

  test("10. a DOMAIN entry is broken and mended while its site is offline, and the names return", async () => {
    const { centre, oslo, second } = sites;
    const entry = delegation(1, "OSLO.HEC");
    const mistyped = entry.replace(".", "..");
    const withoutOslo = owned().filter((line) => !line.includes(".OSLO.HEC"));
    await oslo.stop();
    for (const restarted of [[], [centre, second]]) {
      const newLog = markLogs();
      centre.replace(entry, mistyped);
      await spreads(allBut(oslo), withoutOslo);
      for (const site of allBut(oslo)) expect(newLog(site)).toContain("the copy of OSLO.HEC is no longer served");
      await each(restarted, (site) => site.restart());
      centre.replace(mistyped, entry);
      await spreads(allBut(oslo));
    }
    await agree([centre, second], "VAX.OSLO.HEC", found("10.99.1.10"));
  });

  test("11. without --copy-domains the hub finds names, and a dead site gives a temporary error", async () => {
    const { oslo, quito } = sites;
    quito.add(delegation(0, "HEC"));
    await each(everyone(), (site) => {
      site.tables = ["table.txt"];
      site.stopCopying();
      return site.restart();
    });
    for (const site of everyone()) await holdAll([site], hostsIn(site.table));
    await agree(everyone(), "VAX.OSLO.HEC", found("10.99.1.10"));
    await agree(everyone(), "PDP.LAB.KYIV.HEC", found("10.99.7.10"));
    await agree(everyone(), "NOBODY.OSLO.HEC", NO_SUCH_NAME);

    await oslo.goOffline();
    await agree(allBut(oslo), "NORD.OSLO.HEC", TEMPORARY_ERROR);
    await eventually(() => {
      for (const site of allBut(oslo)) expect(site.server.log).toContain("the domain OSLO.HEC does not answer");
    });
  });
}
