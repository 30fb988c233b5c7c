import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { reapLater } from "./reaper";

const ENVIRONMENT = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(NICD|npm)_/.test(name)));

/** Finds a program. Daemons are often outside an ordinary user's path. */
export function installed(program) {
  return Bun.which(program, { PATH: `${process.env.PATH}:/usr/sbin:/sbin` });
}

export function spawn(command, { env, ...options } = {}) {
  const child = Bun.spawn(command, { stdout: "pipe", stderr: "pipe", ...options, env: { ...ENVIRONMENT, ...env } });
  reapLater(child);
  return child;
}

export async function run(command, { input, ...options } = {}) {
  const child = spawn(command, { stdin: input === undefined ? "ignore" : Buffer.from(input), ...options });
  const [out, err, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { status, out, err };
}

/** Another program's server, which ends with the block that holds it. */
export function background(command, options) {
  const child = spawn(command, { stdout: "ignore", stderr: "ignore", ...options });
  return {
    pid: child.pid,
    async [Symbol.asyncDispose]() {
      child.kill();
      await child.exited;
    },
  };
}

/** Waits until a probe gives something truthy. A probe that throws has not succeeded yet. */
export async function until(probe, limitMs = 60_000) {
  const start = performance.now();
  const waitedMs = () => performance.now() - start;
  // Most waits are short. A long one probes less often, because probes take the processor from other tests.
  for (let last; ; await Bun.sleep(Math.min(10 + waitedMs() / 10, 100))) {
    try {
      last = await probe();
      if (last) return last;
    } catch (error) {
      last = error;
    }
    if (waitedMs() > limitMs) throw new Error(`never came true: ${probe} (last: ${last})`);
  }
}

export function descriptorCount(pid) {
  return readdirSync(`/proc/${pid}/fd`).length;
}

/** Unlike `descriptorCount`, it ignores the files and threads that watching the tables opens. */
export function socketCount(pid) {
  const isSocket = (fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`).startsWith("socket:");
    } catch {
      return false;
    }
  };
  return readdirSync(`/proc/${pid}/fd`).filter(isSocket).length;
}

function statusMegabytes(pid, field) {
  return Number.parseInt(readFileSync(`/proc/${pid}/status`, "utf8").split(`\n${field}:`)[1], 10) / 1024;
}

export const residentMegabytes = (pid) => statusMegabytes(pid, "VmRSS");
export const peakMegabytes = (pid) => statusMegabytes(pid, "VmHWM");
