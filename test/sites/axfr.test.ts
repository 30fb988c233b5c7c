// A site that runs another DNS server joins as an axfr:// table.
import { describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { exchange, lookUp, query } from "../support/dns";
import { file, folder } from "../support/files";
import { endpoint, nicd } from "../support/nicd";
import { startPrimary } from "../support/primaries";
import { installed } from "../support/processes";
import { freePort } from "../support/sockets";
import { loopback } from "./networks";
import { eventually, hostsIn, Site } from "./site";

const LINES = ["vax A 10.99.5.10", "www CNAME vax", "@ MX 10 vax"];
const NOTIFY = 4 << 11;

describe.each(["knotd", "nsd"])("%s", (program) => {
  const testWithPeer = test.skipIf(!installed(program));

  testWithPeer("joins late, its edits arrive on NOTIFY, and its last good copy outlasts a refusal", async () => {
    const network = await loopback();
    const dns = endpoint(network.address(5), network.ports.dns);
    const domains = `DOMAIN : ${network.address(0)} : HEC :\n`;
    const centre = await Site.create(network, 0, `${domains}DOMAIN : ${network.address(1)} : OSLO.HEC :\n`);
    const oslo = await Site.create(network, 1, `${domains}HOST : 10.99.1.10 : VAX.OSLO.HEC :\n`);
    await using stack = new AsyncDisposableStack();
    for (const site of [centre, oslo]) stack.defer(() => site.stop());
    centre.tables.push(`axfr://${dns}/bern.hec`);
    await Promise.all([centre.start(), oslo.start()]);
    expect(await lookUp(centre.at("dns"), "vax.bern.hec")).toBe("SERVFAIL");
    expect(await lookUp(centre.at("dns"), "nobody.hec")).toStartWith("NXDOMAIN");

    const holdAll = (address) =>
      eventually(async () => {
        for (const site of [centre, oslo]) {
          const hosts = (await site.all()).map((host) => host.toUpperCase());
          expect(hosts.sort()).toEqual([`VAX.BERN.HEC ${address}`, "VAX.OSLO.HEC 10.99.1.10"]);
          expect(await lookUp(site.at("dns"), "www.bern.hec")).toBe(`NOERROR vax.bern.hec ${address}`);
        }
      });
    {
      await using primary = await startPrimary(program, dns, "bern.hec", LINES, { notify: centre.at("dns") });
      await holdAll("10.99.5.10");
      await primary.edit(["vax A 10.99.5.11", "www CNAME vax", "ftp CNAME vax"]);
      await holdAll("10.99.5.11");
      expect(centre.server.log).toContain(
        `changes in axfr://${dns}/bern.hec: 1 added (ftp.bern.hec), 1 changed (vax.bern.hec), 1 removed (bern.hec)\n`,
      );
    }
    const notice = async (zone, from) =>
      (await exchange(centre.at("dns"), query(zone, "SOA", { flags: NOTIFY }), { from })).rcode;
    expect(await notice("BERN.hec", dns.host)).toBe("NOERROR");
    expect(await notice("oslo.hec", dns.host)).toBe("NOTIMP");
    expect(await notice("bern.hec", "127.0.0.1")).toBe("NOTIMP");

    const savedName = `axfr@${dns.host}_${dns.port}_BERN.HEC.txt`;
    expect(readdirSync(join(centre.home, "state"))).toContain(savedName);
    expect(hostsIn(centre.saved(savedName))).toEqual(["vax.bern.hec 10.99.5.11"]);
    await using _ = await startPrimary(program, dns, "bern.hec", LINES, { wantsKey: true });
    await centre.restart();
    await centre.server.logged(/refuses to transfer BERN\.HEC .* key/);
    await holdAll("10.99.5.11");
  });

  testWithPeer("is a table for fetch, check, convert and diff", async () => {
    await using primary = await startPrimary(program, endpoint("127.0.0.1", await freePort()), "bern.hec", LINES);
    const url = `axfr://${primary.dns}/bern.hec.`;
    const copy = join(folder(), "copy.txt");
    expect(await nicd(["fetch", url, "-o", copy])).toMatchObject({ status: 0 });
    const [same, other, checked, converted, unknown] = await Promise.all([
      nicd(["diff", url, copy]),
      nicd(["diff", url, file("10.99.5.12 vax.bern.hec\n")]),
      nicd(["check", url]),
      nicd(["convert", url, "--to", "nic"]),
      nicd(["check", `axfr://${primary.dns}/oslo.hec`]),
    ]);
    expect([same.status, other.status, checked.status]).toEqual([0, 1, 0]);
    expect(checked.out).toMatch(/1 HOST.*zone format/);
    expect(converted.out).toContain("HOST : 10.99.5.10 : vax.bern.hec");
    expect(converted.out).toContain(";RR www.bern.hec. CNAME vax.bern.hec.");
    expect(await Bun.file(copy).text()).toContain(";RR bern.hec. MX 10 vax.bern.hec.");
    expect(unknown.err).toContain("refuses to transfer OSLO.HEC");
  });
});
