import { writeSync } from "node:fs";
import { codeOf } from "../net/network-error";

const BLOCK_CHARACTERS = 1 << 16;
export const STDOUT = 1;
export const STDERR = 2;

/** Writes a result to standard output, all of it, before returning. */
export function print(output: string | Uint8Array): void {
  writeAll(STDOUT, output);
}

/** For the person at the terminal. It is written at once, since what a pipe has not taken is lost at exit. */
export function printAside(text: string): void {
  try {
    writeAll(STDERR, text);
  } catch {
    // There is nowhere left to say so.
  }
}

export function writeAll(descriptor: number, output: string | Uint8Array): void {
  const bytes = typeof output === "string" ? Buffer.from(output) : output;
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(descriptor, bytes, at);
    } catch (error) {
      // The reader, such as `head`, has all that it wants. The command goes on to its true exit status.
      if (codeOf(error) === "EPIPE") return;
      // Under inetd, standard output is a socket that may not block.
      if (codeOf(error) !== "EAGAIN") throw error;
      Bun.sleepSync(1);
    }
  }
}

/** Gathers many small pieces into few writes. */
export class BufferedOutput {
  private pending = "";

  add(piece: string): void {
    this.pending += piece;
    if (this.pending.length >= BLOCK_CHARACTERS) this.flush();
  }

  flush(): void {
    print(this.pending);
    this.pending = "";
  }
}
