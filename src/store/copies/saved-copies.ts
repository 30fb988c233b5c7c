// Looks after the saved copies. A file's time of change is when its entries were last confirmed, and its time of access
// is when they were last served.
import type { Logger } from "../../base/logger";
import type { RemoteOrigin } from "../origins/remote";
import type { StateFolder } from "../state-folder";
import { KEEP_MS } from "./copies";
import { COPY_FILE_ENDING } from "./copy-origin";

export class SavedCopies {
  constructor(
    private readonly folder: StateFolder,
    private readonly log: Logger,
  ) {}

  /** Writes again the files that have been deleted. */
  async replaceMissing(remotes: RemoteOrigin[]): Promise<void> {
    const missing = await this.folder.missingAmong(remotes.map(({ savedName }) => savedName));
    for (const remote of remotes) if (missing.has(remote.savedName)) remote.save();
  }

  async recordTimes(remotes: RemoteOrigin[]): Promise<void> {
    await Promise.all(remotes.map(({ savedName, confirmedAt }) => this.folder.markUsed(savedName, confirmedAt)));
  }

  /** Deletes the copies of domains that have not been served for a week. */
  async deleteUnused(remotes: RemoteOrigin[], now: number): Promise<void> {
    const inUse = remotes.map(({ savedName }) => savedName);
    for (const path of await this.folder.deleteUnused(COPY_FILE_ENDING, inUse, now - KEEP_MS)) {
      this.log.info(`deleted ${path}, because its DOMAIN entry has been gone for a week`);
    }
  }
}
