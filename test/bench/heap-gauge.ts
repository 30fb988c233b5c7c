// Preloaded into a server. On SIGUSR2, it logs what is still alive after a full collection.
import { heapStats } from "bun:jsc";

process.on("SIGUSR2", () => {
  Bun.gc(true);
  const { objectTypeCounts, objectCount, heapSize } = heapStats();
  const gauge = { timers: objectTypeCounts.Timeout ?? 0, objects: objectCount, heap: heapSize / 2 ** 20 };
  console.error(`heap ${JSON.stringify(gauge)}`);
});
