// NSD copies nicd's zones, and must then give the same answers as nicd.
import { expect, test } from "bun:test";
import { shortOrFull } from "../../support/endurance";
import { file } from "../../support/files";
import { endpoint, serve } from "../../support/nicd";
import { installed, until } from "../../support/processes";
import { Random } from "../../support/random";
import { freePort, mapLimited } from "../../support/sockets";
import { startSecondary } from "../../support/transfer";
import { ask, namesBelow, show } from "./support";

const withNsd = test.skipIf(!installed("nsd"));
const ZONE = "lab.example";
const REVERSE_ZONE = "10.in-addr.arpa";
const SITES = Array.from({ length: 12 }, (_, at) => `s${at}`);
const TYPES = ["A", "AAAA", "HINFO", "MX", "TXT", "CNAME"];

/** The generator avoids these cases, and the last test checks each. Rows: reason, question, nicd's reply, NSD's reply. */
const EMPTY = `NOERROR (SOA ${ZONE})`;
const DENIED = `NXDOMAIN (SOA ${ZONE})`;
const INTENDED_DIFFERENCES = [
  ["a SINS delegation has no DNS record", "x.away.lab.example A", "REFUSED", DENIED],
  [
    "nicd does not search the addresses below a reverse name for one that has a PTR record",
    "7.10.in-addr.arpa PTR",
    `NOERROR (SOA ${REVERSE_ZONE})`,
    `NXDOMAIN (SOA ${REVERSE_ZONE})`,
  ],
  ["a parent of an unblocked domain stays empty, which denies nothing", "above.lab.example A", EMPTY, DENIED],
  ["a zone cannot make an exception to a wild card", "ok.ads.lab.example A", DENIED, "NOERROR 0.0.0.0"],
  ["each server chooses one set for ANY (RFC 8482)", "lab.example ANY", expect.any(String), expect.any(String)],
];
const DIFFERING = {
  hosts: ["10.7.0.1 *.apps.lab.example", "0.0.0.0 ok.above.lab.example *.ads.lab.example"],
  entries: ["DOMAIN : 10.0.0.9 : AWAY.LAB.EXAMPLE :"],
  settings: { "dns-unblock": ["ok.above.lab.example", "ok.ads.lab.example"] },
};

/** Each site is a small table of its own, below one label of the zone. So one NSD checks many tables. */
function generate(random) {
  // Wild cards use 10.0.0.x, where this host makes the reverse parents exist.
  const hosts = ["10.0.0.9 ns.lab.example"];
  const entries = ["HOST : 10.0.0.9 : NS.LAB.EXAMPLE : VAX : UNIX :"];
  const records = new Set();
  const unblocked = [];
  if (random.below(2)) hosts.push("10.0.0.1 *.lab.example");

  for (const site of SITES) {
    const domain = `${site}.${ZONE}`;
    const names = namesBelow(domain, ["a", "b"], 2);
    const unblock = random.pick([undefined, undefined, domain, `a.${domain}`]);
    const unblocksPart = unblock === `a.${domain}`;
    if (unblock) unblocked.push(unblock);
    if (unblocksPart) records.add(`${domain} TXT parent`);

    for (let count = 1 + random.below(5); count > 0; count--) {
      // The name without a dot reaches the zone through --dns-suffix.
      const name = random.pick([site, ...names, ...names.slice(0, 3).map((each) => `*.${each}`)]);
      const ipv4 = `10.0.${name.startsWith("*") ? 0 : random.below(3)}.${1 + random.below(4)}`;
      const blocking = unblocksPart && name === `*.${domain}` ? [] : ["0.0.0.0", "0.0.0.0", "::"];
      const address = random.pick([ipv4, ipv4, `2001:db8::${1 + random.below(4)}`, "CHAOS 3150", ...blocking]);
      if (address.startsWith("CHAOS") || (address === ipv4 && random.below(2))) {
        entries.push(`HOST : ${address} : ${name} :${random.pick(["", " PDP-10 : ITS :"])}`);
      } else hosts.push(`${address} ${name}`);
    }

    // An alias points only to a later name in the list, so there is no loop.
    const targets = [...names, `c.${domain}`, `c.a.${domain}`, "www.elsewhere.example"];
    names.forEach((name, at) => {
      const kinds = [`MX 10 ${random.pick(targets)}`, "TXT text"];
      if (!(unblocksPart && name === domain)) kinds.push(`CNAME ${random.pick(targets.slice(at + 1))}`);
      if (random.below(4) === 0) records.add(`${name} ${random.pick([...kinds, kinds.at(-1)])}`);
    });
  }
  return { hosts, entries, settings: { "dns-record": [...records], "dns-unblock": unblocked } };
}

