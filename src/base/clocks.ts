// Two clocks for a process that can be paused, on a machine that can be suspended. Times are in milliseconds.

/** The two system clocks drift apart by less than this between two readings. */
const TOLERATED_DRIFT_MS = 1000;

/** Goes on while the machine is suspended, as the monotonic clock does not. It never goes back. */
export class AgeClock {
  private skew: number | undefined;
  private sleptMs = 0;

  /** A step of the wall clock forward looks like a suspend, and only makes things older than they are. */
  now(monotonic = performance.now(), wall = Date.now()): number {
    this.skew ??= wall - monotonic;
    const jump = wall - monotonic - this.skew;
    if (Math.abs(jump) > TOLERATED_DRIFT_MS) {
      this.skew += jump;
      this.sleptMs += Math.max(jump, 0);
    }
    return monotonic + this.sleptMs;
  }
}

const TICK_MS = 20;
/** A longer gap between ticks means that the process was not running. */
const LONGEST_GAP_MS = 250;

export interface Timed {
  advance(now: number): void;
}

/**
 * Drives work that has time limits, with one timer for all. Its clock stops while the process is paused, so replies
 * that arrived meanwhile are read before any limit is reached.
 */
export class Ticker {
  private work = new Set<Timed>();
  private timer: Timer | undefined;
  private lastReading = 0;
  private pausedMs = 0;

  constructor(private readonly monotonic = () => performance.now()) {}

  now(): number {
    const reading = this.monotonic();
    if (this.timer && reading - this.lastReading > LONGEST_GAP_MS) this.pausedMs += reading - this.lastReading;
    this.lastReading = reading;
    return reading - this.pausedMs;
  }

  add(timed: Timed): void {
    this.work.add(timed);
    if (this.timer) return;
    this.lastReading = this.monotonic();
    this.timer = setInterval(() => this.tick(), TICK_MS);
  }

  delete(timed: Timed): void {
    this.work.delete(timed);
  }

  tick(): void {
    const now = this.now();
    // The runtime links each table that a Set or a Map outgrows to the next. So an old one keeps all that has passed
    // through since, until a full collection. A copy ends that chain.
    this.work = new Set(this.work);
    for (const timed of this.work) timed.advance(now);
    if (this.work.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

export const sharedTicker = new Ticker();
