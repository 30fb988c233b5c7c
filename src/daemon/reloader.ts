import { plural } from "../base/printable";
import { troublesOf } from "../base/troubles";
import { changeOf } from "../settings/changes";
import type { Settings } from "../settings/schema";
import { WatchedFile } from "../settings/watched-file";
import type { TableStore } from "../store/table-store";
import type { SettingsFileStatus } from "../web/shapes";
import { checkSettings } from "./check-settings";
import type { Log } from "./log";
import { notifyReady, notifyReloading, notifyStatus } from "./systemd";

/** What a reload changes. */
export interface Reloadable {
  readonly settings: Settings;
  readonly store: TableStore;
  /** The settings that cannot change now, besides those that never can. */
  readonly fixedSettings: (keyof Settings)[];
  /** Rejects, and changes nothing, if the tables that they name cannot be served. */
  change(settings: Settings): Promise<void>;
}

/** Does what SIGHUP asks for: reads the settings and the tables again, and says how that went. */
export class Reloader {
  /** Why the latest reload kept the earlier settings. */
  refusal: string | undefined;
  private readonly file: WatchedFile | undefined;
  private state: "idle" | "reloading" | "asked again" = "idle";

  /** `readSettings` merges the file with the flags and variables, as at start. */
  constructor(
    private readonly server: Reloadable,
    private readonly readSettings: () => Settings,
    private readonly log: Log,
  ) {
    const path = server.settings.config;
    this.file = path === undefined ? undefined : new WatchedFile(path);
  }

  /** Notes what the settings file holds. Call it while the process may still read it. */
  async open(): Promise<void> {
    if (this.file) this.file.loaded = await this.file.look();
  }

  async fileStatus(): Promise<SettingsFileStatus | undefined> {
    const { file, refusal } = this;
    return file && { path: file.path, hasChanged: await file.hasChanged(), refusal };
  }

  /** For systemd. */
  get serving(): string {
    return `serving ${plural(this.server.store.index.data.entries, "entry", "entries")}`;
  }

  /** All requests that come during a reload cause one more. */
  async reload(): Promise<void> {
    const isUnderWay = this.state !== "idle";
    this.state = "asked again";
    if (isUnderWay) return;
    await notifyReloading();
    while (this.state === "asked again") {
      this.state = "reloading";
      await this.reloadOnce().catch(reportError);
    }
    this.state = "idle";
    notifyReady(this.result);
  }

  /** A table also loads without a signal, and systemd would go on showing the earlier count or refusal. */
  tableLoaded(): void {
    if (this.state === "idle") notifyStatus(this.result);
  }

  private get result(): string {
    // What another site sends is no fault of this reload.
    const table = this.server.store.origins.find(({ kind, trouble }) => trouble && kind !== "copy");
    const refusal = this.refusal ?? (table && `${table.name}: ${table.reason}`);
    return refusal ? `reload refused: ${refusal}` : this.serving;
  }

  private async reloadOnce(): Promise<void> {
    try {
      const hasReloadedTables = await this.reloadSettings();
      this.refusal = undefined;
      if (hasReloadedTables) return;
    } catch (error) {
      this.refusal = (error as Error).message;
      this.server.store.report.reloads.failed++;
      this.log.error(`reload failed, keeping the last good settings: ${this.refusal}`);
    }
    await this.server.store.reload();
  }

  /** Returns false if nothing has changed. Throws if the settings cannot be used. */
  private async reloadSettings(): Promise<boolean> {
    const { file, server, log } = this;
    if (!file || file.loaded.isPipe) return false;
    const snapshot = await file.requireReadable();
    if (snapshot.isPipe) throw new Error(`${file.path}: this is now a pipe, which is read only at start`);
    const wanted = this.readSettings();
    checkSettings(wanted);
    const { settings, changed, postponed } = changeOf(server.settings, wanted, server.fixedSettings);
    const restartNote = `; ${postponed.join(", ")} cannot change without a restart`;
    try {
      checkSettings(settings);
    } catch (error) {
      throw new Error((error as Error).message + restartNote);
    }
    if (changed.length > 0) {
      await server.change(settings);
      log.info(`reloaded the settings; changed: ${changed.join(", ")}`);
    }
    const waiting = postponed.map((key) => `${key} has changed, but needs a restart`);
    // Whoever asks for a reload must hear what it left undone, each time.
    troublesOf(log).set("restart", []);
    troublesOf(log).set("restart", waiting);
    file.loaded = snapshot;
    return changed.length > 0;
  }
}
