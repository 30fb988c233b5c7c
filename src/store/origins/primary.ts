import type { TableUrl } from "../../hostnames/url";
import { type Source, transferFrom } from "../../table/formats/read";
import type { Sifting } from "../load/job";
import type { StateFolder } from "../state-folder";
import { RemoteOrigin } from "./remote";

/** A table that is named by a URL: all of another server's, its own part, or one domain or zone of it. */
export class PrimaryOrigin extends RemoteOrigin {
  readonly kind = "primary";

  constructor(
    name: string,
    readonly url: TableUrl,
    override readonly sifting: Sifting | undefined,
    stateFolder: StateFolder | undefined,
  ) {
    super(name, savedNameOf(url), stateFolder);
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
