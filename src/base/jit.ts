// A server's start runs most code only once. Compiling it gains nothing, and costs megabytes that stay in use.

/** How many times longer than usual code must run before it is compiled. */
const PATIENCE = 100;
/** A load that takes more memory than this gains from compiled code. */
const TINY_LOAD_BYTES = 1 << 17;

/** Zero unless the compiler is held back. */
let bytesUntilRelease = 0;

/** Affects only this thread. */
export function holdBackJit(): void {
  Bun.unsafe.setJITPolicy(PATIENCE);
  bytesUntilRelease = TINY_LOAD_BYTES;
}

export function releaseJit(): void {
  Bun.unsafe.setJITPolicy(1);
  bytesUntilRelease = 0;
}

/** Releases the compiler once a load proves large. A file's size cannot tell: it may include, generate or unpack more. */
export function countLoadedBytes(bytes: number): void {
  if (bytesUntilRelease === 0) return;
  bytesUntilRelease -= bytes;
  if (bytesUntilRelease <= 0) releaseJit();
}
