import { type Stats, writeFileSync } from "node:fs";
import { type FileHandle, open, readlink, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute } from "node:path";
import { codeOf, describeFileError } from "../base/errors";
import { TableError } from "../table/problem";

/** As many as Linux follows. */
const MAX_LINKS = 40;

/** Passes the content to `write` piece by piece, so that it need not fit in memory. */
export type Producer = (write: (bytes: Uint8Array) => void) => void;

/**
 * Replaces a file so that a crash leaves either the whole old file or the whole new one. The only writer in a folder
 * may pass a fixed `tag` for the temporary file's name, so that crashes do not leave a growing number of them.
 */
export async function writeAtomically(
  path: string,
  content: Uint8Array | Uint8Array[] | Producer,
  tag = String(process.pid),
): Promise<void> {
  const target = await followLinks(path);
  const temporary = beside(target, `.${basename(target)}.${tag}.tmp`);
  try {
    const existing = await stat(path).catch((error) =>
      codeOf(error) === "ENOENT" ? undefined : Promise.reject(error),
    );
    // A device or a pipe must be written to, not replaced.
    if (existing && !existing.isFile()) {
      await using device = await open(path, "w");
      return await writeContent(device, content);
    }
    await rm(temporary, { force: true });
    await writeLike(existing, temporary, content);
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    // An error with no code comes from the producer, and not from the file.
    if (!codeOf(error)) throw error;
    throw new TableError(path, `cannot be written: ${describeFailure(error, path, target)}`);
  }
}

/** Where a chain of symbolic links ends. Unlike `realpath`, it needs no file to be there. */
async function followLinks(path: string): Promise<string> {
  let target = path;
  for (let links = 0; links < MAX_LINKS; links++) {
    const next = await readlink(target).catch(() => undefined);
    if (next === undefined) break;
    target = isAbsolute(next) ? next : beside(target, next);
  }
  return target;
}

/** `join` would simplify "folder/..", which is wrong if the folder is a link. */
function beside(path: string, name: string): string {
  return `${dirname(path)}/${name}`;
}

function describeFailure(error: unknown, path: string, target: string): string {
  if (codeOf(error) === "ELOOP") return "its symbolic links form a loop; point the link to a file";
  if (target === path) return describeFileError(error);
  const cause = codeOf(error) === "ENOENT" ? "its folder does not exist; create it" : describeFileError(error);
  return `it is a link to ${target}: ${cause}`;
}

/** The new file gets the owner and the mode of the one that it replaces, so that the same users can read it. */
async function writeLike(
  old: Stats | undefined,
  path: string,
  content: Uint8Array | Uint8Array[] | Producer,
): Promise<void> {
  await using file = await open(path, "wx");
  if (old) {
    // Only root may set the owner, but other users may be able to set the group.
    await file.chown(old.uid, old.gid).catch(() => file.chown(-1, old.gid).catch(() => {}));
    await file.chmod(old.mode);
  }
  await writeContent(file, content);
  await file.sync();
}

async function writeContent(file: FileHandle, content: Uint8Array | Uint8Array[] | Producer): Promise<void> {
  if (typeof content === "function") content((bytes) => writeFileSync(file.fd, bytes));
  else for (const piece of [content].flat()) await file.writeFile(piece);
}
