import { hashSerial } from "../dns/authority";
import { type Secondaries, serialsHeld } from "../dns/transfer/secondaries";
import type { HostIndex } from "../lookup/host-index";
import type { Settings } from "../settings/schema";
import type { StateFolder } from "../store/state-folder";
import type { Log } from "./log";
import { Serial } from "./serial";
import { dnsSettings, secondaryServers } from "./wiring";

/** What decides the content of the zones. */
interface Content {
  table: string;
  settings: string;
}

/** Gives the zones a new serial when the table or a setting changes them, and tells the secondaries. */
export class ZoneVersion {
  /** Counts the versions once there has been a secondary. Until then, the serial is a hash. */
  private counter: Serial | undefined;
  /** What the serial stands for. */
  private content: Content | undefined;
  private announced: Content | undefined;
  /** The hash of that content, and what is added to it so that a change of the settings raises the serial by one. */
  private hashed = { hash: 0, offset: 0 };
  private settings: Settings | undefined;
  private askSecondaries = async (): Promise<number[]> => [];

  constructor(
    private readonly folder: StateFolder | undefined,
    private readonly log: Log,
  ) {}

  /** Call this before the index is served with these settings. Resolves to whether there is a new serial to save. */
  async advance(index: HostIndex, settings: Settings): Promise<boolean> {
    const secondaries = secondaryServers(settings);
    this.askSecondaries = () => serialsHeld(secondaries, settings.zone);
    if (!this.counter && secondaries.length > 0) {
      this.counter = new Serial(this.folder, this.log, () => this.askSecondaries());
      this.content = undefined;
      await this.counter.restore();
    }
    const content = { table: index.data.version, settings: JSON.stringify(dnsSettings(settings)) };
    const hasNewSettings = settings !== this.settings;
    this.settings = settings;
    if (index.isPartial || Bun.deepEquals(content, this.content)) return false;
    const before = this.hashed;
    const hash = hashSerial(index, dnsSettings(settings));
    const offset = this.content && hasNewSettings ? before.hash + before.offset + 1 - hash : before.offset;
    this.hashed = { hash, offset };
    this.content = content;
    await this.counter?.advance();
    return true;
  }

  async save(): Promise<void> {
    await this.counter?.save();
  }

  serialOf(index: HostIndex, settings: Settings): number {
    return this.counter?.value ?? (hashSerial(index, dnsSettings(settings)) + this.hashed.offset) >>> 0;
  }

  /** Call this once the new version is served. */
  announce(secondaries: Secondaries | undefined, zones: string[]): void {
    if (!this.content) return;
    if (this.content === this.announced) secondaries?.notifyNew(zones);
    else secondaries?.notify(zones);
    this.announced = this.content;
  }
}
