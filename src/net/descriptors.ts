import { closeSync, openSync, readdirSync, readFileSync } from "node:fs";

/** For the thread that reloads, its files, and a state file. */
const RESERVE = 32;
const HTTP_CONNECTIONS = 64;
const REFUSALS = 256;
/** Kept for addresses that appear later, even if that lowers the other limits. */
const NEW_LISTENERS = 256;

/** How many sockets each kind of work may have open. */
export interface SocketBudget {
  connections: number;
  httpConnections: number;
  /** For each of those two kinds. */
  refusals: number;
  /** To other servers. */
  outbound: number;
  /** On the addresses that a wildcard stands for. */
  listeners: number;
}

let knownLimit: number | undefined;

/** The most descriptors that this process may hold, and how many it does. Only Linux reports them. */
export function descriptorUse(): { limit: number; open: number } {
  try {
    knownLimit ??= Number(/^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? Infinity);
    return { limit: knownLimit, open: readdirSync("/proc/self/fd").length };
  } catch {
    // Looking takes a descriptor too.
    return { limit: knownLimit ?? Infinity, open: knownLimit ?? 0 };
  }
}

/** Divides the free descriptors, so that neither clients nor new addresses can take those that a reload needs. */
export function fitSockets(
  free: number,
  wanted: Pick<SocketBudget, "connections" | "outbound" | "listeners">,
): SocketBudget {
  const usable = free - RESERVE;
  const share = (most: number, room: number) => Math.min(most, Math.max(Math.floor(room), 1));
  const keptForListeners = wanted.listeners && share(wanted.listeners + share(NEW_LISTENERS, usable / 4), usable / 2);
  const spare = usable - keptForListeners;
  const httpConnections = share(HTTP_CONNECTIONS, spare / 8);
  const refusals = share(REFUSALS, spare / 32);
  const outbound = share(wanted.outbound, spare / 4);
  const rest = spare - httpConnections - 2 * refusals - outbound;
  const connections = share(wanted.connections, rest);
  const listeners = keptForListeners + Math.max(rest - connections, 0);
  return { connections, httpConnections, refusals, outbound, listeners };
}

/** Holds one descriptor for work that must succeed when the process has no other. */
export class SpareDescriptor {
  private fd = openNull();

  /** Frees the descriptor while the work runs. */
  async lendTo<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
    try {
      return await work();
    } finally {
      this.fd = openNull();
    }
  }
}

function openNull(): number | undefined {
  try {
    return openSync("/dev/null", "r");
  } catch {
    return undefined;
  }
}
