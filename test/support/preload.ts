// Runs before the tests, in each process of the runner: builds the executable that they drive, and cleans up after them.
import { afterAll } from "bun:test";
import { ROOT, removeFolders } from "./files";
import { reapNow } from "./reaper";

// No test measures speed, so the time limit is generous. Bun forgets it after each file, so each is made to set it.
const TIME_LIMIT_MS = 120_000;
const SET_TIME_LIMIT = `require("bun:test").setDefaultTimeout(${TIME_LIMIT_MS});`;
Bun.plugin({
  name: "time limit",
  setup(build) {
    build.onLoad({ filter: /\.test\.ts$/ }, async ({ path }) => ({
      contents: SET_TIME_LIMIT + (await Bun.file(path).text()),
      loader: "ts",
    }));
  },
});

// The workers of a parallel run take turns, and build only if the executable is older than the run.
const BUILD = [process.execPath, "run", "build"];
const ONCE_PER_RUN = ["flock", "package.json", "sh", "-c", `[ dist/nicd -nt /proc/${process.ppid} ] || "$@"`, "sh"];
if (!process.env.TEST_BINARY) {
  const build = Bun.spawnSync(process.env.BUN_TEST_WORKER_ID ? [...ONCE_PER_RUN, ...BUILD] : BUILD, { cwd: ROOT });
  if (!build.success) throw new Error(`the build failed:\n${build.stderr}`);
}

afterAll(async () => {
  await reapNow();
  removeFolders();
}, TIME_LIMIT_MS);
