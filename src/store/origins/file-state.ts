// When to load a file. These rules are pure: they take the state, the file's status and the time.

import { nextPauseMs } from "../../base/back-off";
import type { LoadFailure } from "../load/failure";
import type { LoadOutcome } from "../load/job";
import { type FileStatus, MID_LINE_WAIT_MS } from "../poll/survey";

/** "swapped" means that a link now leads to another file, which was written beforehand. */
type Change = "swapped" | "grew" | "other";

/** `since` is the time of the first change that no load has dealt with, and `changedAt` that of the latest. */
export type FileState =
  /** Its latest content was loaded, or was refused. */
  | { name: "current" }
  | { name: "settling"; since: number; changedAt: number; change: Change }
  | { name: "being written"; since: number; changedAt: number }
  | { name: "retrying"; at: number; pauseMs: number }
  | { name: "unreachable" };

/** What to do about a file now. */
export type Plan =
  /** With a `warning`, the file is loaded although it may not be complete. It waits for others until `waitsUntil`. */
  | { action: "load"; waitsUntil: number; warning?: string }
  /** `holdsOthers` keeps files that changed with it from loading first, so that a name that moves is never missing. */
  | { action: "wait"; until: number; holdsOthers?: boolean; obstacle?: LoadFailure };

/** The longest wait for a file to rest is this many settle times, but at least `MID_LINE_WAIT_MS`. */
const MAX_SETTLE_TIMES = 6;
const QUIET_WRITER_MS = 60_000;
export const LOAD_RETRY = { firstMs: 250, growth: 2, longestMs: 5000 };

const BEING_WRITTEN: LoadFailure = { kind: "held", reason: "it is still being written" };
const KEEPS_CHANGING: LoadFailure = { kind: "held", reason: "it keeps changing, and is not complete yet" };
const MID_LINE: LoadFailure = {
  kind: "unfinished",
  reason: "stops in the middle of a line, so it is probably still being written",
};

export function afterPoll(
  state: FileState,
  before: FileStatus | undefined,
  status: FileStatus,
  now: number,
): FileState {
  if (status.kind === "unreachable") return { name: "unreachable" };
  const hasChanged = state.name === "unreachable" || status.signature !== before?.signature;
  if (!hasChanged && (state.name === "current" || state.name === "retrying")) return state;
  const { since, changedAt } = "since" in state ? state : { since: now, changedAt: now };
  if (status.unfinished === "being written")
    return { name: "being written", since, changedAt: hasChanged ? now : changedAt };
  if (state.name === "being written") return { name: "settling", since: now, changedAt: now, change: "other" };
  return hasChanged ? { name: "settling", since, changedAt: now, change: changeBetween(before, status) } : state;
}

export function afterLoad(state: FileState, { kind }: LoadOutcome, now: number): FileState {
  if (kind === "unfinished") return { name: "settling", since: now, changedAt: now, change: "other" };
  if (kind !== "fault") return { name: "current" };
  const pauseMs = nextPauseMs(state.name === "retrying" ? state.pauseMs : 0, LOAD_RETRY);
  return { name: "retrying", at: now + pauseMs, pauseMs };
}

/** `loadedSize` is the size of the file at its last load. */
export function planFor(state: FileState, status: FileStatus, loadedSize: number, settleMs: number, now: number): Plan {
  if (state.name === "current" || state.name === "unreachable") return { action: "wait", until: Infinity };
  if (state.name === "retrying")
    return now < state.at ? { action: "wait", until: state.at } : { action: "load", waitsUntil: 0 };

  if (state.name === "being written") {
    if (now < state.since + settleMs) return { action: "wait", until: state.since + settleMs, holdsOthers: true };
    const until = state.changedAt + Math.max(QUIET_WRITER_MS, settleMs);
    if (now < until) return { action: "wait", until, obstacle: BEING_WRITTEN };
    return {
      action: "load",
      waitsUntil: 0,
      warning: "is still open for writing, but has not changed for a minute, so it is loaded",
    };
  }

  const restedAt = state.changedAt + settleMs;
  const overdueAt = state.since + Math.max(MAX_SETTLE_TIMES * settleMs, MID_LINE_WAIT_MS);
  const isMidLine = status.unfinished === "mid-line" && state.change !== "swapped";
  if (now >= restedAt && !isMidLine) return { action: "load", waitsUntil: overdueAt + settleMs };
  const until = now < restedAt ? restedAt : Infinity;
  if (now < overdueAt) {
    return {
      action: "wait",
      until: Math.min(until, overdueAt),
      holdsOthers: true,
      obstacle: now < restedAt ? undefined : MID_LINE,
    };
  }
  // A file that grows back towards its old size is being rewritten, and loading it now would lose entries.
  if (state.change === "grew" && (isMidLine || status.size < loadedSize))
    return { action: "wait", until, obstacle: KEEPS_CHANGING };
  return { action: "load", waitsUntil: 0, warning: "keeps changing, so it is loaded without waiting for it to settle" };
}

function changeBetween(before: FileStatus | undefined, after: FileStatus): Change {
  if (before?.kind !== "file") return "other";
  if (after.kind === "file" && before.realPath !== after.realPath) return "swapped";
  return before.inode === after.inode && before.size < after.size ? "grew" : "other";
}
