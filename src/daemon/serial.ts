import { troublesOf } from "../base/troubles";
import { isNewer } from "../dns/transfer/serials";
import type { StateFolder } from "../store/state-folder";
import type { Log } from "./log";

/** Keeps the serial across restarts, as one decimal number. */
const FILE = "serial.txt";
const EPOCH_MS = Date.UTC(2026, 0, 1);
const TICK_MS = 100;
/** A clock that is corrected by less than a minute is not worth a warning. */
const TOLERATED_TICKS = 600;
/** About 3.4 years. A secondary that misses two such steps sees the serial as older. */
const LONG_STEP = 2 ** 30;

/**
 * The serial of the zones. It is the time in tenths of a second, so a restart needs no saved state. When a wrong clock
 * would make it look older than the one before (RFC 1982), it rises by one instead.
 */
export class Serial {
  /** Undefined until the first `advance`. */
  value: number | undefined;
  /** From an earlier run. */
  private saved: number | undefined;

  /** @param askSecondaries gives the serials of their copies */
  constructor(
    private readonly folder: StateFolder | undefined,
    private readonly log: Log,
    private readonly askSecondaries: () => Promise<number[]>,
  ) {}

  async restore(): Promise<void> {
    const text = (await this.folder?.read(FILE))?.bytes.toString();
    if (text === undefined) return;
    if (/^\d{1,15}\s*$/.test(text)) this.saved = Number(text) % 2 ** 32;
    else {
      const consequence = "so the serial starts from the clock; check that the secondaries follow";
      const message = `${this.folder?.pathOf(FILE)} does not hold one decimal number, ${consequence}`;
      troublesOf(this.log).happened({ message });
    }
  }

  async advance(): Promise<void> {
    const last = this.value ?? this.saved;
    const held = this.value === undefined ? await this.askSecondaries() : [];
    const tick = await nextTick();
    const isClockSet = tick > 0;
    const clock = tick >>> 0;
    let next = isClockSet && (last === undefined || isNewer(clock, last)) ? clock : after(last ?? 0);
    for (const serial of held) if (!isNewer(next, serial)) next = after(serial);
    this.value = next;

    const warning = this.warningFor(next, last, tick);
    troublesOf(this.log).set("serial", warning ? [warning] : []);
  }

  async save(): Promise<void> {
    if (this.value !== undefined) await this.folder?.save(FILE, Buffer.from(`${this.value}\n`), "the serial");
  }

  private warningFor(next: number, last: number | undefined, tick: number): string | undefined {
    const remedy = this.folder ? "check the clock" : "check the clock, and give --state-dir";
    if (tick <= 0) {
      return this.folder
        ? "the clock is not set, so the serial rises by one for each change; set the clock"
        : "the clock is not set, so secondaries may ignore edits after a restart; set it, or give --state-dir";
    }
    if ((next - tick) >>> 0 > TOLERATED_TICKS) {
      return `the clock gives a serial that secondaries would take for an older one, so the serial rises by one for each change; ${remedy}`;
    }
    if (last !== undefined && (next - last) >>> 0 > LONG_STEP) {
      return `the serial jumps by years, from ${last} to ${next}; ${remedy}`;
    }
    return undefined;
  }
}

function after(serial: number): number {
  return (serial + 1) >>> 0;
}

/** Waits for the tick to begin, so that the serial never runs ahead of the clock. */
async function nextTick(): Promise<number> {
  const now = Date.now();
  const tick = Math.floor((now - EPOCH_MS) / TICK_MS) + 1;
  await Bun.sleep(EPOCH_MS + tick * TICK_MS - now + 1);
  return tick;
}
