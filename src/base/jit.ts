// A server's start runs most code only once. Compiling it gains nothing, and costs megabytes that stay in use.

/** How many times longer than usual code must run before it is compiled. */
const PATIENCE = 100;

/** Affects only this thread. */
export function holdBackJit(): void {
  Bun.unsafe.setJITPolicy(PATIENCE);
}

export function releaseJit(): void {
  Bun.unsafe.setJITPolicy(1);
}
