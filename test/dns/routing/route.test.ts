// Who answers: one case for each rule, and for each pair of rules that compete.
import { describe, expect, test } from "bun:test";
import { Authority } from "../../../src/dns/authority";
import { Query } from "../../../src/dns/query";
import { forwardRoutes } from "../../../src/dns/routing/forward-routes";
import { route } from "../../../src/dns/routing/route";
import { compile } from "../../../src/lookup/compile";
import { HostIndex } from "../../../src/lookup/host-index";
import { parseRecords } from "../../../src/settings/records";
import { appendTable } from "../../../src/table/formats/read";
import { CLASS, TYPE } from "../../../src/table/records/types";
import { TextBuilder } from "../../../src/table/text-builder";

const TABLE = `192.168.1.20 tv.home.arpa tv
192.0.2.10 vax.lab.example
192.0.2.7 nas.example.com nas.corp.example
192.0.2.9 *.apps.example
0.0.0.0 ads.example.net both.example.net *.track.example.net a.b.track.example.net
2001:db8::1 both.example.net
`;
const [PUBLIC, ROUTER] = [{ host: "192.0.2.53" }, { host: "192.168.1.1" }];
const RULES = [
  { host: "10.0.0.1", domain: "corp.example" },
  { host: "10.0.0.2", domain: "dev.corp.example" },
  { host: "10.0.0.3", domain: "CORP.example" },
  { host: "10.0.0.4", domain: "7.168.192.in-addr.arpa" },
  { host: "10.0.0.5", domain: "lab.example" },
  { host: "10.0.0.6", domain: "hidden.onion" },
  { host: "10.0.0.7", domain: "b.track.example.net" },
];

/** A question is `NAME TYPE`, and then `DO` if that bit is set. Nothing is sent anywhere. */
function cases(title, { upstreams, forwardsPrivate = false, isPartial = false }, rows) {
  const text = new TextBuilder(0);
  appendTable(text, { name: "table", bytes: Buffer.from(TABLE) }, () => {});
  const records = parseRecords(["mail.example.com TXT hello", "_sip._tcp.apps.example SRV 0 0 5060 nas.example.com"]);
  for (const record of records) text.records.add(record, { file: "table", line: 1 });
  const index = new HostIndex(compile(text), isPartial);
  const authority = new Authority(index, {
    zones: ["lab.example", "a.corp.example"],
    nameServers: [],
    ttl: 60,
  });
  const routes = forwardRoutes({ upstreams, forwardsPrivate }, (servers) => servers.map(({ host }) => host));
  describe(title, () => {
    test.each(rows)("%s: %s", (question, expected) => {
      const [name, type, dnssecOk] = question.split(" ");
      const query = new Query().setQuestion(name.replace(/\.$/, ""), TYPE[type], CLASS.IN);
      query.dnssecOk = dnssecOk === "DO";
      const { reason, upstreams: group, hides = "nothing" } = route(query, authority.nodeAt(query), routes);
      expect(`${reason}${group ? ` > ${group}` : ""}${hides === "nothing" ? "" : `, hides ${hides}`}`).toBe(expected);
    });
  });
}

const PARENT = "parent zone > 192.0.2.53, hides denials";
const KEYS = "type not in table > 192.0.2.53, hides denials";
const EXTRA = `${KEYS} and failures`;
const FORWARDED = "forwarded > 192.0.2.53";

