// Opens the table at a path, or on standard input for `-`.
import type { AllocationWatcher } from "../../base/allocation";
import { displayName, FileContent, openContent, openRegularFile, readWhole } from "../input/file";
import type { ReadOptions } from "./guess/guess";
import type { Source } from "./read";

/** Reads the whole table into memory, without blocking. */
export async function openSource(
  path: string,
  { format, column }: ReadOptions = {},
  watcher?: AllocationWatcher,
): Promise<Source> {
  return { name: displayName(path), format, column, bytes: await readWhole(path, watcher) };
}

/** Reads the table as it is needed, which may block. */
export function streamSource(path: string, { format, column }: ReadOptions): Source & Disposable {
  const bytes = openContent(path);
  const openInclude = bytes instanceof FileContent ? openRegularFile : undefined;
  return {
    name: displayName(path),
    format,
    column,
    bytes,
    openInclude,
    [Symbol.dispose]: () => bytes[Symbol.dispose](),
  };
}
