import { join } from "node:path";
import type { Inotify, WriteEvent } from "../../net/linux/inotify";
import { mayBlock } from "../../table/input/blocking";

/** Events do not say who closes a file. Counting tells the writer's close from that of a visitor, such as `touch`. */
interface Opens {
  count: number;
  /** Whether the writer may have closed the file since the last write. */
  wasClosed: boolean;
}

const NOT_OPEN: Opens = { count: 0, wasClosed: false };

/**
 * Knows which files are being written: from the first write until the writer closes the file. A close may never be
 * reported, as after `touch -c -m` or when the queue overflows. Such a file looks open until the wait for it ends.
 */
export class Writers {
  /** The paths of each watch. Hard links and bind mounts give one file several. */
  private watches = new Map<number, string[]>();
  /** By path, for the tables that have a watch of their own. */
  private readonly opens = new Map<string, Opens>();

  constructor(private readonly inotify: Inotify) {}

  /**
   * Watches these files and folders from now on, and updates `writing` with the events since the last call.
   * Counting every open in a folder such as /etc would fill the queue, so a table there gets its own watch only while
   * it is being written.
   */
  update(watched: Set<string>, tables: Set<string>, writing: Set<string>, isAbandoned: () => boolean): void {
    const { inotify, opens } = this;
    const watch = (path: string) => mayBlock(path, () => inotify.watch(path, tables.has(path)));
    const watches = Map.groupBy(watched.union(writing.intersection(tables)), watch);
    // The queue belongs to another thread now, which must get every event.
    if (isAbandoned()) return;
    for (const [number, paths] of this.watches) {
      if (watches.has(number)) continue;
      inotify.unwatch(number);
      // Another file has taken the path, or its writer has finished.
      for (const path of paths) {
        writing.delete(path);
        opens.delete(path);
      }
    }
    this.watches = watches;
    for (const event of inotify.read()) {
      for (const path of watches.get(event.watch) ?? []) this.hear(event, join(path, event.name), writing);
    }
    for (const path of writing.intersection(tables)) {
      // Its writer may have opened it before the watch began.
      if (!opens.get(path)?.count) opens.set(path, { count: 1, wasClosed: false });
      const number = watch(path);
      if (!watches.has(number)) watches.set(number, [path]);
    }
  }

  private hear({ kind, name }: WriteEvent, path: string, writing: Set<string>): void {
    const before = this.opens.get(path) ?? NOT_OPEN;
    const after = afterEvent(before, kind);
    // A folder hears of an event just before the file does, and only the file's own watch counts it.
    if (name === "") this.opens.set(path, after);
    if (kind === "written") writing.add(path);
    else if (after.wasClosed && after.count === 0) writing.delete(path);
  }
}

function afterEvent({ count, wasClosed }: Opens, kind: WriteEvent["kind"]): Opens {
  switch (kind) {
    case "opened":
      return { count: count + 1, wasClosed };
    // Earlier opens are forgotten, so that neither a reader that stays nor a lost close holds up every edit.
    case "written":
      return { count: Math.min(count, 1), wasClosed: false };
    case "closed":
      return { count: Math.max(count - 1, 0), wasClosed: true };
    case "closed by reader":
      return { count: Math.max(count - 1, 0), wasClosed };
    case "gone":
      return { count: 0, wasClosed: true };
  }
}
