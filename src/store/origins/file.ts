import { faultOfInclude, type Input, type LoadOutcome } from "../load/job";
import { type FileStatus, withoutContent } from "../poll/survey";
import { afterLoad, afterPoll, type FileState, type Plan, planFor } from "./file-state";
import { Origin } from "./origin";

const NO_BYTES = new Uint8Array(0);

/** A file. `file-state.ts` has the rules that it follows. */
export class FileOrigin extends Origin {
  readonly kind = "file";
  private fileState: FileState = { name: "unreachable" };
  /** The files that it includes. A change to any of them is a change to this one. */
  included: FileStatus[] = [];
  private own: FileStatus;
  private loadedSize = 0;

  constructor(path: string) {
    super(path);
    this.own = withoutContent("unreachable", path);
  }

  get realPath(): string {
    return this.own.realPath;
  }

  private get status(): FileStatus {
    return withIncluded(this.own, this.included);
  }

  /** Whether the file was removed from its folder, and its entries are no longer served. */
  get canBeForgotten(): boolean {
    return this.status.kind === "removed" && this.fileState.name === "current" && !this.failure;
  }

  /** `found` has the status of each included file, by path. */
  update(status: FileStatus, now: number, found?: Map<string, FileStatus>): Origin[] {
    const before = this.status;
    this.own = status;
    this.included = status.kind === "removed" ? [] : this.included.map((file) => found?.get(file.path) ?? file);
    this.fileState = afterPoll(this.fileState, before, this.status, now);
    return [this];
  }

  /** Takes the files that a load has opened. While its last good entries are served, it keeps the earlier ones too. */
  noteIncluded(opened: FileStatus[], wasRead: boolean): void {
    const all = wasRead ? opened : [...this.included, ...opened];
    this.included = [...new Map(all.map((file) => [file.path, file])).values()];
  }

  override plan(settleMs: number, now: number): Plan {
    const { status } = this;
    const plan = planFor(this.fileState, status, this.loadedSize, settleMs, now);
    this.obstacle = status.kind === "unreachable" ? status.failure : plan.action === "wait" ? plan.obstacle : undefined;
    return plan;
  }

  input(warning?: string): Input | undefined {
    const { kind, path, size } = this.status;
    const { signature } = this.own;
    if (kind === "unreachable") return undefined;
    const included = new Map(this.included.map((file) => [file.path, file.signature]));
    // A file that was removed from its folder reads as empty.
    return kind === "removed" ? { name: path, bytes: NO_BYTES } : { path, size, signature, warning, included };
  }

  override recordOutcome(outcome: LoadOutcome, input: Input, now: number): void {
    super.recordOutcome(outcome, input, now);
    this.fileState = afterLoad(this.fileState, outcome, now);
    if (this.fileState.name === "current") this.loadedSize = this.status.size;
  }

  override reconsider(): void {
    if (this.failure?.kind === "emptyOrTooLarge" && this.fileState.name === "current") {
      this.fileState = { name: "retrying", at: 0, pauseMs: 0 };
    }
  }
}

/** One status for a file and those that it includes. */
function withIncluded(own: FileStatus, included: FileStatus[]): FileStatus {
  if (included.length === 0 || own.kind === "unreachable") return own;
  const hung = included.find(({ kind }) => kind === "unreachable");
  if (hung)
    return withoutContent("unreachable", own.path, hung.failure && faultOfInclude(hung.path, hung.failure.reason));
  const all = [own, ...included];
  const signs = all.map(({ unfinished }) => unfinished);
  return {
    ...own,
    signature: all.map(({ signature }) => signature).join("\n"),
    size: all.reduce((sum, { size }) => sum + size, 0),
    unfinished: signs.includes("being written") ? "being written" : signs.find(Boolean),
  };
}
