import { readFileSync } from "node:fs";
import { dirname } from "node:path";

/** File systems that no other machine or process has to answer for, so that a call on them does not hang. */
const LOCAL_TYPE =
  /^(ext[234]|xfs|btrfs|bcachefs|zfs|f2fs|jfs|ubifs|jffs2|vfat|exfat|ntfs3|(dev)?tmpfs|ramfs|rootfs|overlay|squashfs|erofs)$/;

export interface Mount {
  point: string;
  isLocal: boolean;
}

/** Finds the mount that a path is on, without touching the path. */
export class Mounts {
  private byPoint = new Map<string, Mount>();
  private listing = "";

  refresh(): void {
    try {
      const listing = readFileSync("/proc/self/mounts", "utf8");
      if (listing === this.listing) return;
      this.listing = listing;
      const mounts = listing.trim().split("\n").map(parseMount);
      this.byPoint = new Map(mounts.map((mount) => [mount.point, mount]));
    } catch {
      // Only Linux has the list. If descriptors have run out, the last list will do.
    }
  }

  /** The points of the mounts that may hang. */
  get remote(): string[] {
    return [...this.byPoint.values()].filter(({ isLocal }) => !isLocal).map(({ point }) => point);
  }

  /** The path must be absolute and lead through no link. Without a list, each folder counts as a local mount. */
  of(path: string): Mount {
    for (let above = path; ; above = dirname(above)) {
      const mount = this.byPoint.get(above);
      if (mount) return mount;
      if (above === dirname(above)) return { point: dirname(path), isLocal: true };
    }
  }
}

function parseMount(line: string): Mount {
  const [, escaped, type] = line.split(" ");
  const point = escaped.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
  return { point, isLocal: LOCAL_TYPE.test(type) };
}
