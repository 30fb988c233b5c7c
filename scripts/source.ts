// Packs nicd's source. It goes with every executable, because the LGPL lets users link it with another JavaScriptCore.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../package.json";

const ROOT = join(import.meta.dir, "..");
const BUILD_INPUTS = ["package.json", "bun.lock", "tsconfig.json", "hosts.txt", "LICENSE", "src/**", "scripts/**"];

export const SOURCE_ARCHIVE = "source.tar.gz";

export function packSource(): Promise<Uint8Array> {
  const paths = BUILD_INPUTS.flatMap((pattern) => {
    const found = [...new Bun.Glob(pattern).scanSync({ cwd: ROOT, followSymlinks: true })];
    if (found.length === 0) throw new Error(`cannot pack the source: ${pattern} is missing.`);
    return found.sort();
  });
  const files = paths.map((path) => [`nicd-${version}-source/${path}`, readFileSync(join(ROOT, path))]);
  return new Bun.Archive(Object.fromEntries(files), { compress: "gzip" }).bytes();
}

if (import.meta.main) await Bun.write(SOURCE_ARCHIVE, await packSource());
