// A command that reads a folder must leave out the same files as a server does.
import { realpathSync } from "node:fs";
import { decode } from "../../input/decode";
import { openRegularFile } from "../../input/file";
import { includedPaths } from "../../input/folder";
import { Preview } from "../../input/preview";
import { TableError } from "../../problem";
import { guess } from "../guess/guess";
import { readInto } from "../read";

/** Leaves out the files that are part of another of them. */
export function withoutIncluded(paths: string[]): string[] {
  if (paths.length < 2) return paths;
  const files = paths.map((path) => ({ path, realPath: realPathOf(path), included: includedBy(path) }));
  const included = includedPaths(files);
  return files.filter(({ realPath }) => !included.has(realPath)).map(({ path }) => path);
}

function includedBy(name: string): { realPath: string }[] {
  const included: { realPath: string }[] = [];
  const openInclude = (path: string) => {
    included.push({ realPath: realPathOf(path) });
    return openRegularFile(path);
  };
  try {
    using bytes = openRegularFile(name);
    const { format } = guess(name, new Preview(decode(name, bytes)), {});
    if (format === "zone") readInto({ entry() {}, problem() {} }, { name, bytes, format, openInclude });
  } catch (error) {
    // The command reports it when it reads the file.
    if (!(error instanceof TableError)) throw error;
  }
  return included;
}

function realPathOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
