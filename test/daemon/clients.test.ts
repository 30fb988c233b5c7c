// Which clients are admitted, and what the log says about the others.
import { expect, test } from "bun:test";
import { IpAddress } from "../../src/base/ip/address";
import { AddressSet, NEARBY } from "../../src/base/ip/ranges";
import { ClientNotices } from "../../src/daemon/client-notices";
import { gateLimits } from "../../src/daemon/wiring";
import { loadSettings } from "../../src/settings/sources";
import { exchange, query } from "../support/dns";
import { serve } from "../support/nicd";
import { udpSocket } from "../support/sockets";
import { fakeUpstream } from "../support/upstream";

const LISTS = ["allow", "hub-clients", "period-clients", "peers", "client-limit-exempt", "udp-rate-exempt"];

test.each(LISTS)("--%s accepts the word nearby", (flag) => {
  const ranges = new AddressSet(loadSettings({ [flag]: ["nearby", "2001:db8::/48"] }, [], {})[flag]);
  const addresses = ["127.0.0.1", "192.168.1.1", "fd00::1", "2001:db8::1", "192.0.2.1", "2001:db8:1::1"];
  expect(addresses.map((address) => ranges.hasText(address))).toEqual([true, true, true, true, false, false]);
});

test.each([
  [{ "hub-clients": ["2001:db8::/48"] }, "2001:db8::1", true],
  [{ "hub-clients": ["2001:db8::/48"] }, "10.0.0.1", true],
  [{ "hub-clients": ["2001:db8::/47"] }, "2001:db8::1", false],
  [{ "hub-clients": ["198.18.0.0/16"] }, "198.18.0.1", true],
  [{ "hub-clients": ["198.18.0.0/15"] }, "198.18.0.1", false],
  [{ "hub-clients": ["::ffff:0:0/96"] }, "198.18.0.1", false],
  [{ "hub-clients": ["192.0.2.0/24"], "udp-rate-exempt": ["nearby"] }, "192.0.2.1", false],
  [{ "hub-clients": ["192.0.2.0/24"], "udp-rate-exempt": ["none"] }, "10.0.0.1", false],
])("with %j, whether %s is exempt from the rate limit is %p", (flags, client, isExempt) => {
  expect(new AddressSet(gateLimits(loadSettings(flags, [], {})).udpRateExempt).hasText(client)).toBe(isExempt);
});

test("a rate-limited client is logged once, with the flag that exempts it", async () => {
  await using server = await serve([], { "dns-port": 0, "udp-rate": 1, "udp-rate-exempt": "127.0.0.1" });
  using client = await udpSocket("127.0.0.3");
  for (let n = 0; n < 20; n++) client.send(server.dns, query("its"));
  await exchange(server.dns, query("its"));
  await server.stop();
  expect(server.log.match(/127\.0\.0\.3 is over --udp-rate.*/g)).toEqual([
    expect.stringContaining("--udp-rate-exempt 127.0.0.1,127.0.0.3/32"),
  ]);
});

test("a client that is refused forwarding is logged once, with the flag that admits it", async () => {
  using upstream = await fakeUpstream();
  await using server = await serve([], { "dns-port": 0, "dns-forward": upstream, "hub-clients": "127.0.0.1" });
  for (const name of ["a.example.org", "b.example.org"]) {
    expect((await exchange(server.dns, query(name), { from: "127.0.0.3" })).rcode).toBe("REFUSED");
  }
  await exchange(server.dns, query("its"), { from: "127.0.0.4" });
  await server.stop();
  expect(server.log.match(/\S+ is refused forwarding.*/g)).toEqual([
    expect.stringMatching(/^127\.0\.0\.3 .*--hub-clients 127\.0\.0\.1,127\.0\.0\.3\/32/),
  ]);
});

test("forged sources cannot flood the log, and an IPv6 client is named by its /64", () => {
  const lines = [];
  const notices = new ClientNotices(
    { warn: (line) => lines.push(line) },
    { trustedClients: [...NEARBY, "198.51.100.0/24"] },
  );
  for (const address of ["2001:db8:0:1::5", "2001:db8:0:1::6"]) notices.refusedForwarding(IpAddress.parse(address));
  expect(lines).toEqual([expect.stringContaining("--trusted-clients nearby,198.51.100.0/24,2001:db8:0:1::/64")]);
  for (let n = 0; n < 250; n++) notices.refusedForwarding(IpAddress.parse(`192.0.2.${n}`));
  expect(lines).toHaveLength(32);
  expect(lines.at(-1)).toEndWith("no more such clients are logged for a day");
});
