// For a generated network and a series of edits, the copies settle to the union of what the owners hold.
import { expect, test } from "bun:test";
import { shortOrFull } from "../support/endurance";
import { Random } from "../support/random";
import { loopback } from "./networks";
import { eventually, hostsIn, Site } from "./site";

const NODES = shortOrFull(5, 6);
const ROUNDS = shortOrFull(2, 10);
const SEEDS = shortOrFull([1], [1, 2, 3, 4, 5, 6]);
/** A domain outside the tree, for which two servers name each other. */
const RING = "RING.ORG";
/** Longer than the least time between two downloads. */
const QUIET_MS = 1200;

/** How a parent may write a DOMAIN entry. All but the first cut the server off, with all below it. */
const ENTRIES = {
  right: (addresses, domain) => `DOMAIN : ${addresses} : ${domain} :\n`,
  absent: () => "",
  badAddress: (addresses, domain) => ENTRIES.right(addresses.replaceAll(".", ".."), domain),
  misspeltDomain: (addresses, domain) => ENTRIES.right(addresses, `Z${domain}`),
  misspeltKeyword: (addresses, domain) => ENTRIES.right(addresses, domain).replace("DOMAIN", "DOMIAN"),
};
const MISTAKES = Object.keys(ENTRIES).slice(1);

/**
 * Node 0 is the centre. One site has a second server. Two loops lead entries back to where they came from: a site
 * names the centre as a table, and two sites name each other for `RING`.
 */
function generateNetwork(random) {
  const nodes = [{ number: 0, servers: [0], domain: "HEC", entry: "right", hosts: [] }];
  for (let number = 1; number < NODES; number++) {
    const parent = random.pick(nodes);
    // Labels such as A and AA test that a name is matched by whole labels. A delegation may skip a level.
    const domain = `${"A".repeat(number)}.${random.pick(["", "", "B."])}${parent.domain}`;
    nodes.push({ number, servers: [number], domain, parent, entry: "right", hosts: [] });
  }
  const twoSites = () => {
    const one = random.pick(nodes.slice(1));
    return [one, random.pick(nodes.slice(1).filter((node) => node !== one))];
  };
  const [doubled, follower] = twoSites();
  doubled.servers.push(NODES);
  follower.primary = nodes[0];
  const [left, right] = twoSites();
  left.partner = right;
  right.partner = left;
  return { nodes, doubled, follower };
}

const isInTree = (node) => node.entry === "right" && (!node.parent || isInTree(node.parent));
const isUnder = (name, domain) => `.${name}`.endsWith(`.${domain}`);
const hostLine = ({ address, name }) => `HOST : ${address} : ${name},NICK :\n`;
const ownPart = (node) => [...node.hosts, ...(node.primary?.hosts ?? [])];

function tableOf(node, nodes, network) {
  const addressesOf = ({ servers }) => servers.map(network.address).join(", ");
  const delegated = nodes.filter((other) => other.parent === node || (other.number === 0 && !node.primary));
  const domains = delegated.map((other) => ENTRIES[other.entry](addressesOf(other), other.domain));
  if (node.partner) domains.push(ENTRIES.right(addressesOf(node.partner), RING));
  return [...domains, ...node.hosts.map(hostLine)].join("");
}

/** A server lists all of its own part, and from each other server the names that it owns. It lists no host twice. */
function expectedAt(reader, nodes) {
  const members = nodes.filter(isInTree);
  // A domain comes after all the domains above it.
  const ownerOf = (name) => members.findLast(({ domain }) => isUnder(name, domain));
  const copied = members.flatMap((node) => ownPart(node).filter(({ name }) => ownerOf(name) === node));
  const ring = reader.partner ? ownPart(reader.partner).filter(({ name }) => isUnder(name, RING)) : [];
  return hostsIn([...new Set([...ownPart(reader), ...copied, ...ring])].map(hostLine).join(""));
}

function editor(random, nodes) {
  let serial = 0;
  const address = () => `10.1.${++serial >> 8}.${serial & 255}`;
  const name = (domain) => `H${++serial}.${domain}`;
  const add = (node, domain = node.domain) => node.hosts.push({ address: address(), name: name(domain) });
  const anyHost = (node) => random.pick(node.hosts) ?? {};
  const breakOrMend = (node) => {
    node.entry = node.parent && node.entry === "right" ? random.pick(MISTAKES) : "right";
  };
  const edits = [
    add,
    (node) => add(node, random.pick(nodes).domain),
    (node) => add(node, random.pick(["EXAMPLE.ORG", `X${node.domain}`, RING])),
    (node) => node.hosts.splice(random.below(node.hosts.length), 1),
    (node) => Object.assign(anyHost(node), { name: name(node.domain) }),
    (node) => Object.assign(anyHost(node), { address: address() }),
    (node) => node.hosts.splice(0),
    breakOrMend,
    breakOrMend,
  ];
  return { add, edit: (node) => random.pick(edits)(node) };
}

test.each(SEEDS)("the copies settle to the union of what the owners hold, with seed %i", async (seed) => {
  const random = new Random(seed);
  const { nodes, doubled, follower } = generateNetwork(random);
  const { add, edit } = editor(random, nodes);
  for (const node of nodes) random.list(1, 3, () => add(node));
  // Each loop starts with a host in it.
  add(nodes[0], follower.domain);
  for (const node of nodes.filter(({ partner }) => partner)) add(node, RING);

  await using stack = new AsyncDisposableStack();
  const network = stack.use(await loopback());
  const sites = await Promise.all(
    nodes.map((node) => Site.create(network, node.number, tableOf(node, nodes, network))),
  );
  const first = sites[doubled.number];
  const second = await Site.following(first, NODES);
  sites.push(second);
  sites[follower.number].tables.push(sites[0].url);
  for (const site of sites) stack.defer(() => site.stop());
  await Promise.all(sites.map((site) => site.start()));

  async function holdTheUnion() {
    for (const node of nodes.filter(isInTree)) {
      for (const number of node.servers.filter((number) => sites[number].server)) {
        expect({ number, hosts: await sites[number].all() }).toEqual({ number, hosts: expectedAt(node, nodes) });
      }
    }
  }

  async function stopTheFirstServer() {
    const ownEntries = async (site) => (await site.hostnames("ALL-DOM OWN")).replaceAll(/^;.*\s+/gm, "");
    await eventually(async () => expect(await ownEntries(second)).toBe(await ownEntries(first)));
    await first.stop();
  }

  async function editSome(editable) {
    random.list(2, 6, () => edit(random.pick(editable)));
    await publish();
  }

  async function publish() {
    for (const node of nodes) {
      const table = tableOf(node, nodes, network);
      if (table !== sites[node.number].table) sites[node.number].write(table);
    }
    await eventually(holdTheUnion);
  }

  await eventually(holdTheUnion);
  for (let round = 0; round < ROUNDS; round += 2) {
    await editSome(nodes);
    await stopTheFirstServer();
    await editSome(nodes.filter((node) => node !== doubled && node.parent !== doubled));
    await first.start();
  }
  // With every entry mended and every host replaced, all sites are back, and no old host lives on in a loop.
  for (const node of nodes) Object.assign(node, { entry: "right", hosts: [] });
  for (const node of nodes) add(node);
  await publish();
  await Bun.sleep(QUIET_MS);
  await holdTheUnion();
});
