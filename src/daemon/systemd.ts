// What a service tells systemd: that it is ready or reloading, and how grave each line of its log is.
import { closeSync, fstatSync } from "node:fs";
import { openLibc } from "../net/linux/libc";

const [AF_UNIX, SOCK_DGRAM, SOCK_CLOEXEC] = [1, 2, 0x80000];
const CLOCK_MONOTONIC = 1;
const STDERR = 2;
/** systemd drops a message of more than 4,096 bytes. */
const MAX_STATUS_LENGTH = 1000;
const PRIORITIES = { error: 3, warning: 4, info: 6, query: 6 };

/** Ends the start or a reload. The unit fails a reload whose status begins with "reload refused". */
export function notifyReady(status?: string): Promise<boolean> {
  return notify(status === undefined ? ["READY=1"] : ["READY=1", statusField(status)]);
}

export function notifyStatus(status: string): Promise<boolean> {
  return notify([statusField(status)]);
}

/** A line break would start another field, and systemd ignores a status that has a noncharacter. */
function statusField(status: string): string {
  return `STATUS=${status.replace(/[\p{Cc}\p{Noncharacter_Code_Point}]+/gu, " ").slice(0, MAX_STATUS_LENGTH)}`;
}

/** `notifyReady` must follow, even if the reload is refused. */
export function notifyReloading(): Promise<boolean> {
  // The unit waits while this is the status.
  const fields = ["RELOADING=1", "STATUS=reloading"];
  // process.hrtime counts from the start of the process, but systemd compares this time with its own.
  const time = new BigInt64Array(2);
  if (openLibc()?.clock_gettime(CLOCK_MONOTONIC, time) !== 0) return notify(fields);
  const [seconds, nanoseconds] = time;
  return notify([...fields, `MONOTONIC_USEC=${seconds * 1_000_000n + nanoseconds / 1000n}`]);
}

/** Does nothing unless a unit of Type=notify is listening. Returns false if it could not be told. */
async function notify(fields: string[]): Promise<boolean> {
  const path = process.env.NOTIFY_SOCKET;
  if (!path) return true;
  const libc = openLibc();
  if (!libc)
    return Bun.which("systemd-notify") !== null && (await Bun.spawn(["systemd-notify", ...fields]).exited) === 0;
  // Bun has no Unix datagram sockets. This is a struct sockaddr_un, where a NUL starts an abstract name.
  const address = Buffer.concat([Uint8Array.of(AF_UNIX, 0), Buffer.from(path.replace(/^@/, "\0"))]);
  const message = Buffer.from(fields.join("\n"));
  const fd = libc.socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return false;
  const sent = libc.sendto(fd, message, message.length, 0, address, address.length);
  closeSync(fd);
  return sent === message.length;
}

/** A child inherits the variable, so it counts only if it names this process's standard error. */
export function logsToJournal(): boolean {
  if (!process.env.JOURNAL_STREAM) return false;
  const { dev, ino } = fstatSync(STDERR, { bigint: true });
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

/** The journal takes this off the start of a line, as its priority. */
export function priorityMark(level: keyof typeof PRIORITIES): string {
  return `<${PRIORITIES[level]}>`;
}
