import { expect, test } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { dependencies } from "../../package.json";
import { checkLibraries, DEBIAN_PACKAGES, LIBRARIES } from "../../scripts/libraries";
import { makeNotices } from "../../scripts/notices";
import { folder, ROOT } from "../support/files";
import { hasLicenceTexts } from "../support/licences";

const PAGE = "bun-types/docs/project/license.mdx";
const TABLE =
  "## Linked libraries\n\n| Library | License |\n| --- | --- |\n| [`brotli`](https://one.example) | MIT |\n";
const read = (...path) => readFileSync(join(...path), "utf8").trimEnd();

/** Made-up packages and licence files. A change to `null` leaves that file out. */
function sources(changes = {}, versions = {}) {
  const root = folder();
  const texts = LIBRARIES.flatMap(({ files = [], debian = [], common = [] }) => [
    ...files,
    ...debian.map((name) => `doc/${name}/copyright`),
    ...common.map((name) => `common-licenses/${name}`),
  ]);
  const files = {
    ...Object.fromEntries(texts.map((path) => [path, "some terms"])),
    [PAGE]: TABLE,
    "bun-types/package.json": '{ "version": "1.0.0" }',
    "zod/package.json": '{ "version": "2.0.0" }',
    "zod/LICENSE": "zod's copyright\n\nPermission is hereby granted to all",
    ...changes,
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    if (text !== null) writeFileSync(join(root, path), text);
  }
  return { modules: root, share: root, versions: { ...process.versions, ...versions } };
}

test("the list has every library that this Bun or its licence page names", () => {
  expect(() => checkLibraries(Object.keys(process.versions), read(ROOT, "node_modules", PAGE))).not.toThrow();
});

test.skipIf(!hasLicenceTexts)("an archive's notices hold the installed texts, with their copyright lines", () => {
  const notices = makeNotices("archive");
  expect(notices).toContain(read(ROOT, "node_modules", PAGE));
  expect(notices).not.toMatch(/^glibc /m);
  for (const [name, version] of Object.entries(dependencies)) {
    expect(notices).toContain(`${name} ${version}\n`);
    expect(notices).toContain(read(ROOT, "node_modules", name, "LICENSE"));
  }
  for (const name of DEBIAN_PACKAGES) expect(notices).toContain(read("/usr/share/doc", name, "copyright"));
  expect(notices).toContain(read("/usr/share/common-licenses/LGPL-2"));
  // These come from packages that only bundle the library, and could drop it.
  for (const words of [
    "Fedor Indutny",
    "LiteSpeed Technologies",
    "picohttpparser/",
    "UNICODE LICENSE V3",
    "The Chromium Authors",
  ]) {
    expect(notices).toContain(words);
  }
});

test.skipIf(!hasLicenceTexts)("the image's notices add glibc, with Debian's texts", () => {
  const notices = makeNotices("image");
  expect(notices).toMatch(/^glibc 2\.\d+/m);
  for (const path of ["doc/libc6/copyright", "common-licenses/LGPL-2.1"]) {
    expect(notices).toContain(read("/usr/share", path));
  }
});

test("the versions and the WebKit commit are the runtime's", () => {
  const notices = makeNotices("archive", sources({}, { icu: "99.1", webkit: "abc123" }));
  expect(notices).toContain("\nlibicu 99.1\n");
  expect(notices).toContain("commit abc123 of https://github.com/oven-sh/WebKit");
});

test("a common licence that a copyright file cites is included", () => {
  const cited = {
    "doc/zlib1g/copyright": "See /usr/share/common-licenses/Own-1.0.",
    "common-licenses/Own-1.0": "mine",
  };
  expect(makeNotices("archive", sources(cited))).toMatch(/^The licence Own-1\.0\n=+\n\nmine$/m);
});

test("a library without a text is marked as incomplete", () => {
  const entries = makeNotices("archive", sources()).split("\n\n");
  const withoutText = entries.filter((entry) => entry.includes("  Source: ") && !entry.includes("  Text: "));
  expect(withoutText.map((entry) => /^(\S+).*\n {2}Incomplete: /s.exec(entry)?.[1])).toEqual(["libbase64", "lol-html"]);
});

test("Bun gets the MIT permission notice, without another's copyright line", () => {
  const notices = makeNotices("archive", sources());
  expect(notices).toMatch(/^Bun .*\n(.+\n)* {2}Text: The MIT licence's permission notice\n.*no copyright line/m);
  expect(notices).toMatch(/^The MIT licence's permission notice\n=+\n\nPermission is hereby granted to all$/m);
  expect(notices).toContain("zod's copyright");
});

test("a new library in the runtime is refused", () => {
  expect(() => makeNotices("archive", sources({}, { novel: "1.0" }))).toThrow("Bun contains novel, which");
});

test.each([
  [{ "zod/LICENSE": null }, 'zod/LICENSE\nRun "bun install".'],
  [{ "zod/LICENSE": "\n" }, "zod/LICENSE\n"],
  [{ [PAGE]: null }, 'license.mdx\nRun "bun install".'],
  [{ [PAGE]: "This page has moved." }, "no table of libraries"],
  [{ [PAGE]: `${TABLE}| A fork of [novel](https://two.example) | MIT |\n` }, "Bun contains novel, which"],
  [{ "common-licenses/LGPL-2": null }, /LGPL-2\n.*apt-get install .* base-files$/],
  [{ "doc/node-llhttp/copyright": null, "doc/libzstd1/copyright": "" }, /apt-get install .* node-llhttp libzstd1$/],
])("the notices are refused with %j", (changes, message) => {
  expect(() => makeNotices("archive", sources(changes))).toThrow(message);
});
