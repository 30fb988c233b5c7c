// Makes the NOTICES file of an archive or the image. Every licence text comes from an installed package.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { version } from "../package.json";
import { checkLibraries, DEBIAN_PACKAGES, LIBRARIES, type Library } from "./libraries";
import { SOURCE_ARCHIVE } from "./source";

interface Sources {
  /** The folder that holds the packages which nicd is built from. */
  modules: string;
  /** The folder that holds Debian's `doc` and `common-licenses`. */
  share: string;
  /** What the runtime says that it contains. */
  versions: Record<string, string | undefined>;
}

interface Text {
  title: string;
  path: string;
  /** The Debian package that holds it, unless it is in a development dependency. */
  debian?: string;
  /** The words at which the text starts, if it is not the whole file. */
  start?: string;
}

type Component = Library & { version?: string | undefined };

const INSTALLED: Sources = {
  modules: join(import.meta.dir, "../node_modules"),
  share: "/usr/share",
  versions: process.versions,
};

const BUN_PAGE = "bun-types/docs/project/license.mdx";

const USAGE = `Usage: bun scripts/notices.ts [--image | --packages]

Print the notices of an archive or the image, or the Debian packages that they need.`;

const INTRODUCTION = `nicd's own code is under the MIT licence, in the file LICENSE. The software below comes with it. The
build removes parts of Bun that nicd never calls, so some of these libraries may be absent. This software is based in
part on the work of the Independent JPEG Group.

The versions are those that Bun reports. Most texts come from a package of another version, so their years and names may
differ from those in Bun's copy. Debian's files also cover code that nicd does not contain.`;

const REPLACING_GLIBC = `To put your executable in the image, copy it to /usr/bin/nicd. The image's glibc is unchanged and is
linked dynamically, so you can replace its files in the same way.`;

function rebuilding({ versions }: Sources): string {
  return `You may change Bun or any library in it, such as JavaScriptCore, and build nicd with the result.

1. Check out commit ${Bun.revision} of https://github.com/oven-sh/bun.
2. In its folder vendor/WebKit, check out commit ${versions.webkit} of https://github.com/oven-sh/WebKit.
3. Make your changes, and build Bun with "bun run build:local". Bun's licence page, below, says more.
4. Put the folder that holds your "bun" first on the PATH.
5. Unpack ${SOURCE_ARCHIVE}, which is beside this file, and run "bun run build" in its folder. That writes
   dist/nicd, which contains your Bun.

The "build" script in package.json holds the flags. Remove --trim if your Bun does not accept it.`;
}

const contentOf = (path: string) => (existsSync(path) ? readFileSync(path, "utf8").trimEnd() : "");

function wordsOf({ path, start = "" }: Text): string {
  const content = contentOf(path);
  return content.includes(start) ? content.slice(content.indexOf(start)) : "";
}

/** Throws one error that names every missing text, and what to install. */
function requireTexts(texts: Text[]): void {
  const missing = texts.filter((text) => wordsOf(text) === "");
  if (missing.length === 0) return;
  const lines = [...new Set(missing.map(({ path }) => `  ${path}`))];
  const packages = [...new Set(missing.flatMap(({ debian }) => debian ?? []))];
  if (missing.some(({ debian }) => !debian)) lines.push('Run "bun install".');
  if (packages.length > 0) {
    lines.push(`On Debian, run: apt-get install --reinstall --no-install-recommends ${packages.join(" ")}`);
  }
  throw new Error(`cannot make the notices, because these files are missing or empty:\n${lines.join("\n")}`);
}

function textsOf(library: Partial<Library>, { modules, share }: Sources): Text[] {
  const { files = [], debian = [], common = [], needsMitText } = library;
  const copyrights = debian.map((name) => ({
    title: `The copyright file of Debian's ${name}`,
    path: join(share, "doc", name, "copyright"),
    debian: name,
  }));
  // A copyright file gives only the path of a common licence, and the reader may have no Debian.
  const cited = copyrights.flatMap(({ path }) => contentOf(path).match(/(?<=common-licenses\/)[\w.-]*\w/g) ?? []);
  const licences = [...new Set([...common, ...cited])].map((name) => ({
    title: `The licence ${name}`,
    path: join(share, "common-licenses", name),
    debian: "base-files",
  }));
  // Debian's common licences lack this one. zod's copy serves, without zod's copyright line.
  const mit = {
    title: "The MIT licence's permission notice",
    path: join(modules, "zod/LICENSE"),
    start: "Permission is hereby granted",
  };
  const whole = files.map((file) => ({ title: file, path: join(modules, file) }));
  return [...whole, ...copyrights, ...licences, ...(needsMitText ? [mit] : [])];
}

