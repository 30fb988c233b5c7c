// The load calls libc itself, so that it costs less than any server that it measures.
import { dlopen, ptr } from "bun:ffi";

const call = (...args) => ({ args, returns: "i32" });
export const { symbols: libc } = dlopen("libc.so.6", {
  socket: call("i32", "i32", "i32"),
  connect: call("i32", "buffer", "u32"),
  setsockopt: call("i32", "i32", "i32", "buffer", "u32"),
  send: call("i32", "buffer", "u64", "i32"),
  recv: call("i32", "ptr", "u64", "i32"),
  sendmmsg: call("i32", "buffer", "u32", "i32"),
  recvmmsg: call("i32", "buffer", "u32", "i32", "ptr"),
  close: call("i32"),
});

export const [STREAM, DATAGRAM] = [1, 2];
export const [MSG_TRUNC, MSG_DONTWAIT, MSG_NOSIGNAL] = [0x20, 0x40, 0x4000];
const [AF_INET, SOL_SOCKET, SO_RCVBUF, SO_RCVBUFFORCE, SO_BINDTODEVICE, IP_PKTINFO] = [2, 1, 8, 33, 25, 8];

export function addressOf({ host, port }) {
  const address = Buffer.from(new ArrayBuffer(16));
  address.set([AF_INET, 0, port >> 8, port & 255, ...host.split(".").map(Number)]);
  return address;
}

/** -1 if the server refuses. */
export function connectedStream(address) {
  const fd = libc.socket(AF_INET, STREAM, 0);
  if (libc.connect(fd, address, address.length) === 0) return fd;
  libc.close(fd);
  return -1;
}

/** It can send from, and receive at, any loopback address, and nowhere else. */
export function loopbackDatagramSocket() {
  const fd = libc.socket(AF_INET, DATAGRAM, 0);
  if (libc.setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, Buffer.from("lo"), 2) !== 0)
    throw new Error("cannot bind to lo");
  // Replies that the load drops must not count against the server.
  for (const option of [SO_RCVBUF, SO_RCVBUFFORCE]) libc.setsockopt(fd, SOL_SOCKET, option, Int32Array.of(32 << 20), 4);
  return fd;
}

const SLOT_BYTES = 2048;
const PKTINFO_BYTES = 32;

/** An array of struct mmsghdr, each with a slot for its datagram. */
export class Datagrams {
  constructor(count) {
    const bytes = (each) => Buffer.from(new ArrayBuffer(count * each));
    Object.assign(this, {
      count,
      headers: bytes(64),
      vectors: bytes(16),
      slots: bytes(SLOT_BYTES),
      controls: bytes(PKTINFO_BYTES),
    });
    for (let at = 0; at < count; at++) {
      this.point(this.headers, 64 * at + 16, ptr(this.vectors, 16 * at), 1);
      this.point(this.vectors, 16 * at, ptr(this.slots, SLOT_BYTES * at), SLOT_BYTES);
    }
  }

  /** Writes a pointer, and the size that follows it. */
  point(struct, at, pointer, size) {
    struct.writeBigUInt64LE(BigInt(pointer), at);
    struct.writeUInt32LE(size, at + 8);
  }

  aimAt(server) {
    this.server = addressOf(server);
    for (let at = 0; at < this.count; at++) this.point(this.headers, 64 * at, ptr(this.server), 16);
    return this;
  }

  /** Lets `put` choose each datagram's source, among 127.0.1.x. */
  withSources() {
    for (let at = 0; at < this.count; at++) {
      this.controls.set([28, ...Array(11).fill(0), IP_PKTINFO, ...Array(7).fill(0), 127, 0, 1], PKTINFO_BYTES * at);
      this.point(this.headers, 64 * at + 32, ptr(this.controls, PKTINFO_BYTES * at), PKTINFO_BYTES);
    }
    return this;
  }

  put(at, datagram, source) {
    this.slots.set(datagram, SLOT_BYTES * at);
    this.vectors.writeUInt16LE(datagram.length, 16 * at + 8);
    this.controls[PKTINFO_BYTES * at + 23] = source;
  }

  get(at) {
    return this.slots.subarray(SLOT_BYTES * at, SLOT_BYTES * at + this.headers.readUInt32LE(64 * at + 56));
  }

  send = (fd, count) => Math.max(libc.sendmmsg(fd, this.headers, count, 0), 0);
  receive = (fd) => Math.max(libc.recvmmsg(fd, this.headers, this.count, MSG_DONTWAIT, null), 0);
}
