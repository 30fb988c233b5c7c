import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";

/** Hidden files, and the backup files of editors and package managers. */
const IGNORED_FILE =
  /^\.|^#.*#$|~$|\.(bak|orig|rej|save|sw[a-p]|tmp|(dpkg|ucf|apk)-\w+|rpm(new|orig|save)|pac(new|save))$/i;

export function isTableFileName(name: string): boolean {
  return !IGNORED_FILE.test(name);
}

export async function isFolder(path: string): Promise<boolean> {
  return path !== "-" && (await stat(path).catch(() => undefined))?.isDirectory() === true;
}

/** The tables in a folder: its regular files in name order, and its broken links, whose reading gives the error. */
export async function filesIn(folder: string): Promise<string[]> {
  const items = (await readdir(folder, { withFileTypes: true })).filter(({ name }) => isTableFileName(name));
  const paths: string[] = [];
  for (const item of items) {
    const path = join(folder, item.name);
    const target = item.isSymbolicLink() ? await stat(path).catch(() => undefined) : item;
    if (!target || target.isFile()) paths.push(path);
  }
  return paths.sort();
}

/** The real paths of the files that others include. Of two that include each other, the first stays a table. */
export function includedPaths(files: { realPath: string; included: { realPath: string }[] }[]): Set<string> {
  const paths = new Set<string>();
  for (const { realPath, included } of files) {
    if (paths.has(realPath)) continue;
    for (const file of included) if (file.realPath !== realPath) paths.add(file.realPath);
  }
  return paths;
}
