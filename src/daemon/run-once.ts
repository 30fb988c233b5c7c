const RELUCTANCE = 3;

/**
 * For the first load, whose code the serving thread never runs again. The compiler shares that thread's core, so it
 * should take only the hottest loops, and what it made of them can go afterwards.
 */
export async function runOnce<Result>(work: () => Promise<Result>): Promise<Result> {
  Bun.unsafe.setJITPolicy(RELUCTANCE);
  try {
    return await work();
  } finally {
    Bun.unsafe.setJITPolicy(1);
    // Deprecated, so a later Bun may lack it.
    Bun.shrink?.();
  }
}
