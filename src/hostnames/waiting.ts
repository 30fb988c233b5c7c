import type { HeldReply, StreamReply } from "../net/protocol";
import { MAX_WAIT_MS } from "./words";

/** Holds the replies to `VERSION WAIT=`, until the table changes. */
export class Waiting {
  private readonly wakers = new Set<() => void>();

  /** Call this for each new index. */
  wakeAll(): void {
    for (const wake of this.wakers) wake();
  }

  /** Replies with what `ask` gives, once that is no longer `unchanged`. */
  hold(ask: () => Promise<Uint8Array>, unchanged: Buffer, onReply: (reply: StreamReply) => StreamReply): HeldReply {
    let isReleased = false;
    let woken = Promise.withResolvers<void>();
    const wake = () => woken.resolve();
    const release = () => {
      isReleased = true;
      wake();
    };
    const timer = setTimeout(release, MAX_WAIT_MS);
    this.wakers.add(wake);
    const waitForChange = async () => {
      for (;;) {
        const reply = await ask();
        if (!unchanged.equals(reply)) return reply;
        await woken.promise;
        if (isReleased) return reply;
        woken = Promise.withResolvers();
      }
    };
    const reply = waitForChange().finally(() => {
      clearTimeout(timer);
      this.wakers.delete(wake);
    });
    return Object.assign(reply.then(onReply), { release });
  }
}
