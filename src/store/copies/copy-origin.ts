import type { Sifting } from "../load/job";
import { RemoteOrigin } from "../origins/remote";
import type { StateFolder } from "../state-folder";

export const COPY_FILE_ENDING = ".domain.txt";

/** The names that another site owns. Its name is the domain's. */
export class CopyOrigin extends RemoteOrigin {
  readonly kind = "copy";
  override readonly sifting: Sifting;
  /** The addresses in its DOMAIN entry that are being followed. */
  addresses: string[] = [];

  constructor(domain: string, stateFolder: StateFolder | undefined) {
    super(domain, domain + COPY_FILE_ENDING, stateFolder);
    this.sifting = { domain, isCopy: true };
  }
}
