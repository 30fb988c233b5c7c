import { open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { TableError } from "../table/problem";
import { fileFault } from "../table/read/file";

/**
 * Replaces a file so that, even after a crash, it is the old one or the new one, whole. A writer that is alone in
 * its folder may pass a fixed `tag`, so that what a crash leaves is used again and never piles up.
 */
export async function writeAtomically(path: string, bytes: Uint8Array, tag = String(process.pid)): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  const temporary = join(dirname(target), `.${basename(target)}.${tag}.tmp`);
  try {
    // A device or a pipe must be written to, not replaced.
    if (existing && !existing.isFile()) return await writeWhole(target, "w", bytes);
    await rm(temporary, { force: true });
    await writeWhole(temporary, "wx", bytes, existing?.mode);
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw new TableError(path, `cannot be written: ${fileFault(error)}`);
  }
}

async function writeWhole(path: string, flags: "w" | "wx", bytes: Uint8Array, mode?: number): Promise<void> {
  await using file = await open(path, flags);
  if (mode !== undefined) await file.chmod(mode);
  await file.writeFile(bytes);
  if (flags === "wx") await file.sync();
}
