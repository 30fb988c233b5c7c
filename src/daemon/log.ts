import { write } from "node:fs";
import { codeOf } from "../base/errors";
import { printable, safeJson } from "../base/printable";
import { ANSWERED_BY_TABLE } from "../table/answerers";
import { logsToJournal, priorityMark } from "./systemd";

const STDERR = 2;
/** Bounds the memory used when nothing reads the log. */
const MAX_BACKLOG_CHARACTERS = 1 << 20;
const RETRY_MS = 10;
const FLUSH_LIMIT_MS = 1000;

type Level = "info" | "warning" | "error" | "query";
type Fields = Record<string, string | number | boolean>;

/** Writes one line per event to standard error, with every control character escaped. */
export class Log {
  dropped = 0;
  private readonly isJournal = logsToJournal();
  private readonly output = new LogOutput();

  constructor(public format: "text" | "json") {}

  /** The message must be complete by itself. The fields repeat its facts for programs that read JSON. */
  info(message: string, fields?: Fields): void {
    this.write("info", message, fields);
  }

  warn(message: string, fields?: Fields): void {
    this.write("warning", message, fields);
  }

  error(message: string, fields?: Fields): void {
    this.write("error", message, fields);
  }

  query(
    protocol: string,
    client: string,
    request: string,
    outcome: string,
    answeredBy: string,
    isBlocked: boolean,
  ): void {
    const quoted = `"${request.replace(/["\\]/g, "\\$&")}"`;
    const isNamed = !isBlocked && answeredBy !== ANSWERED_BY_TABLE;
    const fields = {
      protocol,
      client,
      request,
      outcome,
      ...(isBlocked && { blocked: true }),
      ...(isNamed && { answeredBy }),
    };
    const note = isNamed ? ` (${answeredBy})` : "";
    this.write("query", `${protocol} ${client} ${quoted} ${outcome}${isBlocked ? " blocked" : note}`, fields);
  }

  flush(): Promise<void> {
    return this.output.flush();
  }

  private write(level: Level, message: string, fields?: Fields): void {
    if (this.output.isFull) {
      this.dropped++;
      return;
    }
    const time = new Date().toISOString();
    const isJson = this.format === "json";
    const line = isJson ? safeJson({ time, level, message, ...fields }) : `${level} ${printable(message)}`;
    // The journal adds its own time.
    if (this.isJournal) this.output.add(`${priorityMark(level)}${line}\n`);
    else this.output.add(isJson ? `${line}\n` : `${time} ${line}\n`);
  }
}

/** Writes to standard error from another thread, because a write blocks if nothing reads the output. */
class LogOutput {
  private backlog = "";
  private writing: Promise<void> | undefined;

  get isFull(): boolean {
    return this.backlog.length > MAX_BACKLOG_CHARACTERS;
  }

  add(text: string): void {
    this.backlog += text;
    this.writing ??= this.drain();
  }

  /** Waits a limited time for the backlog to be written. */
  async flush(): Promise<void> {
    await Promise.race([this.writing, Bun.sleep(FLUSH_LIMIT_MS)]);
  }

  private async drain(): Promise<void> {
    do {
      // Wait, so that all lines from this turn of the event loop go out in one write.
      await new Promise(setImmediate);
      const bytes = Buffer.from(this.backlog);
      this.backlog = "";
      await writeAll(bytes);
    } while (this.backlog !== "");
    this.writing = undefined;
  }
}

/** `promisify` would load node:util, which takes a megabyte. */
function writeSome(bytes: Buffer): Promise<number> {
  return new Promise((resolve, reject) =>
    write(STDERR, bytes, (error, count) => (error ? reject(error) : resolve(count))),
  );
}

async function writeAll(bytes: Buffer): Promise<void> {
  for (let at = 0; at < bytes.length; ) {
    try {
      at += await writeSome(bytes.subarray(at));
    } catch (error) {
      // Any other error cannot be reported, since the log itself has failed.
      if (codeOf(error) !== "EAGAIN") return;
      await Bun.sleep(RETRY_MS);
    }
  }
}
