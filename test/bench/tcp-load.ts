import { ptr } from "bun:ffi";
import { until } from "../support/processes";
import { addressOf, connectedStream, libc, MSG_DONTWAIT, MSG_NOSIGNAL, MSG_TRUNC } from "./raw-socket";

const CHECK_EVERY = 50;
const PATIENCE_MS = 10_000;
const scratch = Buffer.from(new ArrayBuffer(4 << 20));

/**
 * A connection a request, each opened when `isDue` says so. The size of every reply is checked. Most are discarded
 * in the kernel, so that reading costs the load little. Returns the time that each took.
 */
function run(server, { requests, replies }, goOn, isDue) {
  const address = addressOf(server);
  const start = performance.now();
  const open = [];
  const latencies = [];
  let asked = 0;
  let kept;
  for (let now = start; goOn(now - start, asked) || open.length > 0; now = performance.now()) {
    if (goOn(now - start, asked) && isDue(now - start, asked, open.length)) {
      const at = asked % requests.length;
      const fd = connectedStream(address);
      if (fd < 0) throw new Error(`${server} refuses connections`);
      libc.send(fd, requests[at], requests[at].length, MSG_NOSIGNAL);
      open.push({ fd, at, since: now, size: 0 });
      if (asked++ % CHECK_EVERY === 0) kept ??= open.at(-1);
      continue;
    }
    const exchange = open.shift();
    if (!exchange) continue;
    const { fd, at, since, size } = exchange;
    const flags = MSG_DONTWAIT | (exchange === kept ? 0 : MSG_TRUNC);
    const count = libc.recv(fd, ptr(scratch, size), scratch.length - size, flags);
    if (count !== 0 && now - since < PATIENCE_MS) {
      exchange.size += Math.max(count, 0);
      // The oldest is the next to be answered.
      if (exchange.size > 0) open.push(exchange);
      else open.unshift(exchange);
      continue;
    }
    latencies.push(performance.now() - since);
    libc.close(fd);
    const right = exchange === kept ? holds(scratch.subarray(0, size), replies[at]) : size >= replies[at].length;
    if (exchange === kept) kept = undefined;
    if (!right) throw new Error(`${server} answered wrongly to ${requests[at]}`);
  }
  return latencies;
}

/** A search for a long text would take longer than its transfer. */
function holds(reply, text) {
  return reply.subarray(-text.length).equals(text) || reply.includes(text);
}

export function firstAnswer(server, workload) {
  return until(() =>
    run(
      server,
      workload,
      (_, asked) => asked === 0,
      () => true,
    ),
  );
}

/** Returns the number of answers. */
export function saturate(server, workload, seconds) {
  return run(
    server,
    workload,
    (ms) => ms < seconds * 1000,
    (_ms, _asked, open) => open < workload.connections,
  ).length;
}

export function pace(server, workload, perSecond, goOn) {
  return { latencies: run(server, workload, goOn, (ms, asked) => asked < (ms * perSecond) / 1000), lost: 0 };
}