cases("a public upstream and rules", { upstreams: [PUBLIC, ...RULES] }, [
  ["lab.example DS DO", PARENT],
  ["HOME.arpa DS DO", PARENT],
  ["168.192.in-addr.arpa DS DO", PARENT],
  ["127.in-addr.arpa DS DO", PARENT],
  ["d.f.ip6.arpa DS DO", PARENT],
  ["a.corp.example DS DO", "parent zone > 10.0.0.1,10.0.0.3, hides denials"],
  ["lab.example DS", "zone"],
  ["lab.example DNSKEY DO", "zone"],
  ["home.arpa DS", "private"],
  ["1.168.192.in-addr.arpa DS DO", "private"],
  ["vax.lab.example DS DO", "zone"],
  ["vax.lab.example TXT", "zone"],
  ["none.lab.example A", "domain rule > 10.0.0.5"],
  ["lab.example MX", "domain rule > 10.0.0.5, hides denials"],
  ["lab.example NS", "zone"],
  ["none.a.corp.example A", "zone"],

  ["tv DS DO", KEYS],
  ["tv DNSKEY", KEYS],
  ["tv NS", EXTRA],
  ["ads.example.net SOA", EXTRA],
  ["nas.example.com TXT", EXTRA],
  ["nas.example.com CAA", EXTRA],
  ["both.example.net TXT", EXTRA],
  ["_acme-challenge.apps.example TXT", EXTRA],
  ["mail.example.com CAA", EXTRA],
  ["nas.corp.example TXT", "type not in table > 10.0.0.1,10.0.0.3, hides denials and failures"],
  ["mail.example.com TXT", "table"],
  ["tv TXT", "table"],
  ["tv.home.arpa DS DO", "table"],
  ["20.1.168.192.in-addr.arpa NS", "table"],
  ["ads.example.net TXT", "blocked"],
  ["x.track.example.net CAA", "blocked"],

  ["nas.example.com A", "table"],
  ["nas.example.com MX", "table"],
  ["nas.example.com SRV", "table"],
  ["nas.example.com HTTPS", "table"],
  ["nas.example.com ANY", "table"],
  ["nas.corp.example A", "table"],
  ["mail.example.com A", "table"],
  ["both.example.net A", "table"],
  ["ads.example.net AAAA", "blocked"],

  ["c.b.track.example.net A", "domain rule > 10.0.0.7"],
  ["b.track.example.net A", "domain rule > 10.0.0.7"],
  ["x.a.b.track.example.net TXT", "domain rule > 10.0.0.7"],
  ["_tcp.apps.example A", "below wild card"],
  ["_ftp._tcp.apps.example SRV", "below wild card"],
  ["track.example.net A", FORWARDED],

  ["corp.example A", "domain rule > 10.0.0.1,10.0.0.3"],
  ["xdev.Corp.Example A", "domain rule > 10.0.0.1,10.0.0.3"],
  ["x.dev.corp.example A", "domain rule > 10.0.0.2"],
  ["1.7.168.192.in-addr.arpa PTR", "domain rule > 10.0.0.4"],
  ["www.hidden.onion A", "domain rule > 10.0.0.6"],
  ["xcorp.example A", FORWARDED],

  ["localhost A", "localhost"],
  ["localhost DS DO", "localhost"],
  ["a.b.LocalHost AAAA", "localhost"],
  ["9.0.0.127.in-addr.arpa PTR", "loopback reverse"],
  [`1.${"0.".repeat(31)}ip6.arpa PTR`, "loopback reverse"],
  ["x.invalid A", "nonexistent"],
  ["onion NS", "nonexistent"],
  ["_dns.resolver.arpa SVCB", "resolver"],
  ["printer A", "private"],
  ["com TXT", "private"],
  ["1.0.16.172.in-addr.arpa PTR", "private"],
  [`${"0.".repeat(32)}ip6.arpa PTR`, "private"],
  ["1.b.e.f.ip6.arpa PTR", "private"],
  ["pc.home.arpa A", "private"],
  ["pc.internal A", "private"],
  ["pc.local A", "private"],
  ["pc.test A", "private"],

  ["com NS", FORWARDED],
  ["com DS DO", FORWARDED],
  [". DNSKEY DO", FORWARDED],
  ["example.com A", FORWARDED],
  ["localhost.example.org A", FORWARDED],
  ["my.contest A", FORWARDED],
  ["1.0.32.172.in-addr.arpa PTR", FORWARDED],
]);

cases("a router among the upstreams", { upstreams: [PUBLIC, ROUTER] }, [
  ["pc.home.arpa A", "home network > 192.168.1.1"],
  ["pc.local A", "home network > 192.168.1.1"],
  ["local SOA", "home network > 192.168.1.1"],
  ["local A", "private"],
  ["tv.home.arpa TXT", "type not in table > 192.168.1.1, hides denials and failures"],
  ["1.1.168.192.in-addr.arpa PTR", "private"],
  ["example.org A", "forwarded > 192.0.2.53,192.168.1.1"],
]);

cases("--dns-forward-private", { upstreams: [PUBLIC], forwardsPrivate: true }, [
  ["printer A", FORWARDED],
  ["1.1.168.192.in-addr.arpa PTR", FORWARDED],
  ["pc.home.arpa A", FORWARDED],
  ["tv TXT", "table"],
  ["localhost A", "localhost"],
  ["1.0.0.127.in-addr.arpa PTR", "loopback reverse"],
  ["x.onion A", "nonexistent"],
]);

cases("only rules", { upstreams: RULES }, [
  ["x.corp.example A", "domain rule > 10.0.0.1,10.0.0.3"],
  ["example.org A", "no upstream"],
  ["lab.example DS DO", "zone"],
  ["tv DS DO", "table"],
  ["pc.home.arpa A", "private"],
]);

cases("a partial table", { upstreams: [PUBLIC], isPartial: true }, [
  ["example.org A", "loading"],
  ["nas.example.com TXT", "loading"],
  ["lab.example DS DO", "loading"],
]);
