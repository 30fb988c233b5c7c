import { HostnamesClient } from "../../hostnames/client";
import { MAX_WAIT_MS, type TablePart, viaIn, wordsFor } from "../../hostnames/words";
import type { Scope } from "../../lookup/delegations";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { Download } from "./download";
import type { Fetched, TableServer } from "./follower";
import { ListFilter } from "./older-server";

/** A part of a Hostnames server's table. */
export class NicServer implements TableServer {
  private readonly name: string;
  /** A server that is not nicd may refuse words that it does not know. */
  private takesWords = true;

  /** @param timeoutMs how long the server may take for each kilobyte */
  constructor(
    server: Endpoint,
    private readonly part: TablePart,
    private readonly scope: () => Scope,
    private readonly timeoutMs: number,
  ) {
    this.name = formatEndpoint(server);
  }

  async version(signal: AbortSignal, known?: Fetched): Promise<string | undefined> {
    const client = this.client(signal);
    // It may have been replaced since it last answered.
    this.takesWords ||= !known;
    if (!this.takesWords) return client.version();
    const words = wordsFor(this.part) + (known?.version?.match(/^\w+$/) ? ` WAIT=${known.version}` : "");
    const version = await client.versionWith(words, known?.canWait ? MAX_WAIT_MS : 0);
    this.takesWords = version !== undefined;
    return version ?? client.version();
  }

  async fetch(signal?: AbortSignal, onProgress?: (bytes: number) => void) {
    using downloads = new DisposableStack();
    const collect = () => {
      const download = downloads.use(new Download(this.name));
      const filter = new ListFilter(this.part, this.scope());
      return {
        add: (chunk: Buffer, sender: string) => download.add(filter.take(chunk, sender)),
        end() {
          download.add(filter.rest());
          return download.bytes();
        },
      };
    };
    const words = this.takesWords ? wordsFor(this.part) : undefined;
    const bytes = await this.client(signal).fetchList({ words, collect, onProgress });
    return { bytes, canWait: viaIn(bytes).length > 0 };
  }

  private client(signal: AbortSignal | undefined): HostnamesClient {
    return new HostnamesClient(this.name, { signal, timeoutMs: this.timeoutMs, minBytes: 1024 });
  }
}
