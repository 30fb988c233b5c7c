// A long test runs a short form in the suite. The soak sets TEST_IN_FULL, and runs every file that imports this one.

export const IN_FULL = Boolean(process.env.TEST_IN_FULL);

export const shortOrFull = (short, full) => (IN_FULL ? full : short);

/** At most this many items, evenly spread. In full, all of them. */
export function sample(items, most) {
  const step = shortOrFull(Math.ceil(items.length / most), 1);
  return items.filter((_, at) => at % step === 0);
}
