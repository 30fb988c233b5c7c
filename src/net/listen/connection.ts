import type { IpAddress } from "../../base/ip/address";
import { scheduleStep } from "../../base/scheduler";
import type { Gate } from "../gate";
import type { HeldReply, Refusal, StreamProtocol, StreamReply } from "../protocol";
import type { Transfer } from "../transfers";
import type { Alarm } from "./alarm";

const NOTHING = Buffer.alloc(0);
/** How many short steps a client gets at once, before it must queue with all other long work. */
const STEPS_AT_ONCE = 4;
/** The most bytes to write in one step, so that other clients do not wait long. */
const SLICE_BYTES = 1 << 19;
/** A reply this short has reached the client before any stray byte of the client's can reset the connection. */
const SHORT_REPLY = 1024;
/** How long a client gets to read a short last message. */
const SHORT_LINGER_MS = 1000;

/** reading: waits for a request, or for a pending reply. writing: the client must read. lingering: it should close. */
type State = "reading" | "writing" | "lingering" | "closed";

/** One client of a TCP port: frames its requests, and writes replies no faster than it reads. */
export class Connection implements Transfer {
  progressAt = 0;
  /** Set while its reply is held. It ends the wait. */
  release: (() => void) | undefined;
  private state: State = "reading";
  private pending = 0;
  /** Replies that have become ready while another is being written. */
  private ready: StreamReply[] | undefined;
  private deadline = 0;
  private replyDeadline = 0;
  private received: Buffer = NOTHING;
  private inputEnded = false;
  private paused = false;
  private lastRequest: boolean;
  private chunks: Iterator<Uint8Array> | undefined;
  private chunk: Uint8Array = NOTHING;
  private offset = 0;
  private written = 0;
  private scheduledStep: (() => void) | undefined;

  constructor(
    private readonly socket: Bun.Socket<unknown>,
    readonly client: IpAddress,
    private readonly protocol: StreamProtocol,
    private readonly gate: Gate,
    private readonly alarm: Alarm,
  ) {
    this.setDeadline(performance.now() + gate.limits.requestMs);
    this.lastRequest = protocol.oneRequest;
  }

  /** Whether everything is written, and only the client's close is awaited. */
  get isLingering(): boolean {
    return this.state === "lingering";
  }

  get remotePort(): number {
    return this.socket.remotePort;
  }

  private get maxRequestBytes(): number {
    return this.protocol.maxRequestBytes ?? this.gate.limits.maxRequestBytes;
  }

  onData(data: Buffer): void {
    if (this.lastRequest && (this.state !== "reading" || this.pending > 0)) return;
    this.received = this.received.length === 0 ? data : Buffer.concat([this.received, data]);
    this.proceed();
    if (this.state === "closed" || this.lastRequest || this.received.length <= this.maxRequestBytes) return;
    // The client sends faster than it reads.
    this.paused = true;
    this.socket.pause();
  }

  onEnd(): void {
    this.inputEnded = true;
    if (this.state === "lingering") this.close();
    else this.proceed();
  }

  onDrain(): void {
    this.queue();
  }

  onClose(): void {
    this.state = "closed";
    this.release?.();
    this.dropReply();
  }

  abort(): void {
    this.gate.drops.outdated++;
    this.socket.terminate();
  }

  /** Enforces the time limits. */
  check(now: number): void {
    if (now >= this.deadline) this.onDeadline(now);
    if (this.state !== "closed") this.alarm.ringBy(this.deadline);
  }

  /** Takes no further request. Replies under way go on, but half a request is not waited for. */
  closeWhenIdle(): void {
    this.lastRequest = true;
    this.release?.();
    if (this.state !== "reading" || this.pending > 0 || this.protocol.requestLength(this.received) > 0) return;
    this.linger(this.written > 0 ? this.gate.limits.stallMs : 0);
  }

  /** Sends a short message, and closes once the client has had a moment to read it. */
  reject(reason: Refusal, request = this.received): void {
    const message = this.protocol.refusal?.(reason, request) ?? this.protocol[reason];
    this.lastRequest = true;
    if (message) this.socket.write(message);
    this.linger(message ? SHORT_LINGER_MS : 0);
  }

  close(): void {
    this.state = "closed";
    this.socket.close();
  }

  private onDeadline(now: number): void {
    if (this.state === "writing") {
      // The system signals only when much of its buffer is free, so a slow reader's progress may have gone unnoticed.
      if (this.step()) this.queue();
      if (this.state !== "writing" || now < this.deadline) return;
      this.gate.drops.stalled++;
      this.socket.terminate();
    } else if (this.pending === 0) {
      if (this.state === "reading") this.gate.drops.request_timeout++;
      this.close();
    }
  }

  /** Does at once what is short, and queues the rest. */
  private proceed(): void {
    for (let steps = 0; steps < STEPS_AT_ONCE && !this.chunks; steps++) if (!this.step()) return;
    this.queue();
  }

