import { reportIfBug } from "../base/errors";
import { scheduleStep } from "../base/scheduler";
import { connectUdp } from "../net/client/udp-socket";
import type { Destination } from "../net/endpoint";
import type { Gate } from "../net/gate";
import { Alarm } from "../net/listen/alarm";
import { type HostLimits, NcpHost } from "./host";
import { ImpInterface } from "./imp-interface";
import { Outbox } from "./outbox";
import type { NcpService } from "./session";

const DEADLINE_STEP_MS = 100;
/** At a stop, how long the last CLS commands get to reach their hosts. */
const LAST_COMMANDS_MS = 1000;

export interface NcpSettings extends HostLimits {
  imp: Destination;
  port: number;
}

/** The socket and the clock of an ARPANET host. The socket is connected, so that only the IMP is heard. */
export class NcpServer {
  readonly host: NcpHost;
  readonly imp: ImpInterface;
  private socket: Bun.udp.ConnectedSocket<"buffer"> | undefined;
  private readonly outbox: Outbox;
  /** Present from `start` to `close`. */
  private alarm: Alarm | undefined;

  constructor(
    readonly settings: NcpSettings,
    service: NcpService,
    gate: Gate,
    onReadiness: (ready: boolean) => void,
  ) {
    const now = () => performance.now();
    const outbox = new Outbox((message) => this.imp.transmit(message), now);
    this.outbox = outbox;
    this.host = new NcpHost({ gate, service, outbox, now, defer: scheduleStep }, settings);
    this.imp = new ImpInterface(
      {
        send: (datagram) => this.send(datagram),
        onMessage: (message) => this.host.receive(message),
        onReset: () => this.host.forget(),
        onReadiness,
      },
      now,
    );
  }

  async open(): Promise<void> {
    const { imp, port } = this.settings;
    this.socket = await connectUdp(imp, (datagram) => this.receive(datagram), reportIfBug, port);
  }

  start(): void {
    this.alarm = new Alarm(DEADLINE_STEP_MS, (now) => this.check(now));
    this.check(performance.now());
  }

  /** Takes no new connection, and gives replies under way this long to finish. */
  async close(graceMs: number): Promise<void> {
    const deadline = performance.now() + graceMs;
    this.host.closeWhenIdle();
    await waitWhile(() => this.host.isReplying, deadline);
    await waitWhile(() => !this.outbox.isEmpty, Math.min(deadline, performance.now() + LAST_COMMANDS_MS));
    this.alarm?.cancel();
    this.alarm = undefined;
    this.imp.goDown();
    this.socket?.close();
  }

  private receive(datagram: Buffer): void {
    this.imp.receive(datagram);
    this.scheduleCheck();
  }

  private check(now: number): void {
    this.imp.check(now);
    this.host.check(now);
    this.scheduleCheck();
  }

  /** Without a connection or a message in flight, the only timed work is to greet the IMP. */
  private scheduleCheck(): void {
    const isIdle = this.host.connections === 0 && this.outbox.isEmpty;
    this.alarm?.ringBy(isIdle ? this.imp.nextGreetingAt : performance.now());
  }

  /** Tries twice: when the IMP's port was closed, the system reports that on the next send, and drops that datagram. */
  private send(datagram: Uint8Array): void {
    for (let attempt = 0; attempt < 2; attempt++) {
      try {
        this.socket?.send(datagram);
        return;
      } catch {}
    }
  }
}

async function waitWhile(condition: () => boolean, deadline: number): Promise<void> {
  while (condition() && performance.now() < deadline) await Bun.sleep(10);
}
