import type { Source } from "../../table/formats/read";
import type { LoadFailure } from "../load/failure";
import {
  type Input,
  isTransient,
  type LoadOutcome,
  type OriginSpan,
  type ProblemSummary,
  type Sifting,
} from "../load/job";
import type { Plan } from "./file-state";

/**
 * - waiting: it has never loaded. If it is a primary, the table is partial.
 * - current: its latest content is served.
 * - refused: its latest content is unusable, so its last good entries are served.
 * - failing: it has a transient failure, so its last good entries are served.
 */
export const STATES = ["waiting", "current", "refused", "failing"] as const;
export type State = (typeof STATES)[number];

export interface StoreLog {
  info(message: string, fields?: Record<string, string | number>): void;
  warn(message: string): void;
  error(message: string): void;
}

/** A source of entries: a file, a folder, a primary server or a fixed table. */
export abstract class Origin {
  abstract readonly kind: "file" | "folder" | "fixed" | "primary" | "copy";
  /** Where its last good entries are in the text of the index. */
  span: OriginSpan | undefined;
  readonly sifting: Sifting | undefined = undefined;
  /** Whether it only adds records from the settings. They do not keep a table from being empty. */
  readonly isSetting: boolean = false;
  /** The problems of those entries. */
  summary: ProblemSummary = { problems: [], counts: { error: 0, warning: 0 } };
  /** Why its latest load failed. */
  failure: LoadFailure | undefined;
  /** Why no load is tried now. */
  obstacle: LoadFailure | undefined;

  constructor(readonly name: string) {}

  /** Why its latest content is not served. A short wait for the end of a line is no trouble. */
  get trouble(): LoadFailure | undefined {
    return this.obstacle && this.obstacle.kind !== "unfinished" ? this.obstacle : this.failure;
  }

  get state(): State {
    const { trouble } = this;
    if (!trouble) return "current";
    return isTransient(trouble) ? "failing" : "refused";
  }

  /** Whether the table is partial without it. */
  get isAwaited(): boolean {
    return false;
  }

  get reason(): string {
    return this.trouble?.reason ?? "";
  }

  /** Whether to load it now. All times are from `performance.now`. */
  plan(_settleMs: number, _now: number): Plan {
    return { action: "wait", until: Infinity };
  }

  /** What there is to read, if anything. `warning` says why it may not be complete. */
  abstract input(warning?: string): Input | undefined;

  /** Records the outcome of loading what `input` returned. */
  recordOutcome(outcome: LoadOutcome, _input: Input, _now: number): void {
    if (outcome.kind === "read") this.summary = outcome;
    if (outcome.kind === "unfinished") return;
    this.failure = outcome.kind === "read" ? undefined : outcome;
    this.obstacle = undefined;
  }

  /** Called when other origins have changed, since the tables together may now be neither empty nor too large. */
  reconsider(): void {}
}

/** A table that can be read only once: standard input, a pipe, or the built-in one. */
export class FixedOrigin extends Origin {
  readonly kind = "fixed";
  private source: Source | undefined;

  constructor(
    source: Source,
    override readonly isSetting = false,
  ) {
    super(source.name);
    this.source = source;
  }

  input(): Input | undefined {
    return this.source;
  }

  override recordOutcome(outcome: LoadOutcome, input: Input, now: number): void {
    super.recordOutcome(outcome, input, now);
    this.source = undefined;
  }
}
