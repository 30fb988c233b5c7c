// A file that becomes a link between two system calls. A call that followed it could hang under the file's own path.
import { afterEach, expect, test } from "bun:test";
import { closeSync, openSync, renameSync, symlinkSync } from "node:fs";
import { Inotify } from "../../src/net/linux/inotify";
import { load } from "../../src/store/load/load";
import { Survey } from "../../src/store/poll/survey";
import { runCallsWith } from "../../src/table/input/blocking";
import { file } from "../support/files";

afterEach(() => runCallsWith((_, call) => call()));

function replaceWithLink(path, target) {
  symlinkSync(target, `${path}.next`);
  renameSync(`${path}.next`, path);
}

/** Gives a file that becomes a link to `target` after this many calls on it. */
function swappedAfter(calls, target) {
  const path = file("10.0.0.1 own\n");
  let left = calls;
  runCallsWith((called, call) => {
    if (called === path && left-- === 0) replaceWithLink(path, target);
    return call();
  });
  return path;
}

test("a survey does not read the last byte through the link", () => {
  const survey = new Survey(() => false);
  const midLine = file("10.0.0.2 other");
  expect(survey.inspect(swappedAfter(0, midLine))).toMatchObject({ realPath: midLine, unfinished: "mid-line" });
  expect(survey.inspect(swappedAfter(1, midLine)).unfinished).toBeUndefined();
});

test.each([1, 2, 3, 4, 5])("a load does not read through a link that appears after %i calls", (calls) => {
  const path = swappedAfter(calls, file("10.0.0.2 other\n"));
  const parts = [{ input: { path, size: 13, signature: "" } }];
  const { table } = load({ trigger: "start", parts, served: [], text: new Uint8Array() });
  expect(Buffer.from(table?.data.text ?? []).toString()).not.toContain("other");
});

test("a link in /proc is still followed, as for a file on /dev/stdin", () => {
  const descriptor = openSync(file("10.0.0.1 own\n"), "r");
  const parts = [{ input: { path: `/dev/fd/${descriptor}`, size: 13, signature: "" } }];
  const { outcomes } = load({ trigger: "start", parts, served: [], text: new Uint8Array() });
  closeSync(descriptor);
  expect(outcomes).toMatchObject([{ kind: "read" }]);
});

test("a watch does not follow the link", () => {
  const inotify = Inotify.open();
  const [path, target] = [file(""), file("")];
  replaceWithLink(path, target);
  expect(inotify.watch(path, true)).not.toBe(inotify.watch(target, true));
});
