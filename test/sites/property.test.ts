// For a generated tree and a series of edits, the copies settle to the union of what the owners hold.
import { expect, test } from "bun:test";
import { shortOrFull } from "../support/endurance";
import { Random } from "../support/random";
import { loopback } from "./networks";
import { eventually, hostsIn, Site } from "./site";

const SERVERS = 6;
const ROUNDS = shortOrFull(3, 6);
const SEEDS = shortOrFull([1], [1, 2, 3]);
const POLL_SECONDS = 0.1;

/** Server 0 has the top domain. A server whose parent does not delegate to it is cut off, with all below it. */
function generateTree(random) {
  const nodes = [{ number: 0, domain: "HEC", isDelegated: true, hosts: [] }];
  for (let number = 1; number < SERVERS; number++) {
    const parent = random.pick(nodes);
    // Labels such as A and AA test that a name is matched by whole labels. A delegation may skip a level.
    const domain = `${"A".repeat(number)}.${random.pick(["", "", "B."])}${parent.domain}`;
    nodes.push({ number, domain, parent, isDelegated: true, hosts: [] });
  }
  return nodes;
}

const isInTree = (node) => node.isDelegated && (!node.parent || isInTree(node.parent));
const isUnder = (name, { domain }) => `.${name}`.endsWith(`.${domain}`);
const hostLine = ({ address, name }) => `HOST : ${address} : ${name},NICK :\n`;

function tableOf(node, nodes, network) {
  const delegated = nodes.filter((other) => other.number === 0 || (other.parent === node && other.isDelegated));
  const domainLine = ({ number, domain }) => `DOMAIN : ${network.address(number)} : ${domain} :\n`;
  return [...delegated.map(domainLine), ...node.hosts.map(hostLine)].join("");
}

/** A server lists all of its own file, and from each other server the names that it owns. */
function expectedAt(reader, nodes) {
  const members = nodes.filter(isInTree);
  // A domain comes after all the domains above it.
  const ownerOf = (name) => members.findLast((node) => isUnder(name, node));
  const hosts = members.flatMap((node) => node.hosts.filter(({ name }) => node === reader || ownerOf(name) === node));
  return hostsIn(hosts.map(hostLine).join(""));
}

function editor(random, nodes) {
  let serial = 0;
  const address = () => `10.1.${++serial >> 8}.${serial & 255}`;
  const name = (domain) => `H${++serial}.${domain}`;
  const add = (node, domain = node.domain) => node.hosts.push({ address: address(), name: name(domain) });
  const anyHost = (node) => random.pick(node.hosts) ?? {};
  const toggleDelegation = (node) => {
    node.isDelegated = !node.parent || !node.isDelegated;
  };
  const edits = [
    add,
    (node) => add(node, random.pick(nodes).domain),
    (node) => add(node, random.pick(["EXAMPLE.ORG", `X${node.domain}`])),
    (node) => node.hosts.splice(random.below(node.hosts.length), 1),
    (node) => Object.assign(anyHost(node), { name: name(node.domain) }),
    (node) => Object.assign(anyHost(node), { address: address() }),
    (node) => node.hosts.splice(0),
    toggleDelegation,
    toggleDelegation,
  ];
  return { add, edit: () => random.pick(edits)(random.pick(nodes)) };
}

test.each(SEEDS)("the copies settle to the union of what the owners hold, with seed %i", async (seed) => {
  const random = new Random(seed);
  const nodes = generateTree(random);
  const { add, edit } = editor(random, nodes);
  for (const node of nodes) random.list(1, 3, () => add(node));

  await using stack = new AsyncDisposableStack();
  const network = stack.use(await loopback());
  const create = (node) => Site.create(network, node.number, tableOf(node, nodes, network), POLL_SECONDS);
  const sites = await Promise.all(nodes.map(create));
  for (const site of sites) stack.defer(() => site.stop());
  await Promise.all(sites.map((site) => site.start()));

  async function holdTheUnion() {
    for (const node of nodes.filter(isInTree)) {
      const { domain } = node;
      expect({ domain, hosts: await sites[node.number].all() }).toEqual({ domain, hosts: expectedAt(node, nodes) });
    }
  }

  await eventually(holdTheUnion);
  for (let round = 0; round < ROUNDS; round++) {
    random.list(2, 6, edit);
    for (const node of nodes) {
      const table = tableOf(node, nodes, network);
      if (table !== sites[node.number].table) sites[node.number].write(table);
    }
    await eventually(holdTheUnion);
  }
  await Bun.sleep(10 * POLL_SECONDS * 1000);
  await holdTheUnion();
});
