import { codeOf, NetworkError } from "../../base/errors";
import { isUnspecified } from "../../base/ip/address";
import { formatEndpoint } from "../endpoint";
import type { Gate } from "../gate";
import { tcpListenersOn } from "../linux/tcp-table";
import type { DatagramProtocol, StreamProtocol } from "../protocol";
import { expandWildcards, withoutOverlap } from "./addresses";
import { Listeners, type Wanted } from "./listeners";
import { assignedAddresses, isAbsence, withZoneNumber } from "./local-addresses";
import type { Pool } from "./pool";
import { TcpServer } from "./tcp-server";
import { UdpServer } from "./udp-server";

export interface PortProtocols {
  stream: StreamProtocol;
  datagram?: DatagramProtocol;
}

/** Where a port listens, and within which limits. */
export interface ListenContext {
  addresses: string[];
  /** What to do at start about an address on which another program has the port. */
  whenTaken: "fail" | "leave it out";
  /** Addresses that belong to another program even while it is stopped. A wildcard does not stand for them. */
  spared: string[];
  /** Whether a named address may be absent at start. */
  waitsForAddresses: boolean;
  /** Whether the process will keep the right to open this port on a new address. */
  mayBindLater: boolean;
  /** How many of the addresses that a wildcard stands for may have sockets. */
  maxFoundAddresses: number;
  gate: Gate;
  pool: Pool;
}

/** A socket that should be open, but is not. */
export interface Unserved {
  address: string;
  transport: "UDP" | "TCP";
  /** The system's error, such as EADDRINUSE. */
  code: string;
}

const FREE_PORT_ATTEMPTS = 10;

/**
 * One port number, on every listening address, over TCP and perhaps UDP. A UDP socket on the wildcard may reply from
 * another address than the one asked, so each address gets its own. TCP does the same only where it must.
 */
export class Port {
  private readonly tcp = new Listeners("TCP", (address) => this.listenOnTcp(address));
  private readonly udp: Listeners | undefined;
  /** The transports that have a socket for each address that a wildcard stands for. */
  private readonly perAddress: Listeners[] = [];
  private readonly addresses: string[];
  /** The sockets and connections all hold these objects, so `use` reaches them at no cost to a request. */
  private readonly protocols: PortProtocols;

  private constructor(
    private readonly context: ListenContext,
    public number: number,
    protocols: PortProtocols,
  ) {
    const datagram = protocols.datagram && { ...protocols.datagram };
    this.protocols = { stream: { ...protocols.stream }, datagram };
    this.addresses = [...context.addresses];
    this.udp = datagram && new Listeners("UDP", (host) => UdpServer.listen(host, this.number, datagram, context.gate));
  }

  /** Port 0 stands for any number that is free on all the sockets. */
  static async open(context: ListenContext, number: number, protocols: PortProtocols): Promise<Port> {
    for (let attempt = 1; ; attempt++) {
      const port = new Port(context, number, protocols);
      try {
        await port.bind(number !== 0 && context.whenTaken === "leave it out");
        return port;
      } catch (error) {
        await port.close(0);
        if (number !== 0 || attempt === FREE_PORT_ATTEMPTS) throw error;
      }
    }
  }

  /** Whether a new address of the machine needs a new socket. */
  get followsAddresses(): boolean {
    const isAwaited = (address: string) => this.context.waitsForAddresses && !isUnspecified(address);
    return this.addresses.some(isAwaited) || (this.perAddress.length > 0 && this.addresses.some(isUnspecified));
  }

  get unserved(): Unserved[] {
    return this.transports.flatMap(({ transport, failures }) =>
      [...failures].map(([address, { code }]) => ({ address, transport, code })),
    );
  }

  /** Answers with these from the next request on, also on open connections. */
  use({ stream, datagram }: PortProtocols): void {
    Object.assign(this.protocols.stream, stream);
    if (this.protocols.datagram) Object.assign(this.protocols.datagram, datagram);
  }

  /** Opens the sockets that these addresses of the machine lack. */
  async addAddresses(assigned: string[]): Promise<void> {
    for (const listeners of this.transports) await listeners.addMissing(this.wanted(listeners, assigned));
  }

  /** Closes the sockets of the addresses that the machine no longer has. */
  async removeGoneAddresses(assigned: string[]): Promise<void> {
    for (const listeners of this.transports) await listeners.removeGone(this.wanted(listeners, assigned));
  }

