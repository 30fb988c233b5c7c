/** Pauses that grow with each failure in a row. */
export interface BackOff {
  firstMs: number;
  growth: number;
  longestMs: number;
}

/** `lastMs` is 0 after a success. */
export function nextPauseMs(lastMs: number, { firstMs, growth, longestMs }: BackOff): number {
  return Math.min(growth * lastMs || firstMs, longestMs);
}
