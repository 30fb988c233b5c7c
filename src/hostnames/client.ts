import { CR, LF } from "../base/ascii";
import { NetworkError } from "../base/errors";
import { looksLikeIpv4 } from "../base/ip/syntax";
import { quote } from "../base/printable";
import { tcpExchange } from "../net/client/tcp";
import { type Endpoint, formatEndpoint, parseEndpoint } from "../net/endpoint";
import { canonicalAddress } from "../table/address";
import type { Entry } from "../table/entry";
import { readTable } from "../table/formats/read";
import { MAX_TABLE_BYTES, tableTooLarge } from "../table/limits";
import { asciiName } from "../table/name";
import { TableError } from "../table/problem";
import { errorCode } from "./errors";

export const HOSTNAMES_PORT = 101;
/** From the fullest request down to the one that every RFC 811 server knows. */
const TABLE_REQUESTS = ["ALL-DOM WILDCARD IPV6", "ALL-DOM IPV6", "ALL-DOM", "ALL"];
const TAIL_BYTES = 1024;
const VERSION_BYTES = 256;

export interface HostnamesClientOptions {
  /** How long the server may be silent; 30 seconds by default. */
  timeoutMs?: number;
  /** Fewer bytes than this in that time count as silence. */
  minBytes?: number;
  /** Ends a request that is under way. */
  signal?: AbortSignal;
}

/** Gathers a reply. */
interface Collector {
  add(chunk: Buffer, serverAddress: string): void;
  end(): Buffer;
}

interface Asking {
  /** Makes a collector for each request. By default, the reply is kept whole. */
  collect?: () => Collector;
  onProgress?: (bytes: number) => void;
  /** How long the server may hold its reply. */
  holdMs?: number;
}

function keepAll(): Collector {
  const chunks: Buffer[] = [];
  return { add: (chunk) => chunks.push(chunk), end: () => Buffer.concat(chunks) };
}

/** A version is one short line, so an endless reply must not fill the memory. */
function keepStart(): Collector {
  let start = Buffer.alloc(0);
  return {
    add(chunk) {
      if (start.length < VERSION_BYTES) start = Buffer.concat([start, chunk.subarray(0, VERSION_BYTES)]);
    },
    end: () => start,
  };
}

/** The words that ask for a name or an address, with IPv6 addresses included. */
export function lookupRequest(asked: string): string[] {
  const nameOrAddress = asciiName(asked);
  const isAddress = canonicalAddress(nameOrAddress) !== undefined || looksLikeIpv4(nameOrAddress);
  if (!isAddress && !/^[!-~]+$/.test(nameOrAddress)) {
    throw new RangeError(`${quote(nameOrAddress)} is neither a name nor an address`);
  }
  return [isAddress ? "HADDR" : "HNAME", ...nameOrAddress.replace(/(?<=.)\.$/, "").split(/\s+/), "IPV6"];
}

/** A client of an RFC 811 or RFC 953 server. It throws a `NetworkError` when it gets no usable reply. */
export class HostnamesClient {
  private readonly server: Endpoint;
  private readonly name: string;

  /** @param server `HOST` or `HOST:PORT` */
  constructor(
    server: string,
    private readonly options: HostnamesClientOptions = {},
  ) {
    const endpoint = parseEndpoint(server, HOSTNAMES_PORT);
    if (!endpoint) throw new RangeError(`${quote(server)} is not HOST or HOST:PORT`);
    this.server = endpoint;
    this.name = formatEndpoint(endpoint);
  }

  /** The entries with this name or address; none if the server has none. */
  async lookup(nameOrAddress: string): Promise<Entry[]> {
    const words = lookupRequest(nameOrAddress);
    let reply = await this.ask(words.join(" "));
    // A server that knows no options may refuse ours, or take it for part of the name.
    if (errorCode(reply)) reply = await this.ask(words.slice(0, -1).join(" "));
    if (["NAMNFD", "ADRNFD"].includes(errorCode(reply) ?? "")) return [];
    if (reply.length > 0 && !/[\r\n]/.test(reply.toString("latin1", reply.length - 2))) throw this.truncated(reply);
    try {
      return readTable(this.rejectEmbeddedError(reply), { format: "nic" }).entries;
    } catch (error) {
      throw error instanceof TableError ? this.unexpected(reply) : error;
    }
  }