  async close(graceMs: number): Promise<void> {
    await Promise.all(this.transports.map((listeners) => listeners.close(graceMs)));
  }

  private get transports(): Listeners[] {
    return this.udp ? [this.udp, this.tcp] : [this.tcp];
  }

  private wanted(listeners: Listeners, assigned: string[]): Wanted {
    const { addresses, context } = this;
    const free = assigned.filter((address) => !context.spared.includes(address));
    const isPerAddress = this.perAddress.includes(listeners);
    const named = isPerAddress ? [...expandWildcards(addresses, [])] : withoutOverlap(addresses);
    return {
      named: named.map((address) => this.socketAddress(address)),
      found: isPerAddress ? [...expandWildcards(addresses.filter(isUnspecified), free)] : [],
      maxFound: context.maxFoundAddresses,
      waits: context.waitsForAddresses,
    };
  }

  private socketAddress(named: string): string {
    return this.context.waitsForAddresses ? withZoneNumber(named) : named;
  }

  private async bind(mayLeaveOut: boolean): Promise<void> {
    const { tcp, udp } = this;
    const { spared } = this.context;
    const named = withoutOverlap(this.addresses);
    const add = (listeners: Listeners, address: string) =>
      listeners.add(this.socketAddress(address)).catch((error) => {
        if (this.context.waitsForAddresses && isAbsence(error)) return;
        throw this.cannotListen(listeners.transport, address, isAbsence(error) ? "EADDRNOTAVAIL" : codeOf(error));
      });
    if (udp) this.perAddress.push(udp);
    for (const address of named) {
      await add(tcp, address).catch((error) => {
        if (!mayLeaveOut || codeOf(error) !== "EADDRINUSE") throw error;
        // One taken address is enough to make the wildcard fail. It may be on no interface, as 127.0.0.53 is.
        this.perAddress.push(tcp);
        this.addresses.push(...tcpListenersOn(this.number).filter((taken) => !spared.includes(taken)));
      });
    }
    // A TCP socket on the wildcard would hold the spared addresses too.
    if (spared.length > 0 && tcp.addresses.some(isUnspecified) && this.context.mayBindLater) {
      await tcp.close(0);
      this.perAddress.push(tcp);
    }
    if (tcp.addresses.length === 0 && !this.perAddress.includes(tcp)) await this.tryOnLoopback();
    for (const address of named) if (udp && !isUnspecified(address)) await add(udp, address);
    await this.addAddresses(assignedAddresses());

    const tolerated = ["EADDRNOTAVAIL", "EMFILE", ...(mayLeaveOut ? ["EADDRINUSE"] : [])];
    const failure = this.unserved.find(({ code }) => !tolerated.includes(code));
    if (failure) throw this.cannotListen(failure.transport, failure.address, failure.code);
    // Fail if another server, such as a second nicd, holds every IPv4 address.
    for (const { transport, addresses, failures } of this.perAddress) {
      const isAnyTaken = failures.values().some(({ code }) => code === "EADDRINUSE");
      const isShutOut = isAnyTaken && addresses.every((address) => address.includes(":"));
      if (isShutOut) throw this.cannotListen(transport, "::", "EADDRINUSE");
    }
  }

  /** While no address exists, this gives port 0 its number, and finds out whether this user may open the port. */
  private async tryOnLoopback(): Promise<void> {
    try {
      await this.listenOnTcp("127.0.0.1").close(0);
    } catch (error) {
      if (codeOf(error) === "EACCES") throw this.cannotListen("TCP", "::", "EACCES");
    }
  }

  private listenOnTcp(address: string): TcpServer {
    const { gate, pool } = this.context;
    try {
      const server = new TcpServer(address, this.number, this.protocols.stream, gate, pool);
      this.number = server.port;
      return server;
    } catch (error) {
      // `::` stands for all addresses, also on a machine without IPv6.
      if (address === "::" && !["EADDRINUSE", "EACCES"].includes(codeOf(error))) return this.listenOnTcp("0.0.0.0");
      throw error;
    }
  }

  private cannotListen(transport: string, host: string, code: string): NetworkError {
    const where = isUnspecified(host) ? `port ${this.number}` : formatEndpoint({ host, port: this.number });
    return new NetworkError(`cannot listen on ${transport} ${where}`, code);
  }
}
