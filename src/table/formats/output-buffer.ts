const FLUSH_AT = 1 << 16;

/** Collects output, and passes it to `emit` in large pieces. Each piece is valid only during that call. */
export class OutputBuffer {
  /** One long string is much cheaper to encode than many short ones. */
  private pending = "";

  constructor(private readonly emit: (bytes: Uint8Array) => void) {}

  text(text: string): void {
    this.pending += text;
    if (this.pending.length >= FLUSH_AT) this.flush();
  }

  flush(): void {
    if (this.pending !== "") this.emit(Buffer.from(this.pending));
    this.pending = "";
  }
}
