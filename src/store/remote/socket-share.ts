/** Long enough for a connection whose first packet is lost. */
const TURN_MS = 1500;

/** The sockets that all followers may have open together. A quarter of them is kept for requests that do not wait. */
export class SocketShare {
  private inUse = 0;
  private waits = 0;
  private readonly queue: { goesFirst: boolean; start(): void }[] = [];

  constructor(
    private size: number,
    private readonly turnMs = TURN_MS,
  ) {}

  resize(size: number): void {
    this.size = size;
    for (; this.inUse < size && this.queue.length > 0; this.inUse++) this.queue.shift()?.start();
  }

  get hasRoomToWait(): boolean {
    return this.waits < Math.floor(0.75 * this.size);
  }

  /** A server that is not known to fail goes first, so that silent ones cannot hold it up. */
  async take(goesFirst: boolean): Promise<Disposable> {
    if (this.inUse < this.size) this.inUse++;
    else await new Promise<void>((start) => this.queue[goesFirst ? "unshift" : "push"]({ goesFirst, start }));
    return { [Symbol.dispose]: () => this.giveBack() };
  }

  /** Runs a request to a server that may be silent. After its turn, it is aborted if one that goes first has no socket. */
  async untilNeeded<Reply>(request: (needed: AbortSignal) => Promise<Reply>): Promise<Reply> {
    const needed = new AbortController();
    const timer = setInterval(() => this.queue[0]?.goesFirst && needed.abort(), this.turnMs);
    try {
      return await request(needed.signal);
    } finally {
      clearInterval(timer);
    }
  }

  /** Counts a socket that was taken as one that waits. */
  beginWait(): Disposable {
    this.waits++;
    return { [Symbol.dispose]: () => this.waits-- };
  }

  private giveBack(): void {
    const next = this.inUse <= this.size ? this.queue.shift() : undefined;
    if (next) next.start();
    else this.inUse--;
  }
}
