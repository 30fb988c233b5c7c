import type { HostIndex } from "../lookup/host-index";

/** What the page needs from the rest of the server. */
export interface Backend {
  index(): HostIndex;
  /** Runs long work between the answers of the protocols. */
  inTurns<Result>(work: Iterator<unknown, Result>): Promise<Result>;
}
