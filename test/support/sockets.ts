// Clients and fake servers that share no code with nicd.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { endpoint } from "./nicd";

const bytesOf = (data) => (typeof data === "string" ? Buffer.from(data, "latin1") : data);

/** Reads nothing until `all` or `read` is called. */
export async function open({ host, port }, from) {
  const socket = connect({ host, port, localAddress: from, allowHalfOpen: true, noDelay: true });
  socket.pause();
  socket.on("error", () => {});
  await once(socket, "connect");
  let chunks;
  let held = Buffer.alloc(0);
  const next = () => {
    chunks ??= socket[Symbol.asyncIterator]();
    return chunks.next().then(
      ({ value }) => value,
      () => undefined,
    );
  };
  return {
    socket,
    send: (data) => socket.write(bytesOf(data)),
    /** Fewer bytes only if the server has closed. */
    async read(length) {
      const parts = [held];
      for (let size = held.length; size < length; size += parts.at(-1).length) {
        const chunk = await next();
        if (!chunk) break;
        parts.push(chunk);
      }
      const whole = parts.length > 1 ? Buffer.concat(parts) : held;
      held = whole.subarray(Math.min(length, whole.length));
      return whole.subarray(0, whole.length - held.length);
    },
    async all() {
      return (await this.read(Infinity)).toString("latin1");
    },
    [Symbol.dispose]: () => socket.destroy(),
  };
}

/** Sends a request, and gives all that comes until the server closes. */
export async function tcp(server, request, { from, halfClose } = {}) {
  using client = await open(server, from);
  client.send(request);
  if (halfClose) client.socket.end();
  return await client.all();
}

export async function udpSocket(address = "127.0.0.1", port = 0, onMessage = undefined) {
  const socket = createSocket(address.includes(":") ? "udp6" : "udp4");
  const received = [];
  socket.on("message", (bytes, sender) => {
    received.push({ bytes, sender });
    onMessage?.(bytes, (reply) => socket.send(reply, sender.port, sender.address), sender);
  });
  socket.bind(port, address);
  await once(socket, "listening");
  socket.on("error", () => {});
  return {
    socket,
    received,
    send: (server, data) => socket.send(bytesOf(data), server.port, server.host),
    [Symbol.dispose]: () => socket.close(),
  };
}

/** Sends one datagram, once. Undefined if no reply comes. */
export async function udp(server, request, { from, waitMs = 20_000 } = {}) {
  const reply = Promise.withResolvers();
  // This port may just have been nicd's, and a fake upstream may still be sending to it.
  using client = await udpSocket(from, 0, (bytes, _, sender) => sender.port === server.port && reply.resolve(bytes));
  const timer = setTimeout(reply.resolve, waitMs);
  client.send(server, request);
  return await reply.promise.finally(() => clearTimeout(timer));
}

/** A TCP server that hands each request line and its socket to `respond`. */
export async function fakeTcp(respond) {
  const sockets = new Set();
  const requests = [];
  const server = createServer((socket) => {
    sockets.add(socket.on("error", () => {}));
    socket.once("data", (data) => {
      requests.push(data.toString().trim());
      respond(requests.at(-1), socket);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    ...endpoint("127.0.0.1", server.address().port),
    requests,
    [Symbol.dispose]() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

// Each worker of a parallel run has its own ports, so that none takes a port that another is about to use.
const PORTS_PER_WORKER = 700;
const FIRST_PORT = 20_000 + PORTS_PER_WORKER * (Number(process.env.BUN_TEST_WORKER_ID ?? 0) % 16);
let portsTried = Math.floor(Math.random() * PORTS_PER_WORKER);

/** A port for servers that must agree on one. It lies below the range from which clients get theirs. */
export async function freePort() {
  for (;;) {
    const port = FIRST_PORT + (portsTried++ % PORTS_PER_WORKER);
    try {
      Bun.listen({ hostname: "127.0.0.1", port, socket: { data() {} } }).stop();
      using _ = await udpSocket("127.0.0.1", port);
      return port;
    } catch {}
  }
}

/** Maps with a bounded number under way, so that no socket buffer overflows. */
export async function mapLimited(items, work, limit = 16) {
  const results = [];
  let next = 0;
  const worker = async () => {
    for (let at = next++; at < items.length; at = next++) results[at] = await work(items[at]);
  };
  await Promise.all(Array.from({ length: limit }, worker));
  return results;
}
