// The full form of the tests that the suite runs only in a short one.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/files";
import { BINARY } from "../support/nicd";
import { spawn } from "../support/processes";
import { target } from "./report";

export async function longTests() {
  const all = new Bun.Glob("**/*.test.ts").scanSync({ cwd: join(ROOT, "test"), absolute: true });
  const long = [...all].filter((path) => readFileSync(path, "utf8").includes("/support/endurance"));
  const env = { TEST_IN_FULL: "1", TEST_BINARY: BINARY };
  const command = [process.execPath, "test", "--parallel", "--only-failures", ...long];
  const runner = spawn(command, { cwd: ROOT, env, stdout: "ignore", stderr: "inherit" });
  target(`exit status of ${long.length} test files in full`, await runner.exited, "≤", 0);
}
