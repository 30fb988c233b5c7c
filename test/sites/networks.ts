// Two networks that sites can run on. Machines are numbered as in docs/examples/sites, where the centre is 0.
import { join } from "node:path";
import { namespace } from "../support/namespace";
import { spawn } from "../support/processes";
import { freePort, tcp, udp } from "../support/sockets";

/** Every machine is a loopback address, and all use the same ports. */
export async function loopback() {
  const free = new Set();
  while (free.size < 5) free.add(await freePort());
  const [hostnames, sins, dns, http, sparePort] = free;
  const address = (number) => `127.0.0.${10 + number}`;
  return {
    ports: { hostnames, sins, dns, http },
    sparePort,
    address,
    tcp,
    udp,
    asClient: (command) => command,
    machine: (number) => ({
      inside: (command) => command,
      flags: [`--listen=${address(number)}`, "--peers=127.0.0.0/8"],
    }),
    async [Symbol.asyncDispose]() {},
  };
}

/** Every machine is a namespace with the standard ports. Their bridge and the client are in one with no route out. */
export async function bridged() {
  const stack = new AsyncDisposableStack();
  const middle = stack.use(await namespace());
  await middle.ip("link add name switch type bridge", "address add 10.99.255.1/16 dev switch", "link set switch up");
  const send = stack.use(relayIn(middle));
  const address = (number) => `10.99.${number}.1`;
  return {
    ports: { hostnames: 101, sins: 42, dns: 53, http: 8101 },
    sparePort: 10101,
    address,
    tcp: (server, request) => send.request("tcp", server, request),
    async udp(server, request) {
      const reply = await send.request("udp", server, request.latin1Slice());
      return reply && Buffer.from(reply, "latin1");
    },
    asClient: middle.inside,
    async machine(number) {
      const { pid, ip, inside } = stack.use(await namespace());
      const cable = `cable${number}`;
      await middle.ip(`link add ${cable} type veth peer name eth0 netns ${pid}`, `link set ${cable} master switch up`);
      await ip(`address add ${address(number)}/16 dev eth0`, "link set eth0 up");
      return {
        inside,
        flags: [],
        unplug: () => middle.ip(`link set ${cable} nomaster`),
        plugIn: () => middle.ip(`link set ${cable} master switch`),
      };
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

function relayIn({ inside }) {
  const calls = [];
  const child = spawn(inside([process.execPath, join(import.meta.dir, "relay.ts")]), {
    stderr: "inherit",
    ipc: ({ id, reply, error }) => (error ? calls[id].reject(new Error(error)) : calls[id].resolve(reply)),
  });
  return {
    request(transport, { host, port }, request) {
      const id = calls.push(Promise.withResolvers()) - 1;
      child.send({ id, transport, server: { host, port }, request });
      return calls[id].promise;
    },
    [Symbol.dispose]: () => child.kill(),
  };
}
