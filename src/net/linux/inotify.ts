// Linux's reports of writes to files. They need no privileges, and do not say who writes.
import { dlopen } from "bun:ffi";

const [IN_NONBLOCK, IN_CLOEXEC] = [0o4000, 0o2000000];
const [IN_MODIFY, IN_CLOSE_WRITE, IN_MOVED_FROM, IN_MOVED_TO, IN_DELETE] = [0x2, 0x8, 0x40, 0x80, 0x200];
const [IN_CLOSE_NOWRITE, IN_OPEN, IN_DONT_FOLLOW, IN_EXCL_UNLINK] = [0x10, 0x20, 0x2000000, 0x4000000];
const CHANGES = IN_MODIFY | IN_CLOSE_WRITE | IN_MOVED_FROM | IN_MOVED_TO | IN_DELETE;
const KINDS = [
  [IN_OPEN, "opened"],
  [IN_MODIFY, "written"],
  [IN_CLOSE_WRITE, "closed"],
  [IN_CLOSE_NOWRITE, "closed by reader"],
  [IN_MOVED_FROM | IN_MOVED_TO | IN_DELETE, "gone"],
] as const;
const EVENT_BYTES = 16;

const SIGNATURES = {
  inotify_init1: { args: ["i32"], returns: "i32" },
  inotify_add_watch: { args: ["i32", "buffer", "u32"], returns: "i32" },
  inotify_rm_watch: { args: ["i32", "i32"], returns: "i32" },
  read: { args: ["i32", "buffer", "u32"], returns: "i32" },
} as const;

/** `name` is empty for a watch on the file itself. "gone" means that the name has lost its file. */
export interface WriteEvent {
  kind: (typeof KINDS)[number][1];
  watch: number;
  name: string;
}

export class Inotify {
  private readonly events = Buffer.alloc(1 << 14);

  private constructor(
    readonly fd: number,
    private readonly libc: ReturnType<typeof dlopen<typeof SIGNATURES>>["symbols"],
  ) {}

  /** Makes a queue of events, or uses one that another thread made. Undefined if the system has none to give. */
  static open(fd?: number): Inotify | undefined {
    if (process.platform !== "linux") return undefined;
    try {
      // musl answers to this file name too.
      const libc = dlopen("libc.so.6", SIGNATURES).symbols;
      const queue = fd ?? libc.inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
      return queue < 0 ? undefined : new Inotify(queue, libc);
    } catch {
      return undefined;
    }
  }

  /**
   * Watches a file, or the files in a folder. The same one always gets the same number, or -1 after a failure.
   * A link is not followed, since it may lead to a hung mount.
   */
  watch(path: string, hearsOpens: boolean): number {
    const mask = CHANGES | IN_DONT_FOLLOW | IN_EXCL_UNLINK | (hearsOpens ? IN_OPEN | IN_CLOSE_NOWRITE : 0);
    return this.libc.inotify_add_watch(this.fd, Buffer.from(`${path}\0`), mask);
  }

  unwatch(watch: number): void {
    this.libc.inotify_rm_watch(this.fd, watch);
  }

  /** The events since the last call. A full queue drops the newest ones. */
  *read(): Generator<WriteEvent> {
    const { events } = this;
    const fill = () => this.libc.read(this.fd, events, events.length);
    for (let length = fill(); length > 0; length = fill()) {
      for (let at = 0, next = 0; at < length; at = next) {
        const mask = events.readUInt32LE(at + 4);
        next = at + EVENT_BYTES + events.readUInt32LE(at + 12);
        const [name] = events.toString("utf8", at + EVENT_BYTES, next).split("\0", 1);
        const kind = KINDS.find(([bits]) => mask & bits)?.[1];
        if (kind) yield { kind, watch: events.readInt32LE(at), name };
      }
    }
  }
}
