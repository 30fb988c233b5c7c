// A server is judged by a probe, never by the fate of a client's name. These rules are pure, and take the time.
import { nextPauseMs } from "../../base/back-off";
import { HEAD_START_MS } from "./failover";

/** "declining" replies to the probe with an error, and "down" does not reply. */
export const UPSTREAM_STATES = ["unused", "up", "declining", "down"] as const;
export type UpstreamState = (typeof UPSTREAM_STATES)[number];

export interface Health {
  state: UpstreamState;
  /** When the next probe is due, if one is. */
  probe: number | "in flight" | "none";
  probedAt: number;
  /** The pause before the latest repeat of the probe. */
  pauseMs: number;
  /** It let a query time out, and has not replied quickly since. Until this time, others are asked first. */
  slowUntil: number;
}

/** The first three are what became of a client's query. */
export type HealthEvent =
  "answer" | "error" | "timeout" | "probe sent" | "probe answered" | "probe declined" | "probe lost";

export const UNUSED: Health = { state: "unused", probe: "none", probedAt: -Infinity, pauseMs: 0, slowUntil: 0 };

const PROBE_PAUSES = { firstMs: 1000, growth: 2, longestMs: 10_000 };
const SLOW_MS = 30_000;

export function healthAfter(health: Health, event: HealthEvent, now: number): Health {
  switch (event) {
    case "answer":
      return { state: "up", probe: "none", probedAt: health.probedAt, pauseMs: 0, slowUntil: 0 };
    case "error":
      return health.probe === "none"
        ? { ...health, probe: Math.max(now, health.probedAt + PROBE_PAUSES.firstMs) }
        : health;
    case "timeout":
      return { ...healthAfter(health, "error", now), slowUntil: now + SLOW_MS };
    case "probe sent":
      return { ...health, probe: "in flight", probedAt: now };
    case "probe answered":
      return {
        ...healthAfter(health, "answer", now),
        slowUntil: now - health.probedAt > HEAD_START_MS ? now + SLOW_MS : 0,
      };
    default: {
      const pauseMs = nextPauseMs(health.pauseMs, PROBE_PAUSES);
      return { ...health, state: event === "probe lost" ? "down" : "declining", probe: now + pauseMs, pauseMs };
    }
  }
}

/** Upstreams with a lower rank are asked first. */
export function rankOf({ state, slowUntil }: Health, now: number): number {
  if (state === "down") return 3;
  if (state === "declining") return 2;
  return now < slowUntil ? 1 : 0;
}
