// Connected UDP sockets. The system drops datagrams from any other sender, and reports a closed port at once.
import { isIP } from "../../base/ip/version";
import type { Destination } from "../endpoint";

export type Socket = Bun.udp.ConnectedSocket<"buffer">;

/** A socket that talks to one server, from this port or from any. */
export function connectUdp(
  server: Destination,
  onData: (datagram: Buffer) => void,
  onError: (error: unknown) => void,
  port = 0,
): Promise<Socket> {
  const { host } = server;
  if (!isIP(host.split("%")[0]))
    return addressOf(host).then((ip) => connectUdp({ ...server, host: ip }, onData, onError, port));
  try {
    return Bun.udpSocket({
      hostname: server.from ?? (host.includes(":") ? "::" : "0.0.0.0"),
      port,
      connect: { hostname: host, port: server.port },
      socket: {
        data: (_socket, datagram) => onData(datagram),
        // Bun passes the error alone, though its types promise the socket first.
        error: (...args: unknown[]) => onError(args.at(-1)),
      },
    });
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Prefers IPv4, since old servers have nothing else. */
export async function addressOf(host: string): Promise<string> {
  if (isIP(host)) return host;
  const { lookup } = await import("node:dns/promises");
  const addresses = await lookup(host, { all: true });
  return (addresses.find(({ family }) => family === 4) ?? addresses[0]).address;
}
