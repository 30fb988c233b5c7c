// Against other people's software.
import { expect, test } from "bun:test";
import { exchange, lookUp, query } from "../support/dns";
import { sample } from "../support/endurance";
import { file, noSharedTables, sharedTable } from "../support/files";
import { nicd, serve } from "../support/nicd";
import { startDnsmasq, startNsd, startUnbound } from "../support/peers";
import { installed, run } from "../support/processes";
import { mapLimited } from "../support/sockets";
import { machineNames, sharedEntries } from "../support/tables";

const serveLab = () => serve([], { "dns-port": 0, zone: "lab.example" });

test.skipIf(!installed("dig")).each(["+notcp", "+tcp"])("dig %s", async (transport) => {
  await using server = await serveLab();
  const dig = async (...args) =>
    (await run(["dig", "-r", "@127.0.0.1", "-p", `${server.dns.port}`, transport, "+short", ...args])).out;
  expect(await dig("vax.lab.example")).toBe("192.0.2.10\n");
  expect(await dig("its.lab.example", "HINFO")).toBe('"PDP-10" "ITS"\n');
  expect(await dig("its.lab.example", "CH", "A")).toBe("CH-ADDR.NET. 3150\n");
  expect(await dig("-x", "2001:db8::10")).toBe("SERVER.LAB.EXAMPLE.\n");
});

for (const [program, start] of [
  ["dnsmasq", ({ host, port }) => startDnsmasq([`--server=/lab.example/${host}#${port}`])],
  ["unbound", (server) => startUnbound("lab.example", server)],
]) {
  test.skipIf(!installed(program))(`${program} forwards one domain to nicd`, async () => {
    await using server = await serveLab();
    await using resolver = await start(server.dns);
    const resolve = (name, type) => lookUp(resolver.dns, name, type, { flags: 0x100 });
    expect(await resolve("vax.lab.example", "AAAA")).toBe("NOERROR (SOA lab.example)");
    expect(await resolve("vax.lab.example", "A")).toBe("NOERROR 192.0.2.10");
    expect(await resolve("nobody.lab.example", "A")).toBe("NXDOMAIN (SOA lab.example)");
  });
}

test.skipIf(noSharedTables || !installed("nsd"))("A and HINFO equal NSD's for the names of 19900802.txt", async () => {
  const table = sharedTable("19900802");
  await using nsd = await startNsd(file((await nicd(["convert", table, "--to", "zone"])).out));
  await using server = await serve([table], { "dns-port": 0 });
  const answers = async (at, name, type) => {
    const reply = await exchange(at, query(name, type));
    return [name, reply.rcode, ...reply.answers.map((record) => JSON.stringify(record)).sort()];
  };
  await mapLimited(sample(machineNames(sharedEntries("19900802")), 500), async (name) => {
    for (const type of ["A", "HINFO"]) {
      const ours = await answers(server.dns, name, type);
      expect(ours).toEqual(await answers(nsd.dns, name, type));
      if (type === "A") expect(ours.length).toBeGreaterThan(2);
    }
  });
});
