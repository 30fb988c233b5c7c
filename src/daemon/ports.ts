import { NetworkError } from "../base/errors";
import { isUnspecified } from "../base/ip/address";
import { isInLoopback } from "../base/ip/ranges";
import { troublesOf } from "../base/troubles";
import { type Endpoint, formatEndpoint } from "../net/endpoint";
import { tcpListenersOn } from "../net/linux/tcp-table";
import { assignedAddresses } from "../net/listen/local-addresses";
import type { ListenContext, Port } from "../net/listen/port";
import type { Settings } from "../settings/schema";
import type { Log } from "./log";

export const PORT_FLAGS = {
  hostnames: "hostname-port",
  sins: "sins-port",
  dns: "dns-port",
  http: "http-port",
} as const;
export type PortName = keyof typeof PORT_FLAGS;

export const FALLBACK_OFFSET = 10000;
/** Where `--web` listens if no HTTP port is given. */
const PAGE_PORT = 8101;

/** Opens a protocol's port, or throws an error that says what to do. Returns undefined if the protocol is off. */
export async function openPort(
  name: PortName,
  settings: Settings,
  log: Log,
  open: (number: number) => Promise<Port>,
): Promise<Port | undefined> {
  const flag = PORT_FLAGS[name];
  const number = settings[flag];
  if (number === "off" && name === "http" && settings.web) {
    // The user did not choose this port, so use any free one if it is taken.
    return open(PAGE_PORT).catch(() => openPort(name, { ...settings, [flag]: 0 }, log, open));
  }
  if (number === "off") return undefined;
  try {
    return await open(number);
  } catch (error) {
    if (!(error instanceof NetworkError)) throw error;
    const higher = number + FALLBACK_OFFSET;
    if (error.code === "EACCES" && settings["fallback-ports"]) {
      const warning = `port ${number} is not permitted for this user, so ${name} uses ${higher} instead`;
      troublesOf(log).set(`${name} port`, [warning]);
      return openPort(name, { ...settings, [flag]: higher, "fallback-ports": false }, log, open);
    }
    const advice: Record<string, string> = {
      EADDRINUSE: inUseAdvice(name, number, settings),
      EACCES: deniedAdvice(flag, number),
      EADDRNOTAVAIL:
        "this machine has no such address; correct --listen, or add --wait-for-addresses if it appears later",
    };
    throw new NetworkError(`${error.message}: ${advice[error.code] ?? `${error.code}; check --listen and --${flag}`}`);
  }
}

/** Local resolvers often have the DNS port on a few addresses. On the other ports, the holder is likely another nicd. */
export function whenTaken(name: PortName, settings: Settings): ListenContext["whenTaken"] {
  return name === "dns" && !settings.isListenGiven ? "leave it out" : "fail";
}

/** systemd-resolved turns its stub off for good if it finds one of these taken. */
export function sparedAddresses(name: PortName, settings: Settings): string[] {
  const isShared = name === "dns" && settings["dns-port"] === 53 && !settings.isListenGiven;
  return isShared && process.platform === "linux" ? ["127.0.0.53", "127.0.0.54"] : [];
}

function deniedAdvice(flag: string, number: number): string {
  if (number >= 1024) return `permission denied by this system's policy; choose another port with --${flag}`;
  return (
    "permission denied, because ports below 1024 need root or CAP_NET_BIND_SERVICE; " +
    `add --fallback-ports to move every such port up by ${FALLBACK_OFFSET}, run as root, ` +
    `or move only this one with --${flag} ${number + FALLBACK_OFFSET}`
  );
}

function inUseAdvice(name: PortName, number: number, { listen, isListenGiven }: Settings): string {
  const remedy = `stop the program that uses it, or choose another port with --${PORT_FLAGS[name]}`;
  const taken = listen.some(isUnspecified) ? tcpListenersOn(number) : [];
  const hasFree = () => assignedAddresses().some((address) => !address.includes(":") && !taken.includes(address));
  if (taken.length === 0 || taken.some(isUnspecified) || !hasFree()) return `it is already in use; ${remedy}`;
  const sharing =
    name === "dns" && isListenGiven
      ? "leave out --listen to serve every other address"
      : "give --listen other addresses";
  return `it is already in use on ${taken.join(" and ")}; ${sharing}, ${remedy}`;
}

/** The address at which a client on this machine reaches the server. */
export function localHost({ listen, "wait-for-addresses": waits }: Settings): string {
  const alwaysExists = (each: string) => isUnspecified(each) || isInLoopback(each);
  const address = (waits && listen.find(alwaysExists)) || listen[0];
  return isUnspecified(address) ? "127.0.0.1" : address;
}

export function localEndpoint(settings: Settings, port: number): Endpoint {
  return { host: localHost(settings), port };
}

export function pageUrl(settings: Settings, port: number): string {
  return `http://${formatEndpoint(localEndpoint(settings, port))}/`;
}