function questionsFor(random) {
  const names = SITES.flatMap((site) => namesBelow(`${site}.${ZONE}`, ["a", "b", "c"], 2));
  const deeper = random.list(60, 60, () => `${random.pick(["a", "*"])}.${random.pick(names)}`);
  return [
    ...[ZONE, `other.${ZONE}`, ...names, ...deeper].flatMap((name) => [`${name} A`, `${name} ${random.pick(TYPES)}`]),
    ...namesBelow(`0.${REVERSE_ZONE}`, ["0", "1", "2", "3"], 2).map((name) => `${name} PTR`),
    `${ZONE} SOA`,
    `${ZONE} NS`,
  ];
}

/** Gives `[question, nicd's reply, NSD's reply]` for each question. */
async function askBoth({ hosts, entries, settings }, questions) {
  const nsd = { dns: endpoint("127.0.0.1", await freePort()) };
  const tables = [hosts, entries].map((lines) => file(`${lines.join("\n")}\n`));
  await using server = await serve(tables, {
    "dns-port": 0,
    zone: [ZONE, REVERSE_ZONE],
    "dns-suffix": ZONE,
    "dns-secondaries": nsd.dns,
    ...settings,
  });
  const reverse = `zone:\n  name: ${REVERSE_ZONE}\n  request-xfr: AXFR 127.0.0.1@${server.dns.port} NOKEY\n`;
  const unlimited = "server:\n  rrl-ratelimit: 0\n";
  await using _ = startSecondary("nsd", nsd.dns.port, server.dns.port, (text) => `${text}\n${reverse}${unlimited}`);
  for (const zone of [ZONE, REVERSE_ZONE]) {
    await until(async () => (await ask(nsd, `${zone} SOA`, { waitMs: 100 }))?.answers.length);
  }
  return await mapLimited(questions, async (each) => [each, await ask(server, each), await ask(nsd, each)]);
}

/** Order and letter case do not count. */
function comparable({ rcode, flag_aa, answers, authorities }) {
  const records = [...answers, ...authorities.filter(({ type }) => type === "SOA")];
  const lines = records.map(({ name, ttl, type, data }) => `${name} ${ttl} ${type} ${JSON.stringify(data)}`);
  return [rcode, flag_aa ? "AA" : "", ...lines.map((line) => line.toLowerCase()).sort()].join(" ");
}

withNsd.each(shortOrFull([1, 2], [1, 2, 3, 4, 5]))("nicd and its secondary agree, seed %d", async (seed) => {
  const random = new Random(seed);
  const table = generate(random);
  const differences = (await askBoth(table, questionsFor(random)))
    .map(([question, ours, theirs]) => ({ question, nicd: comparable(ours), nsd: comparable(theirs) }))
    .filter(({ nicd, nsd }) => nicd !== nsd);
  expect(differences, JSON.stringify(table)).toEqual([]);
});

withNsd("the intended differences", async () => {
  const questions = INTENDED_DIFFERENCES.map(([, question]) => question);
  const replies = await askBoth(DIFFERING, questions);
  expect(replies.map(([question, ours, theirs]) => [question, show(ours), show(theirs)])).toEqual(
    INTENDED_DIFFERENCES.map(([, ...rest]) => rest),
  );
});