  /** The table's version, or undefined from a server that predates RFC 953. */
  async version(): Promise<string | undefined> {
    const reply = await this.ask("VERSION", { collect: keepStart });
    if (errorCode(reply) === "ILLCOM") return undefined;
    const version = versionIn(reply);
    if (version === undefined) throw this.unexpected(reply);
    return version;
  }

  /** The same with some of nicd's own words. Undefined from a server that cannot make sense of them. */
  async versionWith(words: string, holdMs: number): Promise<string | undefined> {
    const reply = await this.ask(`VERSION ${words}`, { collect: keepStart, holdMs });
    // Only a server that has just answered is asked to wait, so its port and its --allow were right.
    if (reply.length === 0 && holdMs > 0)
      throw new NetworkError(`${this.name}: closed the connection while nicd waited for a change; check that it runs`);
    if (reply.length === 0 || errorCode(reply) === "TMPSYS") throw this.unexpected(reply);
    return versionIn(reply);
  }

  /** The whole table as the server sent it, with domains, IPv6 and wild cards if it has them. Throws if truncated. */
  fetchTable(onProgress?: (bytes: number) => void): Promise<Uint8Array> {
    return this.fetchList({ onProgress });
  }

  /** The same, but asks first with some of nicd's own words. */
  async fetchList({ words, ...asking }: Asking & { words?: string }): Promise<Buffer> {
    let reply: Buffer = Buffer.alloc(0);
    for (const request of [...(words ? [`ALL-DOM ${words} WILDCARD IPV6`] : []), ...TABLE_REQUESTS]) {
      reply = await this.ask(request, asking);
      if (errorCode(reply) !== "ILLCOM") break;
    }
    if (!/^\s*BEGIN\s*:/im.test(reply.toString("latin1", 0, TAIL_BYTES))) throw this.unexpected(reply);
    if (!/^END\s*:/im.test(reply.subarray(-TAIL_BYTES).toString("latin1"))) throw this.truncated(reply);
    return this.rejectEmbeddedError(reply);
  }

  private async ask(request: string, { collect = keepAll, onProgress, holdMs }: Asking = {}): Promise<Buffer> {
    const collector = collect();
    let size = 0;
    await tcpExchange(this.server, {
      request: Buffer.from(`${request}\r\n`),
      idleMs: this.options.timeoutMs ?? 30_000,
      minBytes: this.options.minBytes,
      holdMs,
      signal: this.options.signal,
      onData: (chunk, address) => {
        size += chunk.length;
        if (size > MAX_TABLE_BYTES) throw tableTooLarge(this.name);
        collector.add(chunk, address);
        onProgress?.(size);
        return false;
      },
    });
    return collector.end();
  }

  /** A server that fails in the middle of a list may still send END:, so look for an error inside the reply. */
  private rejectEmbeddedError(reply: Buffer): Buffer {
    for (let at = reply.indexOf("ERR"); at >= 0; at = reply.indexOf("ERR", at + 1)) {
      const startsLine = reply[at - 1] === LF || reply[at - 1] === CR;
      if (startsLine && errorCode(reply.subarray(at))) throw this.unexpected(reply.subarray(at));
    }
    // It may also fail in the middle of a line.
    for (let at = reply.indexOf("TMPSYS"); at >= 0; at = reply.indexOf("TMPSYS", at + 1)) {
      const [lead] = /ERR *: *$/i.exec(reply.toString("latin1", Math.max(at - 16, 0), at)) ?? [];
      if (lead) throw this.unexpected(reply.subarray(at - lead.length));
    }
    return reply;
  }

  private truncated({ length }: Buffer): NetworkError {
    return new NetworkError(`${this.name}: the transfer broke off after ${length} bytes; try again`);
  }

  private unexpected(reply: Buffer): NetworkError {
    if (reply.length === 0)
      return new NetworkError(
        `${this.name}: closed without a reply; check the port, and that the server's --allow includes this machine`,
      );
    const said = quote(reply.toString("latin1", 0, 128).split(/[\r\n]/)[0]);
    const advice = errorCode(reply) ? "try again later" : "check that it is a Hostnames server";
    return new NetworkError(`${this.name}: replied ${said}; ${advice}`, errorCode(reply));
  }
}

function versionIn(reply: Buffer): string | undefined {
  return /^\s*VERSION\s*:(.*)[\r\n]/.exec(reply.toString("latin1", 0, VERSION_BYTES))?.[1].trim();
}
