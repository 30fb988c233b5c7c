import type { Attempt } from "./attempt";

/** How long a server has to itself before the next one is asked as well. */
export const HEAD_START_MS = 400;

export interface FailoverClient<Server> {
  /** The client reports a failure with `passOver`, and an answer with `close`. */
  ask(server: Server, now: number): Attempt;
  onSlow?(server: Server): void;
  /** Every server has been passed over. */
  onExhausted(): void;
}

/** Asks redundant servers in turn. A slow one is not abandoned: it may have failures of its own to get past. */
export class Failover<Server> {
  /** The servers that have been asked and have not replied, earliest first. */
  pending: { server: Server; attempt: Attempt }[] = [];
  private lastAskedAt = 0;

  /** The servers must be distinct objects. It takes them out of the list as it asks them. */
  constructor(
    private readonly unasked: Server[],
    private readonly client: FailoverClient<Server>,
  ) {}

  askNext(now: number): void {
    const server = this.unasked.shift();
    this.lastAskedAt = now;
    if (server) this.pending.push({ server, attempt: this.client.ask(server, now) });
    else if (this.pending.length === 0) this.client.onExhausted();
  }

  advance(now: number): void {
    if (this.unasked.length === 0 || now < this.lastAskedAt + HEAD_START_MS) return;
    for (const { server } of this.pending) this.client.onSlow?.(server);
    this.askNext(now);
  }

  /** This server gave no usable answer. */
  passOver(server: Server, now: number): void {
    this.pending = this.pending.filter((each) => each.server !== server);
    this.askNext(now);
  }

  /** Asks no more servers, but still listens to the pending ones. */
  stopAsking(): void {
    this.unasked.length = 0;
  }

  close(): void {
    this.stopAsking();
    while (this.pending.length > 0) this.pending.pop()?.attempt.close();
  }
}

/** Runs work with a signal that aborts after a time. Unlike `AbortSignal.timeout`, it leaves no timer behind. */
export async function withDeadline<Result>(
  milliseconds: number,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), milliseconds);
  try {
    return await work(deadline.signal);
  } finally {
    clearTimeout(timer);
  }
}