function installedGlibc(): Component {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: dpkg-query fills in this placeholder.
  const query = Bun.spawnSync(["dpkg-query", "--show", "--showformat=${source:Version}\\n", "libc6"]);
  const [release] = query.stdout.toString().split("\n");
  if (!release) throw new Error("cannot make the notices: dpkg-query does not know libc6. Build the image on Debian.");
  return {
    name: "glibc",
    version: release,
    source: `https://sourceware.org/git/glibc.git, or with Debian's patches: apt-get source glibc=${release}`,
    debian: ["libc6"],
  };
}

function componentsOf(form: "archive" | "image", sources: Sources): Component[] {
  const versionOf = (name: string): string =>
    JSON.parse(contentOf(join(sources.modules, name, "package.json"))).version;
  return [
    { name: "zod", version: versionOf("zod"), source: "https://github.com/colinhacks/zod", files: ["zod/LICENSE"] },
    {
      name: "Bun",
      version: sources.versions.bun,
      source: `https://github.com/oven-sh/bun, commit ${Bun.revision}`,
      files: [BUN_PAGE],
      needsMitText: true,
      gap: `Its page, from bun-types ${versionOf("bun-types")}, names the MIT licence but gives no copyright line, so none is here.
    The permission notice is the licence's standard text, not a copy from Bun.
    The notices of the polyfills, Lightning CSS and Servo, which that page names, are absent.
    The page is older than this Bun, which may hold other code that it does not list.`,
    },
    ...LIBRARIES.map((library) => ({ ...library, version: library.key && sources.versions[library.key] })),
    ...(form === "image" ? [installedGlibc()] : []),
  ];
}

function section(title: string, text: string): string {
  return `${title}\n${"=".repeat(title.length)}\n\n${text}\n`;
}

function describe(component: Component, sources: Sources): string {
  const { name, version, source, gap } = component;
  return [
    version ? `${name} ${version}` : name,
    `  Source: ${source}`,
    ...textsOf(component, sources).map(({ title }) => `  Text: ${title}`),
    ...(gap ? [`  Incomplete: ${gap}`] : []),
  ].join("\n");
}

export function makeNotices(form: "archive" | "image", sources: Sources = INSTALLED): string {
  requireTexts(textsOf({ files: ["zod/package.json", "bun-types/package.json", BUN_PAGE] }, sources));
  checkLibraries(Object.keys(sources.versions), contentOf(join(sources.modules, BUN_PAGE)));
  const components = componentsOf(form, sources);
  const needed = components.flatMap((component) => textsOf(component, sources));
  const texts = [...new Map(needed.map((text) => [text.title, text])).values()];
  requireTexts(texts);

  const list = [INTRODUCTION, ...components.map((component) => describe(component, sources))];
  const steps = [rebuilding(sources), ...(form === "image" ? [REPLACING_GLIBC] : [])];
  return [
    section(`Notices for nicd ${version}`, list.join("\n\n")),
    section("Rebuilding nicd with another Bun", steps.join("\n\n")),
    ...texts.map((text) => section(text.title, wordsOf(text))),
  ].join("\n\n");
}

if (import.meta.main) {
  try {
    const { values } = parseArgs({ options: { image: { type: "boolean" }, packages: { type: "boolean" } } });
    if (values.packages) console.log(DEBIAN_PACKAGES.join(" "));
    else await Bun.write(Bun.stdout, makeNotices(values.image ? "image" : "archive"));
  } catch (error) {
    console.error(`${error instanceof Error ? error.message : error}\n\n${USAGE}`);
    process.exit(1);
  }
}
