import { printable, safeJson } from "../table/printable";

type Level = "info" | "warning" | "error" | "query";
type Fields = Record<string, string | number>;

/** A log reader that stops reading must not cost the server its memory. */
const MAX_BACKLOG_BYTES = 1 << 20;

/** Writes one line an event to standard error, with every control character escaped. */
export class Log {
  dropped = 0;

  constructor(private readonly format: "text" | "json") {}

  /** The message says everything; the fields repeat its facts for programs that read JSON. */
  info(message: string, fields?: Fields): void {
    this.write("info", message, fields);
  }

  warn(message: string, fields?: Fields): void {
    this.write("warning", message, fields);
  }

  error(message: string, fields?: Fields): void {
    this.write("error", message, fields);
  }

  query(protocol: string, client: string, request: string, outcome: string): void {
    const quoted = `"${request.replace(/["\\]/g, "\\$&")}"`;
    this.write("query", `${protocol} ${client} ${quoted} ${outcome}`, { protocol, client, request, outcome });
  }

  private write(level: Level, message: string, fields?: Fields): void {
    if (process.stderr.writableLength > MAX_BACKLOG_BYTES) {
      this.dropped++;
      return;
    }
    const time = new Date().toISOString();
    const line =
      this.format === "json" ? safeJson({ time, level, message, ...fields }) : `${time} ${level} ${printable(message)}`;
    process.stderr.write(`${line}\n`);
  }
}
