import { unreachable } from "../../base/errors";
import { type Destination, formatEndpoint } from "../endpoint";

export interface TcpRequest {
  request: Uint8Array;
  /** How long the server may be silent. */
  idleMs: number;
  /** Fewer bytes than this in that time count as silence. */
  minBytes?: number;
  /** How much longer it may take to begin its reply. */
  holdMs?: number;
  signal?: AbortSignal;
  /** Gets each chunk of the reply, and returns true once it has enough. What it throws ends the exchange. */
  onData(chunk: Buffer, serverAddress: string): boolean;
}

/** While a reply is held, the system probes the server after this time, and gives up ten seconds later. */
const KEEP_ALIVE_MS = 5000;

/** Sends one request on a new connection, and reads until the server closes it or `onData` has enough. */
export function tcpExchange(server: Destination, options: TcpRequest): Promise<void> {
  const { request, idleMs, minBytes = 0, holdMs = 0, signal, onData } = options;
  return new Promise((resolve, reject) => {
    let open: Bun.Socket | undefined;
    let settled = false;
    const settle = (error?: unknown) => {
      if (settled) return;
      settled = true;
      clearTimeout(timer);
      signal?.removeEventListener("abort", timeOut);
      // A server cannot tell a close from the end of the request, and would go on holding its reply.
      if (error) open?.terminate();
      else open?.close();
      if (error) reject(error);
      else resolve();
    };
    const fail = (cause: unknown) => settle(unreachable(formatEndpoint(server), cause));
    let [address, recentBytes] = ["", 0];
    const timeOut = () => fail({ code: recentBytes > 0 && !signal?.aborted ? "ETOOSLOW" : "ETIMEDOUT" });
    let timer = setTimeout(timeOut, idleMs);
    const allow = (milliseconds: number) => {
      clearTimeout(timer);
      timer = setTimeout(timeOut, milliseconds);
    };
    if (signal?.aborted) return timeOut();
    signal?.addEventListener("abort", timeOut);

    Bun.connect({
      hostname: server.host,
      port: server.port,
      // Bun takes this option, though its types lack it.
      ...(server.from && { localAddress: server.from }),
      socket: {
        open(socket) {
          open = socket;
          if (settled) return socket.close();
          socket.write(request);
          if (holdMs === 0) return;
          socket.setKeepAlive(true, KEEP_ALIVE_MS);
          allow(holdMs + idleMs);
        },
        data(socket, chunk) {
          recentBytes += chunk.length;
          if (address === "" || recentBytes >= minBytes) allow(idleMs);
          if (recentBytes >= minBytes) recentBytes = 0;
          address ||= socket.remoteAddress ?? server.host;
          try {
            if (onData(chunk, address)) settle();
          } catch (error) {
            settle(error);
          }
        },
        // The protocol decides whether a reply that ends in a reset is complete.
        close: (_socket, error) => (holdMs > 0 && error && address === "" ? fail(error) : settle()),
        error: (_socket, error) => fail(error),
      },
    }).catch(fail);
  });
}

/** The caller's signal is the real limit. */
const IDLE_LIMIT_MS = 600_000;

/** Sends one request, and gives all that has come once `isWhole` says so, or the server closes. */
export async function tcpRequest(
  server: Destination,
  request: Uint8Array,
  isWhole: (received: Buffer) => boolean,
  signal: AbortSignal,
): Promise<Buffer> {
  let received = Buffer.alloc(0);
  const onData = (chunk: Buffer) => {
    received = Buffer.concat([received, chunk]);
    return isWhole(received);
  };
  await tcpExchange(server, { request, idleMs: IDLE_LIMIT_MS, signal, onData });
  return received;
}
