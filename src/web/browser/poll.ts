// The page's one poll of the status. Every view follows the server through it.
import type { Status } from "../shapes";
import { ask } from "./api";

const POLL_MS = 1000;
/** A reading that takes longer is reported as missing, but still awaited, since the link may only be slow. */
const LATE_MS = 2000;

export type Reading = { status: Status; error?: undefined } | { status?: undefined; error: unknown };

const listeners = new Set<(reading: Reading) => void>();
let latest: Status | undefined;

/** Returns after the first reading, and then goes on by itself. */
export async function poll(): Promise<void> {
  const late = setTimeout(report, LATE_MS, { error: "the server does not answer; it may be busy or stuck" });
  const reading: Reading = await ask("status").then(
    (status) => ({ status }),
    (error) => ({ error }),
  );
  clearTimeout(late);
  setTimeout(poll, POLL_MS);
  report(reading);
}

function report(reading: Reading): void {
  latest = reading.status;
  for (const listener of listeners) listener(reading);
}

export function onReading(listener: (reading: Reading) => void, until?: AbortSignal): void {
  if (until?.aborted) return;
  listeners.add(listener);
  until?.addEventListener("abort", () => listeners.delete(listener));
}

/** Absent while the server does not answer. */
export function latestStatus(): Status | undefined {
  return latest;
}

/** Waits for the next poll that the server answers. */
export function nextStatus(): Promise<Status> {
  const done = new AbortController();
  return new Promise((resolve) =>
    onReading(({ status }) => {
      if (!status) return;
      done.abort();
      resolve(status);
    }, done.signal),
  );
}

/** Whether the server has a port open for a protocol. IEN 116 shares the port of SINS. */
export function isOn(protocol: string, status = latest): boolean {
  const port = protocol === "ien116" ? "sins" : protocol;
  return status?.ports.some((open) => open.protocol === port) ?? false;
}
