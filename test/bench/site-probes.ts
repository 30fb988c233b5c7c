// Watches a network of sites from outside.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { exchange, query } from "../support/dns";
import { until } from "../support/processes";

const LIMIT_MS = 120_000;

export async function lookUpAddress(dns, name) {
  return (await exchange(dns, query(name), { waitMs: 200 }))?.answers[0]?.data;
}

/** Asks one server at a time, so that the probes take little of the servers' core. */
export async function untilAll(servers, probe) {
  for (const server of servers) await until(() => probe(server), LIMIT_MS);
}

export function untilAllAnswer(servers, { name, ip }) {
  return untilAll(servers, async ({ dns }) => (await lookUpAddress(dns, name)) === ip);
}

/** Passes TCP connections on to another address, and reports the size of what goes by in either direction. */
export async function countingRelay(from, to, port, count) {
  const sockets = new Set();
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const target = connect({ host: to, port, allowHalfOpen: true });
    for (const [source, sink] of [
      [client, target],
      [target, client],
    ]) {
      sockets.add(source);
      source.on("data", (chunk) => count(chunk.length)).pipe(sink);
      source.on("error", () => sink.destroy()).on("close", () => sockets.delete(source));
    }
  });
  await once(server.listen(port, from), "listening");
  return {
    [Symbol.dispose]() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
