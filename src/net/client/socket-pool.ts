// The sockets of outgoing exchanges. Each exchange gets a new random port, with or without a new socket.
import { isIPv4, isIPv6 } from "../../base/ip/version";
import { Memo } from "../../base/memo";
import { descriptorOf } from "../../base/runtime";
import type { Destination } from "../endpoint";
import type { Reconnector } from "../linux/reconnect";
import { connectUdp, type Socket } from "./udp-socket";

/** Spare sockets are closed at this interval, so that a burst does not keep its descriptors. */
const SPARE_MS = 2000;

export interface SocketUser {
  onDatagram(datagram: Buffer): void;
  onSocketError(error: unknown): void;
}

export interface Lease {
  socket: Socket;
  /** Undefined while the socket is spare. */
  user: SocketUser | undefined;
  /** Sockets of one kind have the same family and local address. Undefined if this one cannot be reused. */
  kind: string | undefined;
  fd: number;
}

export class SocketPool {
  /** Without it, no socket is reused. */
  reconnector: Reconnector | undefined;
  private readonly spare = new Map<string, Lease[]>();
  /** Bun may have read more of their datagrams already, and hands those over before this turn ends. */
  private returned: Lease[] = [];
  private timer: Timer | undefined;
  private isChecked = false;

  acquire(server: Destination, user: SocketUser): Lease | Promise<Lease> {
    const kind = this.reconnector && kindOf(server);
    const lease = kind === undefined ? undefined : this.spare.get(kind)?.pop();
    if (lease && this.reconnector?.connect(lease.fd, server)) {
      lease.user = user;
      return lease;
    }
    lease?.socket.close();
    return this.open(server, user, kind);
  }

  /** Only a socket whose exchange went well is reused, since an error may still be on its way to any other. */
  release(lease: Lease, wentWell: boolean): void {
    lease.user = undefined;
    if (!wentWell || lease.kind === undefined || !this.disconnect(lease.fd)) lease.socket.close();
    else if (this.returned.push(lease) === 1) setImmediate(() => this.shelve());
  }

  private async open(server: Destination, user: SocketUser, kind: string | undefined): Promise<Lease> {
    const state: Omit<Lease, "socket" | "fd"> = { user, kind };
    const socket = await connectUdp(
      server,
      (datagram) => state.user?.onDatagram(datagram),
      (error) => state.user?.onSocketError(error),
    );
    const fd = descriptorOf(socket);
    return Object.assign(state, { socket, fd: fd ?? -1, kind: fd === undefined ? undefined : kind });
  }

  /** A system that keeps the port would make it easy to guess, so the first socket is checked for that. */
  private disconnect(fd: number): boolean {
    if (!this.reconnector?.disconnect(fd)) return false;
    if (!this.isChecked && this.reconnector.portOf(fd) !== 0) this.reconnector = undefined;
    this.isChecked = true;
    return this.reconnector !== undefined;
  }

  private shelve(): void {
    for (const lease of this.returned) {
      const { kind = "" } = lease;
      if (!this.spare.get(kind)?.push(lease)) this.spare.set(kind, [lease]);
    }
    this.returned = [];
    this.timer ??= setTimeout(() => this.closeSpare(), SPARE_MS).unref();
  }

  private closeSpare(): void {
    for (const leases of this.spare.values()) for (const { socket } of leases) socket.close();
    this.spare.clear();
    this.timer = undefined;
  }
}

/** A host name, a zone or a mapped address needs the work of a new socket. */
const reusableHosts = new Memo((host: string) => isIPv4(host) || (isIPv6(host) && !/[%.]|^::ffff:/i.test(host)), 256);

function kindOf({ host, from }: Destination): string | undefined {
  return reusableHosts.get(host) ? (from ?? (host.includes(":") ? "::" : "0.0.0.0")) : undefined;
}

export const socketPool = new SocketPool();
