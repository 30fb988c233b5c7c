import { codeOf } from "../base/errors";
import { plural } from "../base/printable";
import { troublesOf } from "../base/troubles";
import { SpareDescriptor } from "../net/descriptors";
import { formatEndpoint } from "../net/endpoint";
import { watchAddresses } from "../net/linux/address-events";
import { assignedAddresses } from "../net/listen/local-addresses";
import type { Port } from "../net/listen/port";
import { describeUnserved, unservedAddresses } from "../net/listen/unserved";
import type { Log } from "./log";

/** Changes come in bursts, and Linux reports an address just before it can be used. */
const SETTLE_MS = 200;
/** The time between checks where the system reports no changes. */
const POLL_MS = 1800;
/** The time between tries at an address that is not served. Beside a local resolver, they go on for ever. */
const RETRY_MS = 5000;

/** Keeps the ports' sockets in step with the machine's addresses, and logs those that cannot be served. */
export class AddressFollower {
  private state: "notified" | "polling" | "stopped" = "notified";
  private next: { timer: Timer; delayMs: number } | undefined;
  private lastUpdate = Promise.resolve();
  private firstOpenablePort = 0;
  /** Finding the sockets to close takes a descriptor, and matters most when none is free. */
  private readonly spare = new SpareDescriptor();

  constructor(
    private readonly ports: ReadonlyMap<string, Port>,
    private readonly log: Log,
    private readonly onUpdate: (assigned: string[]) => void,
  ) {}

  /** The process is not permitted to open ports below `firstOpenablePort` again. */
  start(firstOpenablePort: number, portableIo: boolean): void {
    this.logChanges();
    if (!this.ports.values().some((port) => port.followsAddresses)) return;
    this.firstOpenablePort = firstOpenablePort;
    const watching = portableIo ? Promise.resolve() : watchAddresses(() => this.schedule(SETTLE_MS));
    watching.then(() => {
      if (this.state === "notified") this.state = "polling";
      this.schedule(POLL_MS);
    });
    // An address may have appeared since the ports were opened.
    this.schedule(SETTLE_MS);
  }

  /** Resolves once no more sockets will be opened. */
  stop(): Promise<void> {
    this.state = "stopped";
    clearTimeout(this.next?.timer);
    return this.lastUpdate;
  }

  private schedule(delayMs: number): void {
    if (this.state === "stopped" || (this.next && this.next.delayMs <= delayMs)) return;
    clearTimeout(this.next?.timer);
    const timer = setTimeout(() => {
      this.next = undefined;
      this.lastUpdate = this.lastUpdate.then(() => this.update());
    }, delayMs);
    this.next = { timer, delayMs };
  }

  private async update(): Promise<void> {
    try {
      const assigned = await this.spare.lendTo(() => this.removeGoneAddresses());
      for (const port of this.ports.values()) await port.addAddresses(assigned);
      this.logChanges();
      this.onUpdate(assigned);
      if (this.state === "polling") this.schedule(POLL_MS);
      else if (unservedAddresses(this.ports).length > 0) this.schedule(RETRY_MS);
    } catch (error) {
      // Listing addresses fails while the process is out of descriptors.
      if (!codeOf(error)) reportError(error);
      this.schedule(POLL_MS);
    }
  }

  /** Returns the addresses that the machine has now. */
  private async removeGoneAddresses(): Promise<string[]> {
    const assigned = assignedAddresses();
    for (const port of this.ports.values()) {
      // A socket that could not be opened again is kept. It works again if its address returns.
      if (port.number >= this.firstOpenablePort) await port.removeGoneAddresses(assigned);
    }
    return assigned;
  }

  private logChanges(): void {
    const unserved = unservedAddresses(this.ports);
    const troubles = unserved.map((each) => ({
      subject: formatEndpoint({ host: each.address, port: each.port }),
      message: `${plural(unserved.length, "port")} could not be opened. See “Addresses that are not served” below.`,
      logLine: describeUnserved(each),
    }));
    for (const place of troublesOf(this.log).set("addresses", troubles))
      this.log.info(`${place} is no longer left out`);
  }
}
