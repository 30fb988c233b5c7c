import { nextPauseMs } from "../../base/back-off";
import { framed } from "../../hostnames/frames";
import { viaLine } from "../../hostnames/words";
import { type Source, transferFrom } from "../../table/formats/read";
import { textOfSpan } from "../../table/text-builder";
import { type Input, isTransient, type LoadOutcome } from "../load/job";
import { Follower } from "../remote/follower";
import type { StateFolder } from "../state-folder";
import { LOAD_RETRY, type Plan } from "./file-state";
import { Origin, type State } from "./origin";

/** A table that another server has. The last good copy is kept in the state folder. */
export abstract class RemoteOrigin extends Origin {
  readonly follower = new Follower((bytes) => {
    this.servedConfirmedAt = this.confirmedAt;
    this.pending = this.sourceOf(bytes);
  });
  /** A table that is not yet loaded. */
  private pending: Source | undefined;
  private retry = { at: 0, pauseMs: 0 };
  /** Stands in for the follower's time while the served entries are not the last that it fetched. */
  private servedConfirmedAt: number | undefined;
  /** The last good entries, as a list. */
  private content: Uint8Array[] | undefined;
  private needsSave = false;

  constructor(
    name: string,
    readonly savedName: string,
    private readonly stateFolder: StateFolder | undefined,
  ) {
    super(name);
  }

  /** Takes what the follower has fetched. */
  protected sourceOf(bytes: Uint8Array): Source {
    return transferFrom(this.name, bytes);
  }

  get isUp(): boolean {
    return this.follower.link.name === "up";
  }

  /** When the served entries were last known to be the server's, in milliseconds since 1970. */
  get confirmedAt(): number | undefined {
    return (this.pending || this.failure ? undefined : this.follower.currentAt) ?? this.servedConfirmedAt;
  }

  /** Including those that are left out because another origin has them too. */
  get entriesHeld(): number {
    return (this.span?.whole ?? this.span)?.entries ?? 0;
  }

  /** Undefined without a state folder. */
  get isSaved(): boolean | undefined {
    return this.stateFolder && !this.stateFolder.hasFailed(this.savedName);
  }

  override get state(): State {
    if (!this.span && this.failure?.kind !== "loop") return "waiting";
    return this.isUp || this.failure ? super.state : "failing";
  }

  override get reason(): string {
    const { link } = this.follower;
    if (this.failure || this.isUp) return super.reason;
    return link.name === "down" ? link.reason : "has not answered yet";
  }

  /** Restores the last good copy, which an earlier run saved as an ordinary table. */
  async restore(): Promise<void> {
    const { stateFolder, savedName } = this;
    const saved = this.pending ? undefined : await stateFolder?.read(savedName);
    // If the folder was slow, a download may have come first.
    if (!stateFolder || !saved || this.pending || this.span) return;
    this.pending = { ...transferFrom(stateFolder.pathOf(savedName), saved.bytes), isSaved: true };
    this.servedConfirmedAt = saved.savedAt;
  }

  override plan(_settleMs: number, now: number): Plan {
    const until = this.pending ? this.retry.at : Infinity;
    return now < until ? { action: "wait", until } : { action: "load", waitsUntil: 0 };
  }

  input(): Input | undefined {
    return this.pending;
  }

  override recordOutcome(outcome: LoadOutcome, input: Input, now: number): void {
    super.recordOutcome(outcome, input, now);
    const pauseMs = isTransient(outcome) ? nextPauseMs(this.retry.pauseMs, LOAD_RETRY) : 0;
    this.retry = { at: pauseMs && now + pauseMs, pauseMs };
    if (input === this.pending && !isTransient(outcome)) this.pending = undefined;
    // A restored copy has the name of its file.
    this.needsSave ||= outcome.kind === "read" && "name" in input && input.name === this.name;
  }

  override reconsider(): void {
    if (this.failure?.kind === "emptyOrTooLarge") this.pollNow();
  }

  /** Polls at once. If the last table was refused, it is fetched again even if it has not changed. */
  pollNow(): void {
    this.follower.pollNow(this.failure !== undefined);
  }

  /** Takes the text of each new index, and saves its entries if they are new. */
  useText(text: Uint8Array): void {
    const { span } = this;
    if (!span) return;
    const { bytes, records } = span.whole ?? textOfSpan(text, span);
    this.content = [...framed([[viaLine(span.via ?? []), bytes], records ? [records.bytes] : []])];
    if (this.needsSave) this.save();
  }

  /** Writes the last good entries to the state folder. */
  save(): void {
    this.needsSave = false;
    if (this.content) this.stateFolder?.save(this.savedName, this.content, `the copy of ${this.name}`);
  }

  /** Stops following, and keeps the last good entries ready to be loaded again. */
  setAside(): void {
    this.follower.stop();
    this.servedConfirmedAt = this.confirmedAt;
    this.pending ??= this.content && transferFrom(this.savedName, Buffer.concat(this.content));
    this.span = undefined;
    this.content = undefined;
  }
}
