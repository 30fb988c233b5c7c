import type { Gate } from "../gate";
import type { DatagramProtocol } from "../protocol";
import { DatagramBatch } from "./datagram-batch";
import { Drain } from "./drain";
import { descriptorOf, type Libc, openLibc } from "./libc";
import { MemoryFile } from "./memory-file";
import { tuneDatagramSocket } from "./socket-options";

/** Linux's own system calls, on sockets that Bun owns. A socket that shows no descriptor goes without them. */
export class LinuxIo {
  readonly memoryFile: MemoryFile;
  /** One serves all sockets, since a batch is answered before the next is received. */
  private batch: DatagramBatch | undefined;

  private constructor(private readonly libc: Libc) {
    this.memoryFile = new MemoryFile(libc);
  }

  static open(): LinuxIo | undefined {
    const libc = openLibc();
    return libc && new LinuxIo(libc);
  }

  drainFor(socket: object, local: string, protocol: DatagramProtocol, gate: Gate): Drain | undefined {
    const fd = descriptorOf(socket);
    if (fd === undefined) return undefined;
    tuneDatagramSocket(this.libc, fd);
    this.batch ??= new DatagramBatch(this.libc);
    return new Drain(this.batch, fd, local, protocol, gate);
  }
}
