import type { Channel } from "./channel";
import { type Control, parseControls } from "./control";
import { CONTROL_LINK, MESSAGE, type Message } from "./message";
import { CONTACT_SOCKET, Session, type SessionHost } from "./session";

const FIRST_SOCKET = 0x1002;
const LAST_SOCKET = 2 ** 31;
/** The links that connections may use (RFC 6529). */
const LINKS = Array.from({ length: 70 }, (_, n) => n + 2);
/** An IMP reports on every message well within this time. */
const REPORT_MS = 45_000;

export interface HostLimits {
  connections: number;
  hostConnections: number;
}

/**
 * A server-only ARPANET host: it never opens a connection, and refuses those to any socket but its service's.
 * It takes whole messages from its IMP, and gives each to the session that it is for.
 */
export class NcpHost {
  private sessions: Session[] = [];
  private nextSocket = FIRST_SOCKET;

  constructor(
    private readonly parts: SessionHost,
    private limits: HostLimits,
  ) {}

  get connections(): number {
    return this.liveSessions().length;
  }

  get isReplying(): boolean {
    return this.liveSessions().some(({ isReplying }) => isReplying);
  }

  setLimits(limits: HostLimits): void {
    this.limits = limits;
  }

  /** Takes no new connection, and closes those that have no reply under way. */
  closeWhenIdle(): void {
    this.limits = { connections: 0, hostConnections: 0 };
    for (const session of this.liveSessions()) if (!session.isReplying) session.close();
  }

  receive({ type, host, link, byteSize, text }: Message): void {
    const { outbox } = this.parts;
    if (type === MESSAGE.delivered) outbox.delivered(host, link);
    else if (type === MESSAGE.incomplete || type === MESSAGE.dataError) outbox.lost(host, link);
    else if (type === MESSAGE.dead) this.forget(host);
    else if (type !== MESSAGE.regular || byteSize !== 8) return;
    else if (link !== CONTROL_LINK)
      this.sessionsOf(host)
        .find(({ inbound }) => inbound.link === link)
        ?.onText(text);
    else {
      const { commands, errorReply } = parseControls(text);
      for (const command of commands) this.handleControl(host, command);
      if (errorReply) outbox.command(host, errorReply);
    }
  }

  /** Enforces the time limits. */
  check(now: number): void {
    for (const session of this.liveSessions()) session.check(now);
    this.parts.outbox.expire(now - Math.min(REPORT_MS, this.parts.gate.limits.stallMs));
  }

  /** Drops the sessions and queued messages of one host, or of all hosts. */
  forget(host?: number): void {
    for (const session of host === undefined ? this.liveSessions() : this.sessionsOf(host)) session.abandon();
    this.parts.outbox.clear(host);
  }

  private handleControl(host: number, [name, first, second, third]: Control): void {
    const { outbox } = this.parts;
    if (name === "RTS" || name === "STR") this.connect(host, name, first, second, third);
    else if (name === "ECO") outbox.command(host, ["ERP", first]);
    else if (name === "RST") {
      this.forget(host);
      outbox.command(host, ["RRP"]);
    } else if (name === "CLS") {
      // A CLS that matches no channel acknowledges one of our refusals.
      const found = this.find(
        host,
        ({ local, remote, theirs }) => remote === first && local === second && theirs !== "closed",
      );
      found?.session.onClose(found.channel);
    } else if (name === "ALL" || name === "GVB") {
      const found = this.find(
        host,
        (channel) =>
          isSendSocket(channel.local) &&
          channel.link === first &&
          channel.theirs === "asked" &&
          channel.ours !== "closed",
      );
      if (found && name === "GVB") outbox.command(host, found.channel.giveBack(second, third));
      else found?.session.onAllocate(found.channel, second, third);
    }
  }

  private connect(host: number, name: "RTS" | "STR", remote: number, local: number, linkOrSize: number): void {
    const isValid =
      isSendSocket(local) !== isSendSocket(remote) &&
      (name === "STR" ? !isSendSocket(local) : isSendSocket(local) && LINKS.includes(linkOrSize));
    const found = this.find(host, (channel) => channel.local === local && channel.remote === remote);
    if (isValid && local === CONTACT_SOCKET) {
      // A client that asks again has forgotten the earlier connection.
      found?.session.abandon();
      if (this.admit(host, remote, linkOrSize)) return;
    } else if (isValid && found) {
      found.session.onRequestForConnection(found.channel, linkOrSize);
      return;
    }
    this.parts.outbox.command(host, ["CLS", local, remote]);
  }

  private admit(host: number, user: number, contactLink: number): boolean {
    const others = this.sessionsOf(host);
    const serverLink = LINKS.find((link) => others.every(({ inbound }) => inbound.link !== link));
    if (!serverLink || others.length >= this.limits.hostConnections || this.connections >= this.limits.connections) {
      this.parts.gate.drops.connection_limit++;
      return false;
    }
    // The client's other sockets follow this one, and must fit in 32 bits too.
    if (user + 3 >= 2 ** 32) return false;
    const server = this.nextSocket;
    this.nextSocket = server < LAST_SOCKET ? server + 2 : FIRST_SOCKET;
    this.sessions.push(new Session(host, { user, contactLink, server, serverLink }, this.parts));
    return true;
  }

  private find(
    host: number,
    matches: (channel: Channel) => boolean,
  ): { session: Session; channel: Channel } | undefined {
    for (const session of this.sessionsOf(host)) {
      const channel = session.channels.find(matches);
      if (channel) return { session, channel };
    }
    return undefined;
  }

  private sessionsOf(host: number): Session[] {
    return this.liveSessions().filter(({ remoteHost }) => remoteHost === host);
  }

  private liveSessions(): Session[] {
    this.sessions = this.sessions.filter(({ isOver }) => !isOver);
    return this.sessions;
  }
}

/** Odd sockets send, and even ones receive. */
function isSendSocket(socket: number): boolean {
  return socket % 2 === 1;
}
