// The list of what is wrong now. A trouble is logged when it begins, and the page shows it until it ends.
import { type Logger, sparingWarner } from "./logger";

/** How long a trouble that shows only in single events is taken to last. */
export const RECENT_MINUTES = 5;

export interface Trouble {
  message: string;
  /** A warning by default. */
  severity?: "error" | "warning";
  /** Identifies the trouble while its message changes. The message itself by default. */
  subject?: string;
  /** The log's own wording, which is logged again if it changes. Null if the log has had it already. */
  logLine?: string | null;
  /** Such a trouble is shown only to those who may see other clients' requests. */
  namesClient?: boolean;
}

export class Troubles {
  private readonly topics = new Map<string, Map<string, Trouble>>();
  /** When each trouble that shows in single events ends. */
  private readonly recent = new Map<Trouble, number>();

  constructor(private readonly log: Logger) {}

  /** States all the troubles of one topic. Logs those that begin, and returns the subjects of those that end. */
  set(topic: string, troubles: (Trouble | string)[]): string[] {
    const before = this.topics.get(topic);
    const all = troubles.map((each): Trouble => (typeof each === "string" ? { message: each } : each));
    const after = new Map(all.map((trouble) => [trouble.subject ?? trouble.message, trouble]));
    for (const [subject, trouble] of after) {
      const known = before?.get(subject);
      if (!known || known.logLine !== trouble.logLine) this.write(trouble);
    }
    if (after.size > 0) this.topics.set(topic, after);
    else this.topics.delete(topic);
    return [...(before?.keys() ?? [])].filter((subject) => !after.has(subject));
  }

  /** Logs a trouble whose end cannot be seen, and lists it for a few minutes. */
  happened(trouble: Trouble, now = performance.now()): void {
    this.dropOld(now);
    this.write(trouble);
    this.happenedAgain(trouble, now);
  }

  happenedAgain(trouble: Trouble, now = performance.now()): void {
    this.recent.set(trouble, now + RECENT_MINUTES * 60_000);
  }

  ended(trouble: Trouble): void {
    this.recent.delete(trouble);
  }

  /** For when the settings change, which may have cured what happened before that. */
  forgetBefore(time: number): void {
    this.dropOld(time + RECENT_MINUTES * 60_000);
  }

  /** Errors come first. Troubles that share a message are listed once. */
  current(now = performance.now()): Trouble[] {
    this.dropOld(now);
    const all = [...this.topics.values().flatMap((topic) => topic.values()), ...this.recent.keys()];
    const distinct = [...new Map(all.map((trouble) => [trouble.message, trouble])).values()];
    return distinct.sort((a, b) => Number(b.severity === "error") - Number(a.severity === "error"));
  }

  private dropOld(now: number): void {
    for (const [trouble, end] of this.recent) if (end <= now) this.recent.delete(trouble);
  }

  private write({ severity, message, logLine = message }: Trouble): void {
    if (logLine !== null) this.log[severity === "error" ? "error" : "warn"](logLine);
  }
}

const lists = new WeakMap<Logger, Troubles>();

/** Each log has one list, which all that write to that log share. */
export function troublesOf(log: Logger): Troubles {
  const list = lists.get(log) ?? new Troubles(log);
  lists.set(log, list);
  return list;
}

/** Gives a function that reports an overload, at most once a minute. */
export function overloadWarner(log: Logger): (message: string) => boolean {
  return sparingWarner({ warn: (message) => troublesOf(log).happened({ message }) });
}
