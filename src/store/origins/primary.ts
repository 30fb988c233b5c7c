import type { TableUrl } from "../../hostnames/url";
import type { Sifting } from "../load/job";
import type { StateFolder } from "../state-folder";
import { RemoteOrigin } from "./remote";

/** A table that is named by a URL: all of another server's, its own part, or one domain of it. */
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
}

function savedNameOf({ host, port, domain }: TableUrl): string {
  return `${host.toLowerCase().replaceAll(":", "-")}_${port}${domain === undefined ? "" : `_${domain}`}.txt`;
}
