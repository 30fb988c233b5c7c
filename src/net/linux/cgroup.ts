// The memory that this process may still take. At a cgroup's limit, the kernel kills or stalls instead of refusing.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

export interface MemoryRoom {
  limitBytes: number;
  freeBytes: number;
}

/** Where each version of cgroups is named in /proc/self/cgroup, and what it calls its files and figures. */
const HIERARCHIES = [
  {
    line: /^0:():(\/.*)$/m,
    // Beside version 1, it has a folder of its own.
    mounts: () => ["", "unified"],
    limits: (folder: string) => [numberIn(folder, "memory.max"), numberIn(folder, "memory.high")],
    usage: "memory.current",
    filePages: /^(?:in)?active_file (\d+)/gm,
  },
  {
    line: /^\d+:([^:]*\bmemory\b[^:]*):(\/.*)$/m,
    // Controllers that are mounted together share a folder, such as cpu,memory.
    mounts: (controllers: string) => new Set(["memory", controllers]),
    // The second may come from a group that a container cannot see.
    limits: (folder: string) => [
      numberIn(folder, "memory.limit_in_bytes"),
      sumIn(join(folder, "memory.stat"), /^hierarchical_memory_limit (\d+)/gm),
    ],
    usage: "memory.usage_in_bytes",
    filePages: /^total_(?:in)?active_file (\d+)/gm,
  },
];
/** Version 1 writes a huge number for no limit. */
const NO_LIMIT = 2 ** 53;

/** The room under the limit that leaves the least. Undefined without a limit. */
export function memoryRoom(root = "/"): MemoryRoom | undefined {
  const levels = limitedLevels(root);
  if (levels.length === 0) return undefined;
  // A sandbox may show a limit and hide the group's use, which is at least this process's own.
  const ownBytes = 1024 * sumIn(join(root, "proc/self/status"), /^Rss(?:Anon|Shmem):\s*(\d+) kB/gm);
  const rooms = levels.map(({ folder, limitBytes, usage, filePages }) => {
    // The kernel can drop the pages on its lists of file pages. Those of tmpfs are not on them.
    const groupBytes = numberIn(folder, usage) - sumIn(join(folder, "memory.stat"), filePages);
    return { limitBytes, freeBytes: limitBytes - Math.max(groupBytes, ownBytes) };
  });
  return rooms.reduce((least, room) => (room.freeBytes < least.freeBytes ? room : least));
}

function limitedLevels(root: string) {
  const groups = read(join(root, "proc/self/cgroup"));
  const levels = HIERARCHIES.flatMap(({ line, mounts, limits, usage, filePages }) => {
    const [, controllers = "memory", own = "/"] = line.exec(groups) ?? [];
    const folders = [...mounts(controllers)].flatMap((mount) =>
      withParents(own).map((group) => join(root, "sys/fs/cgroup", mount, group)),
    );
    return folders.map((folder) => {
      return { folder, usage, filePages, limitBytes: Math.min(...limits(folder).filter((limit) => limit > 0)) };
    });
  });
  return levels.filter(({ limitBytes }) => limitBytes < NO_LIMIT);
}

/** 0 if the file is missing, or says "max". */
function numberIn(folder: string, file: string): number {
  return Number.parseInt(read(join(folder, file)), 10) || 0;
}

function sumIn(path: string, figures: RegExp): number {
  return [...read(path).matchAll(figures)].reduce((sum, [, figure]) => sum + Number(figure), 0);
}

/** A limit may be set on any of them. A container sees its own group as the root. */
function withParents(group: string): string[] {
  return group === "/" ? [group] : [group, ...withParents(dirname(group))];
}

function read(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}
