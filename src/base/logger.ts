/** What a component needs to write to the server's log. */
export interface Logger {
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

const WARNING_INTERVAL_MS = 60_000;

/** Gives a function that warns at most once a minute, and returns whether it did. */
export function sparingWarner(log: Pick<Logger, "warn">): (message: string) => boolean {
  let warnedAt = -Infinity;
  return (message) => {
    if (performance.now() < warnedAt + WARNING_INTERVAL_MS) return false;
    warnedAt = performance.now();
    log.warn(message);
    return true;
  };
}
