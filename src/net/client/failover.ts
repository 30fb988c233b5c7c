import type { Attempt } from "./attempt";

/** How long a server has to itself before the next one is asked as well. */
const HEAD_START_MS = 400;

export interface FailoverClient<Server> {
  /** The client reports a failure with `passOver`, and an answer with `close`. */
  ask(server: Server): Attempt;
  onSlow(server: Server): void;
  /** Every server has been passed over. */
  onExhausted(): void;
}

/** Asks redundant servers in turn. A slow one is not abandoned: it may have failures of its own to get past. */
export class Failover<Server> {
  /** The servers that have been asked and have not replied, earliest first. */
  pending: { server: Server; attempt: Attempt }[] = [];
  private nextTurn = 0;
  private headStart: Timer | undefined;

  /** The servers must be distinct objects. */
  constructor(
    private readonly servers: Server[],
    private readonly client: FailoverClient<Server>,
  ) {}

  askNext(): void {
    const { servers, client } = this;
    clearTimeout(this.headStart);
    if (this.nextTurn === servers.length) {
      if (this.pending.length === 0) client.onExhausted();
      return;
    }
    const server = servers[this.nextTurn++];
    this.pending.push({ server, attempt: client.ask(server) });
    if (this.nextTurn === servers.length) return;
    this.headStart = setTimeout(() => {
      client.onSlow(server);
      this.askNext();
    }, HEAD_START_MS);
  }

  /** This server gave no usable answer. */
  passOver(server: Server): void {
    this.pending = this.pending.filter((each) => each.server !== server);
    this.askNext();
  }

  close(): void {
    clearTimeout(this.headStart);
    this.nextTurn = this.servers.length;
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
