// A file that another program is still writing is not served.
import { describe, expect, test } from "bun:test";
import { closeSync, openSync, readFileSync, symlinkSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { Inotify } from "../../src/net/linux/inotify";
import { Writers } from "../../src/store/poll/writers";
import { file, folder } from "../support/files";
import { bindMount, canMount } from "../support/hung-mount";
import { serve } from "../support/nicd";
import { background, run } from "../support/processes";
import { IS_ROOT, isIn, names, replace, serves } from "./helpers";

const OLD = "10.0.0.1 old\n";

/** Each makes the origin `path`, and returns the path that the writer opens. */
const PLACES = {
  "an existing file": (path) => {
    writeFileSync(path, OLD);
    return path;
  },
  "a new file": (path) => path,
  "a file behind a link": (path) => {
    const target = file(OLD);
    symlinkSync(target, path);
    return target;
  },
  "a bind-mounted file": (path, cleanup) => {
    const source = file(OLD);
    writeFileSync(path, "");
    cleanup.use(bindMount(source, path));
    return source;
  },
};

describe.skipIf(!IS_ROOT)("under --user, nicd waits for root's slow writer", () => {
  for (const [place, settings, isInFolder] of [
    ["an existing file", {}, true],
    ["an existing file", { "portable-io": true }, false],
    ["a new file", {}, true],
    ["a file behind a link", {}, true],
    ["a bind-mounted file", {}, false],
  ]) {
    const title = `of ${place} ${isInFolder ? "in a folder" : "that is named"} ${Object.keys(settings)}`.trim();
    test.concurrent.skipIf(place === "a bind-mounted file" && !canMount())(title, async () => {
      using cleanup = new DisposableStack();
      const [path, other] = [join(folder(), "hosts"), file("10.0.0.9 other\n")];
      const written = PLACES[place](path, cleanup);
      const tables = [isInFolder ? join(path, "..") : path, other];
      await using server = await serve(tables, { user: "nobody", settle: 0.05, ...settings });
      const before = await names(server);

      // The writer pauses twice: with the file empty, and between two lines.
      const writer = openSync(written, "w");
      if (place === "a new file") writeSync(writer, "# A writer is seen from its first write.\n");
      await server.logged(new RegExp(`waiting to reload ${path}: it is still being written`));
      await isIn(server, path, "failing");
      expect(await names(server)).toBe(before);
      writeSync(writer, "10.0.0.2 first\n");
      expect((await run(["touch", written])).status).toBe(0);
      replace(other, "10.0.0.9 edited\n");
      await serves(server, before.replace("other", "edited"));

      writeSync(writer, "10.0.0.3 second\n");
      closeSync(writer);
      await serves(server, "first second edited");
      await isIn(server, path, "current");
      expect(await server.metric('reloads_total{result="failed"}')).toBe(0);
    });
  }
});

describe.skipIf(process.platform !== "linux").each(["that is named", "in a folder"])("a table %s", (place) => {
  test.each([
    ["open write touch", true],
    ["open write touch touch read", true],
    ["open write visit look touch", true],
    ["open write touch close", false],
    ["open write read close", false],
    ["open write reader-opens close reader-closes", false],
    ["reader-opens open write reader-closes", true],
    ["reader-opens open write close", false],
    ["open write touch replace", false],
    ["open write flood", true],
    ["open write flood look touch", true],
    ["open write flood look close", false],
    ["open write flood close look open write close", false],
  ])("after %s, is being written: %p", (steps, expected) => {
    const parent = folder({ hosts: OLD });
    const path = join(parent, "hosts");
    const inotify = Inotify.open();
    const writers = new Writers(inotify);
    const writing = new Set();
    const watched = new Set(place === "in a folder" ? [parent] : [parent, path]);
    const look = () => writers.update(watched, new Set([path]), writing, () => false);
    const held = new Map();
    const release = (who) => {
      closeSync(held.get(who));
      held.delete(who);
    };
    const actions = {
      look,
      open: () => held.set("writer", openSync(path, "w")),
      write() {
        writeSync(held.get("writer"), OLD);
        look();
      },
      close: () => release("writer"),
      touch: () => Bun.spawnSync(["touch", path]),
      visit: () => closeSync(openSync(path, "r+")),
      read: () => readFileSync(path),
      "reader-opens": () => held.set("reader", openSync(path, "r")),
      "reader-closes": () => release("reader"),
      replace: () => replace(path, OLD),
      flood() {
        // Linux merges an event with the one before it, so two files take turns.
        const others = ["a", "b"].map((name) => openSync(join(parent, name), "w"));
        const capacity = Number(readFileSync("/proc/sys/fs/inotify/max_queued_events", "utf8"));
        for (let count = 0; count <= capacity; count++) writeSync(others[count % 2], "x", 0);
        for (const fd of others) closeSync(fd);
      },
    };
    for (const step of `look ${steps} look`.split(" ")) actions[step]();
    for (const fd of [inotify.fd, ...held.values()]) closeSync(fd);
    expect(writing.has(path)).toBe(expected);
  });
});

test.concurrent("a file that is refilled line by line is not loaded while it is shorter than before", async () => {
  const table = file(`${OLD}${"# padding\n".repeat(10_000)}`);
  await using server = await serve([table], { settle: 0.5 });
  {
    // The writer closes the file after each line, so only the size shows that it is incomplete.
    const script = 'echo 10.0.0.2 new > "$0"; while sleep 0.05; do echo "#" >> "$0"; done';
    await using _ = background(["sh", "-c", script, table]);
    await server.logged(/keeps changing/);
    expect(server.log).toContain("is not complete yet");
    await isIn(server, table, "failing");
    expect(await names(server)).toBe("old");
  }
  await serves(server, "new");
  await isIn(server, table, "current");
});
