/** The sockets that all followers may have open together. A quarter of them is kept for requests that do not wait. */
export class SocketShare {
  private inUse = 0;
  private waits = 0;
  private readonly queue: (() => void)[] = [];

  constructor(private size: number) {}

  resize(size: number): void {
    this.size = size;
    for (; this.inUse < size && this.queue.length > 0; this.inUse++) this.queue.shift()?.();
  }

  get hasRoomToWait(): boolean {
    return this.waits < Math.floor(0.75 * this.size);
  }

  /** A server that is not known to fail goes first, so that silent ones cannot hold it up. */
  async take(goesFirst: boolean): Promise<Disposable> {
    if (this.inUse < this.size) this.inUse++;
    else await new Promise<void>((resolve) => (goesFirst ? this.queue.unshift(resolve) : this.queue.push(resolve)));
    return { [Symbol.dispose]: () => this.giveBack() };
  }

  /** Counts a socket that was taken as one that waits. */
  beginWait(): Disposable {
    this.waits++;
    return { [Symbol.dispose]: () => this.waits-- };
  }

  private giveBack(): void {
    const next = this.inUse <= this.size ? this.queue.shift() : undefined;
    if (next) next();
    else this.inUse--;
  }
}
