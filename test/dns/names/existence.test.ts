// If any reply shows that a name exists, no reply denies that name or a parent of it (RFC 8020).
import { expect, test } from "bun:test";
import { shortOrFull } from "../../support/endurance";
import { file } from "../../support/files";
import { serve } from "../../support/nicd";
import { Random } from "../../support/random";
import { mapLimited } from "../../support/sockets";
import { record } from "../../support/upstream";
import { alias, ask, isWithin, namesBelow, resolverFor, show } from "./support";

const DOMAINS = ["example.org", "lab.example", "home.arpa", "office.lan", "invalid"];
const NAMES = DOMAINS.flatMap((domain) => namesBelow(domain, ["a", "b"], 2)).filter((name) => name.includes("."));
const PARENTS = ["org", "example", "lan", "invalid", "arpa", "in-addr.arpa", "192.in-addr.arpa"];
const REVERSE = namesBelow("168.192.in-addr.arpa", ["1", "2"], 2);
const TYPES = ["A", "AAAA", "MX", "TXT", "SOA", "DS", "CNAME", "ANY"];

function generate(random) {
  const some = (min, max, names = NAMES) => [...new Set(random.list(min, max, () => random.pick(names)))];
  const addresses = ["192.168.1.1", "192.168.2.1", "2001:db8::1", "0.0.0.0"];
  const hosts = some(2, 6).map((name) => `${random.pick(addresses)} ${random.pick(["", "", "", "*."])}${name}\n`);
  const belowApex = NAMES.filter((name) => !DOMAINS.includes(name));
  // An alias points only to a later name in the list, so nicd's own aliases have no loop.
  const laterThan = (name) => random.pick([...NAMES.slice(NAMES.indexOf(name) + 1), "last.example.org"]);
  const data = (name) => random.pick(["MX 10 mail.example.org", `CNAME ${laterThan(name)}`]);
  const upstreamRecord = (name) =>
    random.pick([record(name, "192.0.2.80"), record(name, "text", "TXT"), ...some(3, 3).map((to) => alias(name, to))]);
  return {
    hosts: hosts.join(""),
    chaosnet: `HOST : CHAOS 3150 : ${random.pick(NAMES)} :\n`,
    world: some(8, 20).map(upstreamRecord),
    rules: some(0, 2),
    settings: {
      zone: some(0, 2, ["lab.example", "home.arpa"]),
      "dns-record": some(0, 4, belowApex).map((name) => `${name} ${data(name)}`),
      "dns-unblock": some(0, 2),
    },
  };
}

/** A reply's code speaks of the last name in its chain of aliases (RFC 6604). */
function claimsOf(question, reply) {
  const [name, type] = question.split(" ");
  const source = `${question}: ${show(reply)}`;
  const aliases = type === "CNAME" || type === "ANY" ? [] : reply.answers.filter((each) => each.type === "CNAME");
  const last = aliases.at(-1)?.data ?? name;
  const claims = reply.answers.map((each) => ({ name: each.name, exists: true, source }));
  // The one exception: a name without a dot, such as `com`, is denied without an SOA, so that nobody caches it.
  const isException = !last.includes(".") && reply.authorities.length === 0;
  if (reply.rcode === "NXDOMAIN" && !isException) claims.push({ name: last, exists: false, source });
  if (reply.rcode === "NOERROR") claims.push({ name: last, exists: true, source });
  return claims;
}

const SEEDS = Array.from({ length: shortOrFull(4, 12) }, (_, at) => at + 1);

test.each(SEEDS)("no name both exists and is denied, seed %d", async (seed) => {
  const input = generate(new Random(seed));
  using upstream = await resolverFor(input.world);
  await using server = await serve([file(input.hosts), file(input.chaosnet)], {
    "dns-port": 0,
    "dns-forward": [upstream, ...input.rules.map((domain) => `${domain}=${upstream}`)],
    ...input.settings,
  });
  const questions = [...NAMES, ...PARENTS, ...REVERSE].flatMap((name) => TYPES.map((type) => `${name} ${type}`));
  const claims = (await mapLimited(questions, async (each) => claimsOf(each, await ask(server, each)))).flat();
  const [existing, denied] = [claims.filter(({ exists }) => exists), claims.filter(({ exists }) => !exists)];
  const contradictions = denied.flatMap((denial) => {
    const proof = existing.find(({ name }) => isWithin(name, denial.name));
    return proof ? [`${denial.source}, but ${proof.source}`] : [];
  });
  expect(contradictions, JSON.stringify(input)).toEqual([]);
  expect(Math.min(existing.length, denied.length)).toBeGreaterThan(0);
});
