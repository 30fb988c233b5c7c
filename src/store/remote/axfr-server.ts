import { NetworkError } from "../../base/errors";
import { IpAddress } from "../../base/ip/address";
import { isIP } from "../../base/ip/version";
import { isSameName } from "../../dns/message";
import { ZoneReply } from "../../dns/transfer/incoming";
import { tcpExchange } from "../../net/client/tcp";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { MAX_TABLE_BYTES } from "../../table/limits";
import { Download } from "./download";
import type { TableServer } from "./follower";

/** A zone of a DNS server. Its version is the serial, and its bytes are the messages of a transfer. */
export class AxfrServer implements TableServer {
  private readonly name: string;
  /** For a server that is given by name, this is where it last answered. */
  private address: string | undefined;

  /** @param timeoutMs how long the server may take for each kilobyte */
  constructor(
    private readonly server: Endpoint,
    private readonly zone: string,
    private readonly timeoutMs: number,
  ) {
    this.name = formatEndpoint(server);
    if (isIP(server.host)) this.address = IpAddress.parse(server.host).text;
  }

  /** Whether a NOTIFY is about this zone, and comes from this server. */
  hasSent(zone: string, sender: IpAddress): boolean {
    return isSameName(zone, this.zone) && sender.text === this.address;
  }

  async version(signal: AbortSignal): Promise<string> {
    return String((await this.ask("SOA", signal)).serial);
  }

  async fetch(signal?: AbortSignal, onProgress?: (bytes: number) => void) {
    using download = new Download(this.name);
    let size = 0;
    await this.ask("AXFR", signal, (messages) => {
      size += messages.length;
      if (size > MAX_TABLE_BYTES)
        throw new NetworkError(`${this.name}: the transfer of ${this.zone} has not ended after 512 MB, nicd's limit`);
      download.add(messages);
      onProgress?.(size);
    });
    return { bytes: download.bytes(), canWait: false };
  }

  private async ask(type: "SOA" | "AXFR", signal?: AbortSignal, keep?: (messages: Buffer) => void): Promise<ZoneReply> {
    const reply = new ZoneReply(this.name, this.zone, type);
    await tcpExchange(this.server, {
      request: reply.request,
      idleMs: this.timeoutMs,
      minBytes: 1024,
      signal,
      onData: (chunk, address) => {
        if (isIP(address)) this.address = IpAddress.parse(address).text;
        const messages = reply.take(chunk);
        if (messages.length > 0) keep?.(messages);
        return reply.isComplete;
      },
    });
    reply.requireComplete();
    return reply;
  }
}