  private queue(): void {
    this.scheduledStep ??= () => this.step() && this.queue();
    scheduleStep(this.scheduledStep);
  }

  /** Returns whether more can be done without waiting. */
  private step(): boolean {
    if (this.state !== "reading") return this.state === "writing" && this.writeSome();
    const reply = this.ready?.shift();
    if (!reply) return this.pending < (this.lastRequest ? 1 : (this.protocol.concurrency ?? 1)) && this.takeRequest();
    this.pending--;
    this.startReply(reply);
    return true;
  }

  private takeRequest(): boolean {
    const { protocol, received, gate } = this;
    let length = protocol.requestLength(received);
    if (length === 0 && this.inputEnded && protocol.oneRequest) length = received.length;
    if ((length || received.length) > this.maxRequestBytes) {
      gate.drops.request_too_long++;
      this.reject(gate.allows(this.client) ? "tooLong" : "forbidden");
      return false;
    }
    if (length === 0) {
      this.awaitInput();
      return false;
    }
    const whole = length === received.length;
    this.received = whole ? NOTHING : received.subarray(length);
    const request = whole ? received : received.subarray(0, length);
    if (!gate.allows(this.client) && !protocol.isProbe(request)) {
      gate.drops.not_allowed++;
      this.reject("forbidden", request);
      return false;
    }
    const reply = protocol.respond(request, this.client, this.socket);
    if (reply instanceof Promise) this.awaitReply(reply);
    else if (reply) this.startReply(reply);
    else this.close();
    return true;
  }

  private awaitInput(): void {
    if (this.inputEnded && this.pending === 0) this.close();
    else if (this.paused) this.socket.resume();
    this.paused = false;
  }

  private async awaitReply(promise: Promise<StreamReply> | HeldReply): Promise<void> {
    this.pending++;
    if ("release" in promise) this.release = promise.release;
    const reply = await promise.catch(reportError);
    this.release = undefined;
    if (!reply) return this.close();
    this.ready ??= [];
    this.ready.push(reply);
    this.proceed();
  }

  private startReply(reply: StreamReply): void {
    this.state = "writing";
    this.replyDeadline = performance.now() + this.gate.limits.transferMs;
    this.recordProgress();
    this.chunks = reply instanceof Uint8Array ? undefined : reply[Symbol.iterator]();
    this.chunk = reply instanceof Uint8Array ? reply : NOTHING;
    this.offset = 0;
    if (this.chunks || this.chunk.length > SHORT_REPLY) this.gate.transfers.begin(this);
  }

  /** Writes as much as the socket takes now, so that nothing is buffered for a slow client. */
  private writeSome(): boolean {
    const memoryFile = this.gate.linux?.memoryFile;
    if (this.offset === this.chunk.length) {
      const next = this.chunks?.next();
      if (!next || next.done) return this.endReply();
      this.chunk = next.value;
      this.offset = 0;
      memoryFile?.recordUse(this.chunk);
    }
    // Bun calls `drain` only after one of its own writes was cut short, so an ordinary write always follows.
    const sentFromFile = memoryFile?.send(this.socket, this.chunk, this.offset) ?? 0;
    this.offset += sentFromFile;
    const offered = Math.min(this.chunk.length - this.offset, SLICE_BYTES);
    const taken = offered && Math.max(this.socket.write(this.chunk, this.offset, offered), 0);
    this.offset += taken;
    this.written += sentFromFile + taken;
    if (taken > 0 || sentFromFile > 0 || offered === 0) this.recordProgress();
    return taken >= offered;
  }

  private recordProgress(): void {
    this.progressAt = performance.now();
    this.setDeadline(Math.min(this.progressAt + this.gate.limits.stallMs, this.replyDeadline));
  }

  private setDeadline(deadline: number): void {
    this.deadline = deadline;
    this.alarm.ringBy(deadline);
  }

  /** Returns whether the connection goes on. */
  private endReply(): boolean {
    this.dropReply();
    if (this.lastRequest && this.pending === 0) {
      if (this.written > SHORT_REPLY || this.received.length > 0) this.linger(this.gate.limits.stallMs);
      else this.linger(this.protocol.closesInStages ? SHORT_LINGER_MS : 0);
      return false;
    }
    this.state = "reading";
    this.setDeadline(performance.now() + this.gate.limits.requestMs);
    return true;
  }

  private dropReply(): void {
    this.gate.transfers.end(this);
    this.chunks = undefined;
    this.chunk = NOTHING;
  }

  /** A byte that arrives after a close resets the connection, and the unsent part of the reply is lost with it. */
  private linger(milliseconds: number): void {
    if (milliseconds === 0 || this.inputEnded) {
      this.close();
      return;
    }
    this.state = "lingering";
    this.setDeadline(performance.now() + milliseconds);
    // Input that is left unread would turn the close into a reset.
    if (this.paused) this.socket.resume();
    this.socket.shutdown();
  }
}
