import type { IpAddress } from "../../base/ip/address";
import type { Scope } from "../../lookup/delegations";
import type { HostIndex } from "../../lookup/host-index";
import { Copies } from "../copies/copies";
import type { CopyOrigin } from "../copies/copy-origin";
import { SavedCopies } from "../copies/saved-copies";
import type { StoreSettings } from "../origins/open";
import type { StoreLog } from "../origins/origin";
import type { PrimaryOrigin } from "../origins/primary";
import type { RemoteOrigin } from "../origins/remote";
import type { StateFolder } from "../state-folder";
import { SocketShare } from "./socket-share";

/** How often to look for saved copies that have been deleted, and to record their times. */
const TEND_MS = { files: 5000, times: 60_000 };

/** What is served now. */
interface Served {
  readonly settings: StoreSettings;
  readonly scope: Scope;
  readonly index: HostIndex;
  readonly primaries: PrimaryOrigin[];
}

/** How other servers are followed. */
export interface Links {
  /** The port of the other sites' Hostnames servers. */
  copyPort: number;
  onPrimaryChanged(primary: PrimaryOrigin, fault: string | undefined): void;
  /** `fault` says why a domain's servers gave no copy. */
  onCopyPolled(domain: string, fault: string | undefined): void;
  /** There is a table to load. */
  onInput(): void;
}

/** Follows the tables that other servers have, and looks after their saved copies. */
export class Remotes {
  private readonly copyList: Copies;
  private readonly savedCopies: SavedCopies | undefined;
  private readonly sockets = new SocketShare(1);
  private followed = new Set<RemoteOrigin>();
  private tending: Promise<never> | undefined;

  constructor(
    private readonly served: Served,
    stateFolder: StateFolder | undefined,
    log: StoreLog,
  ) {
    this.copyList = new Copies(stateFolder, log);
    this.savedCopies = stateFolder && new SavedCopies(stateFolder, log);
  }

  get copies(): CopyOrigin[] {
    return this.copyList.all;
  }

  get all(): RemoteOrigin[] {
    return [...this.served.primaries, ...this.copies];
  }

  /** Matches the copies to the live DOMAIN entries of the index. Returns the new ones. */
  updateCopies(): CopyOrigin[] {
    const { settings, index, scope } = this.served;
    if (settings.copiesDomains) return this.copyList.update(index, scope);
    this.copyList.clear();
    return [];
  }

  /** Follows the origins that are new, and stops following those that have gone. */
  follow(links: Links): void {
    const { served, sockets } = this;
    const start = (remote: RemoteOrigin, onPolled: (fault: string | undefined, hasChanged: boolean) => void) => {
      if (this.followed.delete(remote)) return;
      remote.follower.follow({
        get intervalMs() {
          return served.settings.pollMs;
        },
        sockets,
        onPolled(fault, hasChanged) {
          onPolled(fault, hasChanged);
          if (remote.input()) links.onInput();
        },
      });
    };
    sockets.resize(served.settings.followerSockets ?? 1);
    for (const primary of served.primaries) primary.connect(() => served.scope);
    this.copyList.connect(links.copyPort, () => served.scope);
    for (const each of served.primaries)
      start(each, (fault, hasChanged) => hasChanged && links.onPrimaryChanged(each, fault));
    for (const copy of this.copies) start(copy, (fault) => links.onCopyPolled(copy.name, fault));
    for (const gone of this.followed) gone.follower.stop();
    this.followed = new Set(this.all);
    if (served.primaries.length > 0 || served.settings.copiesDomains) this.tending ??= this.tendSavedCopies();
  }

  pollNow(): void {
    for (const remote of this.all) remote.pollNow();
  }

  /** Takes a NOTIFY. Returns whether it comes from the server of an `axfr://` table with that zone. */
  takeNotice(zone: string, sender: IpAddress): boolean {
    return this.served.primaries.filter(({ follower }) => follower.takeNotice(zone, sender)).length > 0;
  }

  /** Records in the state folder how recent each copy is. It waits for a second at most. */
  async recordTimes(): Promise<void> {
    if (this.savedCopies) await Promise.race([this.savedCopies.recordTimes(this.all), Bun.sleep(1000)]);
  }

  private async tendSavedCopies(): Promise<never> {
    const { served, savedCopies } = this;
    const pauseMs = () => Math.min(Math.max(served.settings.pollMs, 250), TEND_MS.files);
    for (let recordedAt = -Infinity; ; await Bun.sleep(pauseMs())) {
      await savedCopies?.replaceMissing(this.all);
      if (performance.now() - recordedAt < Math.min(served.settings.pollMs, TEND_MS.times)) continue;
      recordedAt = performance.now();
      this.copyList.forgetOld(Date.now());
      await savedCopies?.recordTimes(this.all);
      // The DOMAIN entries may be in a table that is still to come.
      if (served.settings.copiesDomains && !served.index.isPartial)
        await savedCopies?.deleteUnused(this.all, Date.now());
    }
  }
}
