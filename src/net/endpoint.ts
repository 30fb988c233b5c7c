import { IpAddress, isUnspecified } from "../base/ip/address";
import { isInLoopback } from "../base/ip/ranges";
import { isIP, isIPv6 } from "../base/ip/version";

export interface Endpoint {
  host: string;
  port: number;
}

/** A server to ask. */
export interface Destination extends Endpoint {
  /** The local address to send from, if it matters. */
  from?: string;
}

/** Reads `HOST`, `HOST:PORT`, `[IPv6]:PORT` or a bare IPv6 address. Only IPv6 may have a `%ZONE`. */
export function parseEndpoint(text: string, defaultPort: number): Endpoint | undefined {
  if (isIPv6WithAnyZone(text)) return { host: text, port: defaultPort };
  const match = /^(?:\[([\w:.%-]+)\]|([\w.-]+))(?::(\d{1,5}))?$/.exec(text);
  if (match?.[1]?.includes("%") && !isIPv6WithAnyZone(match[1])) return undefined;
  const port = Number(match?.[3] ?? defaultPort);
  return match && port >= 1 && port <= 65535 ? { host: match[1] ?? match[2], port } : undefined;
}

/** `isIPv6` alone refuses some names of interfaces. */
function isIPv6WithAnyZone(text: string): boolean {
  return isIPv6(text.replace(/%[^%]+$/, "")) && text.indexOf("%") === text.lastIndexOf("%");
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isReplicaUrl(table: string): boolean {
  return /^(nic|axfr):\/\//i.test(table);
}

/**
 * The listening address from which to ask another server, so that its access list sees the address that it knows.
 * Undefined where the system should choose.
 */
export function sourceFor(server: string, listening: string[]): string | undefined {
  const fits = (local: string) =>
    isIP(local) === isIP(server.split("%")[0]) && isInLoopback(local) === isInLoopback(server);
  if (listening.some(isUnspecified)) return undefined;
  const sharedBits = (local: string) => Math.clz32(IpAddress.parse(local).words[0] ^ IpAddress.parse(server).words[0]);
  // Of several networks, the server is likeliest on the one whose address starts like its own.
  const candidates = listening.filter(fits);
  return isInLoopback(server) ? candidates[0] : candidates.sort((a, b) => sharedBits(b) - sharedBits(a))[0];
}
