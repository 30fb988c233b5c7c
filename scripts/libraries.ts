// The libraries in Bun, and where the licence text of each is installed.

export interface Library {
  /** Its name on Bun's licence page, if it is there. */
  name: string;
  /** Its key in `process.versions`. */
  key?: string;
  source: string;
  /** Files in development dependencies. */
  files?: string[];
  /** Debian packages, whose copyright files hold the text. Each must have this name in Debian 12 and 13. */
  debian?: string[];
  /** Names in Debian's `common-licenses`. */
  common?: string[];
  /** It is under the MIT licence, and no package has its own copy. */
  needsMitText?: boolean;
  /** What the texts leave out, because no package was found that holds it. */
  gap?: string;
}

const APACHE = ["Apache-2.0"];
const LITESPEED = {
  debian: ["lighttpd-doc"],
  gap: "The text is LiteSpeed's notice for ls-hpack, so the years may differ.",
};
/** A small package that has code from Chromium, and so its notice. */
const CHROMIUM = "psl";
const NO_TEXT = "No package was found that holds its notice.";

const github = (repository: string) => `https://github.com/${repository}`;

export const LIBRARIES: Library[] = [
  {
    name: "JavaScriptCore and WebKit",
    key: "webkit",
    source: github("oven-sh/WebKit"),
    debian: ["libjavascriptcoregtk-4.1-0"],
    common: ["LGPL-2", "LGPL-2.1"],
  },
  { name: "boringssl", key: "boringssl", source: github("oven-sh/boringssl"), debian: ["android-libboringssl"] },
  { name: "brotli", source: github("google/brotli"), debian: ["libbrotli1"] },
  { name: "c-ares", key: "ares", source: github("c-ares/c-ares"), debian: ["libc-ares-dev"] },
  // Bun's transpiler and module resolver are a port of it.
  { name: "esbuild", source: github("evanw/esbuild"), debian: ["esbuild"] },
  { name: "HdrHistogram_c", source: github("HdrHistogram/HdrHistogram_c"), common: ["CC0-1.0"] },
  { name: "highway", source: github("google/highway"), debian: ["libhwy-dev"] },
  { name: "libarchive", source: github("libarchive/libarchive"), debian: ["libarchive-tools"] },
  { name: "libbase64", source: github("aklomp/base64"), gap: NO_TEXT },
  { name: "libdeflate", source: github("ebiggers/libdeflate"), debian: ["libdeflate0"] },
  // ICU's own file covers the data from third parties, but predates version 3 of the Unicode licence.
  { name: "libicu", key: "icu", source: github("unicode-org/icu"), files: ["icu4c-data/LICENSE", "cldr-core/LICENSE"] },
  { name: "libjpeg-turbo", source: github("libjpeg-turbo/libjpeg-turbo"), debian: ["libjpeg62-turbo"] },
  { name: "libspng", source: github("randy408/libspng"), debian: ["libspng-dev"] },
  { name: "libuv", key: "uv", source: github("libuv/libuv"), debian: ["libuv1-dev"] },
  { name: "libwebp", source: github("webmproject/libwebp"), debian: ["libwebp7"] },
  { name: "llhttp", key: "llhttp", source: github("nodejs/llhttp"), debian: ["node-llhttp"] },
  { name: "lol-html", key: "lolhtml", source: github("cloudflare/lol-html"), gap: NO_TEXT },
  { name: "ls-hpack", source: github("litespeedtech/ls-hpack"), debian: ["lighttpd-doc", "libxxhash0"] },
  { name: "ls-qpack", source: github("litespeedtech/ls-qpack"), ...LITESPEED },
  { name: "lsquic", source: github("litespeedtech/lsquic"), ...LITESPEED, debian: [...LITESPEED.debian, CHROMIUM] },
  { name: "mimalloc", key: "mimalloc", source: github("microsoft/mimalloc"), debian: ["libmimalloc-dev"] },
  { name: "picohttp", source: github("h2o/picohttpparser"), debian: ["libhttp-parser-xs-perl"] },
  { name: "simdutf", source: github("simdutf/simdutf"), common: APACHE },
  { name: "sqlite", key: "sqlite", source: "https://sqlite.org", debian: ["libsqlite3-0"] },
  { name: "Tigerbeetle's IO code", source: github("tigerbeetle/tigerbeetle"), common: APACHE },
  { name: "tinycc", key: "tinycc", source: github("oven-sh/tinycc"), debian: ["libtcc-dev"], common: ["LGPL-2.1"] },
  {
    name: "TypeScript",
    key: "typescript",
    source: github("microsoft/typescript-go"),
    files: ["typescript/LICENSE", "typescript/NOTICE.txt"],
  },
  { name: "Unicode's data", key: "unicode", source: "https://www.unicode.org/ucd/", files: ["cldr-core/LICENSE"] },
  { name: "uSockets", key: "usockets", source: github("oven-sh/bun"), common: APACHE },
  { name: "uWebsockets", key: "uwebsockets", source: github("oven-sh/bun"), common: APACHE },
  {
    name: "Zig's library",
    key: "zig",
    source: github("oven-sh/zig"),
    needsMitText: true,
    gap: "No package was found that holds its copyright line.",
  },
  // A version that ends in "motley" is Chromium's fork.
  { name: "zlib", key: "zlib", source: "https://zlib.net", debian: ["zlib1g", CHROMIUM] },
  { name: "zlib-ng", source: github("zlib-ng/zlib-ng"), debian: ["zlib1g"] },
  { name: "zstd", key: "zstd", source: github("facebook/zstd"), debian: ["libzstd1"] },
];

/** Keys of `process.versions` that stand for Bun itself, or for an interface that it imitates. */
const NOT_LIBRARIES = ["bun", "node", "v8", "openssl", "napi", "modules"];

export const DEBIAN_PACKAGES = [...new Set(LIBRARIES.flatMap(({ debian = [] }) => debian))].sort();

/** The linked name in each row of the page's table of libraries. */
function namesOnPage(bunPage: string): string[] {
  const table = /^## Linked libraries\n[^|]*((?:\|.*\n?)+)/m.exec(bunPage)?.[1] ?? "";
  const rows = table.trim().split("\n").slice(2);
  if (rows.length === 0) throw new Error("cannot make the notices: Bun's licence page has no table of libraries.");
  return rows.map((row) => /\[`?(.*?)`?\]/.exec(row)?.[1] ?? row);
}

/** Throws if the runtime or its licence page names a library that the list lacks. */
export function checkLibraries(runtimeKeys: string[], bunPage: string): void {
  const unknown = [
    ...runtimeKeys.filter((key) => !NOT_LIBRARIES.includes(key) && !LIBRARIES.some((library) => library.key === key)),
    ...namesOnPage(bunPage).filter((name) => !LIBRARIES.some((library) => library.name === name)),
  ];
  if (unknown.length === 0) return;
  throw new Error(`cannot make the notices: Bun contains ${unknown.join(", ")}, which scripts/libraries.ts must list.`);
}
