import { type Control, encodeControls } from "./control";
import { CONTROL_LINK, regularMessage } from "./message";

const ATTEMPTS = 4;
/** A host that asks faster than the line can answer must not fill the memory. */
const MAX_QUEUED = 256;

interface Outgoing {
  message: Buffer;
  onSettled?(delivered: boolean): void;
}

interface Line {
  /** The first is in flight. */
  queue: Outgoing[];
  attempts: number;
  sentAt: number;
}

/** Keeps one message in flight for each host and link, until the IMP says what became of it. */
export class Outbox {
  private readonly lines = new Map<number, Line>();

  constructor(
    private readonly transmit: (message: Buffer) => void,
    private readonly now: () => number,
  ) {}

  send(host: number, link: number, outgoing: Outgoing): void {
    const line = this.lines.get(keyOf(host, link)) ?? { queue: [], attempts: 0, sentAt: 0 };
    this.lines.set(keyOf(host, link), line);
    if (line.queue.length >= MAX_QUEUED) outgoing.onSettled?.(false);
    else if (line.queue.push(outgoing) === 1) this.attempt(line);
  }

  command(host: number, ...commands: Control[]): void {
    this.send(host, CONTROL_LINK, { message: regularMessage(host, CONTROL_LINK, encodeControls(commands)) });
  }

  delivered(host: number, link: number): void {
    this.settle(keyOf(host, link), true);
  }

  /** The IMP vouches that the message did not arrive, so it can safely go again. */
  lost(host: number, link: number): void {
    const line = this.lines.get(keyOf(host, link));
    if (line && line.attempts < ATTEMPTS) this.attempt(line);
    else this.settle(keyOf(host, link), false);
  }

  /** Gives up on messages of which nothing was heard. They may have arrived, so they do not go again. */
  expire(sentBefore: number): void {
    for (const [key, { sentAt }] of this.lines) if (sentAt < sentBefore) this.settle(key, false);
  }

  /** Forgets what is on its way to one host, or to all. */
  clear(host?: number): void {
    for (const key of this.lines.keys()) if (host === undefined || key >> 8 === host) this.lines.delete(key);
  }

  private attempt(line: Line): void {
    line.attempts++;
    line.sentAt = this.now();
    this.transmit(line.queue[0].message);
  }

  private settle(key: number, delivered: boolean): void {
    const line = this.lines.get(key);
    if (!line) return;
    const settled = line.queue.shift();
    line.attempts = 0;
    if (line.queue.length > 0) this.attempt(line);
    else this.lines.delete(key);
    settled?.onSettled?.(delivered);
  }
}

function keyOf(host: number, link: number): number {
  return (host << 8) | link;
}
