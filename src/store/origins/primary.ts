import type { TableUrl } from "../../hostnames/url";
import type { Scope } from "../../lookup/delegations";
import { type Source, transferFrom } from "../../table/formats/read";
import type { Sifting } from "../load/job";
import { AxfrServer } from "../remote/axfr-server";
import { NicServer } from "../remote/nic-server";
import type { StateFolder } from "../state-folder";
import { RemoteOrigin } from "./remote";

const TIMEOUT_MS = 30_000;

/** A table that is named by a URL: all of another server's, its own part, or one domain or zone of it. */
export class PrimaryOrigin extends RemoteOrigin {
  readonly kind = "primary";
  override sifting: Sifting | undefined = undefined;
  private wantsOwnPart: boolean | undefined;

  constructor(
    name: string,
    readonly url: TableUrl,
    stateFolder: StateFolder | undefined,
  ) {
    super(name, savedNameOf(url), stateFolder);
  }

  /** A server that copies domains itself asks only for the other's own part. */
  setSifting(copiesDomains: boolean): void {
    const { domain } = this.url;
    this.sifting = copiesDomains || domain !== undefined ? { domain } : undefined;
  }

  /** Asks for what `sifting` stands for. Settings that may still be refused must not get this far. */
  connect(scope: () => Scope): void {
    const { url } = this;
    const { domain } = url;
    const own = this.sifting !== undefined && domain === undefined;
    if (own === this.wantsOwnPart) return;
    this.wantsOwnPart = own;
    this.follower.setServers([
      url.zone ? new AxfrServer(url, url.zone, TIMEOUT_MS) : new NicServer(url, { domain, own }, scope, TIMEOUT_MS),
    ]);
  }

  override get isAwaited(): boolean {
    return !this.span && this.url.domain === undefined;
  }

  protected override sourceOf(bytes: Uint8Array): Source {
    return transferFrom(this.name, bytes, this.url.zone);
  }
}

/** No host has an `@` in its name, so a zone's file cannot be that of a `nic://` table. */
function savedNameOf({ host, port, domain, zone }: TableUrl): string {
  return `${zone ? "axfr@" : ""}${host.toLowerCase().replaceAll(":", "-")}_${port}${domain === undefined ? "" : `_${domain}`}.txt`;
}
