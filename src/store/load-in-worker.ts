import type { LoadJob, LoadResult } from "./load";

/** Each load gets a Worker of its own, whose end gives back all the memory that reading took. */
export async function loadInWorker(job: LoadJob): Promise<LoadResult> {
  // The build flattens entry points into one folder, so this path holds in the executable too.
  const worker = new Worker(new URL("./load-worker.ts", import.meta.url).href);
  try {
    return await new Promise<LoadResult>((resolve) => {
      const crashed = (why: string) =>
        resolve({ file: "the tables", reason: `loading failed: ${why}`, unfinished: false });
      worker.onmessage = ({ data }: MessageEvent<LoadResult>) => resolve(data);
      worker.onerror = ({ message }) => crashed(message);
      worker.addEventListener("close", () => crashed("the loading thread ended"));
      worker.postMessage(job);
    });
  } finally {
    worker.terminate();
  }
}
