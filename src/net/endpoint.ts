import { isIPv6 } from "node:net";

export interface Endpoint {
  host: string;
  port: number;
}

/** A server to ask. */
export interface Destination extends Endpoint {
  /** The local address to send from, if it matters. */
  from?: string;
}

/** Reads `HOST`, `HOST:PORT`, `[IPv6]:PORT` or a bare IPv6 address. */
export function parseEndpoint(text: string, defaultPort: number): Endpoint | undefined {
  if (isIPv6(text)) return { host: text, port: defaultPort };
  const match = /^(?:\[([\w:.%]+)\]|([\w.-]+))(?::(\d{1,5}))?$/.exec(text);
  const port = Number(match?.[3] ?? defaultPort);
  return match && port >= 1 && port <= 65535 ? { host: match[1] ?? match[2], port } : undefined;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isReplicaUrl(table: string): boolean {
  return /^nic:\/\//i.test(table);
}

export function isWildcard(address: string): boolean {
  return address === "::" || address === "0.0.0.0";
}
