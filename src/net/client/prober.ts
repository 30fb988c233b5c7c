import type { Ticker, Timed } from "../../base/clocks";
import type { Attempt } from "./attempt";
import { type Health, type HealthEvent, healthAfter, UNUSED } from "./health";

export const PROBE_TIMEOUT_MS = 2000;

/** Keeps the health of a server, and sends the probes that `health.ts` calls for. */
export abstract class Prober implements Timed {
  health: Health = UNUSED;
  private probe: Attempt | undefined;
  private timer: Timer | undefined;
  private isStopped = false;

  constructor(protected readonly ticker: Ticker) {}

  /** The probe reports its outcome to `record`. */
  protected abstract sendProbe(): Attempt;

  record(event: HealthEvent): void {
    const now = this.ticker.now();
    const planned = this.health.probe;
    this.health = healthAfter(this.health, event, now);
    const { probe } = this.health;
    if (probe === planned || this.isStopped) return;
    this.cancelProbe();
    if (probe === "in flight") {
      this.ticker.add(this);
      this.probe = this.sendProbe();
    } else if (probe !== "none") this.timer = setTimeout(() => this.record("probe sent"), probe - now);
  }

  advance(now: number): void {
    if (now >= this.health.probedAt + PROBE_TIMEOUT_MS) this.record("probe lost");
  }

  /** Sends no more probes, even if a lookup that is still under way fails. */
  stop(): void {
    this.isStopped = true;
    this.cancelProbe();
  }

  private cancelProbe(): void {
    clearTimeout(this.timer);
    this.probe?.close();
    this.ticker.delete(this);
  }
}
