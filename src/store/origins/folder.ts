import type { LoadFailure } from "../load/failure";
import { type FileStatus, withoutContent } from "../poll/survey";
import { FileOrigin } from "./file";
import { Origin } from "./origin";

const NOT_A_FOLDER: LoadFailure = { kind: "unusable", reason: "this is no longer a folder; check the path" };

/** A folder has no entries of its own. Each file in it is a separate origin. */
export class FolderOrigin extends Origin {
  readonly kind = "folder";
  private readonly files = new Map<string, FileOrigin>();

  /**
   * Returns this origin, followed by its files. A folder that cannot be listed keeps their entries.
   * A file whose real path is in `included` is part of another table, and so counts as removed.
   */
  update(
    { kind, files, failure = NOT_A_FOLDER }: FileStatus,
    now: number,
    found?: Map<string, FileStatus>,
    included?: Set<string>,
  ): Origin[] {
    this.obstacle = files ? undefined : failure;
    const listed = new Map(
      files?.filter(({ realPath }) => !included?.has(realPath)).map((status) => [status.path, status]),
    );
    for (const path of listed.keys()) if (!this.files.has(path)) this.files.set(path, new FileOrigin(path));
    for (const [path, file] of this.files) {
      const missing = files
        ? withoutContent("removed", path)
        : withoutContent("unreachable", path, kind === "unreachable" ? failure : undefined);
      const isPartOfAnother = included?.has(file.realPath) && !listed.has(path);
      file.update(listed.get(path) ?? missing, now, found);
      if (file.canBeForgotten || (isPartOfAnother && !file.span)) this.files.delete(path);
    }
    return [this, ...[...this.files.values()].sort((a, b) => (a.name < b.name ? -1 : 1))];
  }

  input(): undefined {}
}
