// When to ask another server again. These rules are pure: they take what happened, and give the pause.
import { MAX_WAIT_MS } from "../../hostnames/words";

const FIRST_RETRY_MS = 1000;
/** Gentle, so that servers which start in any order soon find each other. */
const RETRY_GROWTH = 1.25;
/** A table that changes all the time is downloaded no more often than this. */
export const DOWNLOAD_GAP_MS = 1000;

export type PollOutcome =
  | { kind: "failed"; fault: string }
  /** `hasVersion` is false for a server that predates RFC 953. */
  | { kind: "downloaded"; hasVersion: boolean }
  /** The version differs, but the last download was only this long ago. */
  | { kind: "too soon"; sinceMs: number }
  /** `waitedMs` is absent if the server was not asked to wait. */
  | { kind: "unchanged"; waitedMs?: number };

export interface Pace {
  pauseMs: number;
  /** How many failures, or how many waits that were cut short, have come in a row. */
  setbacks: number;
}

/** `canWait` says whether the server holds a request until its table changes, and a socket is free for that. */
export function nextPace({ setbacks }: Pace, outcome: PollOutcome, canWait: boolean, intervalMs: number): Pace {
  const after = (pauseMs: number) => ({ pauseMs, setbacks: 0 });
  const retry = { pauseMs: Math.min(FIRST_RETRY_MS * RETRY_GROWTH ** setbacks, intervalMs), setbacks: setbacks + 1 };
  if (outcome.kind === "failed") return retry;
  // The table may have changed during the download, so the version is asked for again at once.
  if (outcome.kind === "downloaded") return after(outcome.hasVersion ? 0 : intervalMs);
  // A timer drops the fraction of a millisecond, and the next poll would then be too soon as well.
  if (outcome.kind === "too soon") return after(Math.ceil(downloadGapMs(canWait, intervalMs) - outcome.sinceMs));
  if (!canWait) return after(intervalMs);
  // A server ends a wait early when it stops, or needs the connection for a client.
  return outcome.waitedMs !== undefined && outcome.waitedMs < 0.9 * MAX_WAIT_MS ? retry : after(0);
}

export function downloadGapMs(canWait: boolean, intervalMs: number): number {
  return canWait ? DOWNLOAD_GAP_MS : intervalMs;
}
