// Loads a view's content again: when the server is back, and when the table changes.
import { Unavailable } from "./api";
import { latestStatus, nextStatus, onReading } from "./poll";
import { errorState, showIfChanged } from "./widgets";

/** Marks text that gives an age. Its view is loaded again after each poll. */
export const AGING = { class: "aging" };

export interface Loading {
  load(): void | Promise<void>;
  /** Where an error is shown, and its headline. */
  element: HTMLElement;
  failure: string;
}

/** Tries again after each poll, until the server answers or the element leaves the page. */
export async function loadOnce(loading: Loading): Promise<void> {
  while (loading.element.isConnected && !(await tryToLoad(loading))) await nextStatus();
}

/**
 * Returns a function that loads the content. After its first call, the content follows the table. One load runs at a
 * time, and all calls during it share the next one, so that fast typing does not add load.
 */
export function followTable(loading: Loading, left: AbortSignal): () => Promise<void> {
  let loadedFor: string | undefined;
  let isWanted = false;
  let running: Promise<void> | undefined;

  async function catchUp(): Promise<void> {
    do {
      isWanted = false;
      const table = tableKey();
      loadedFor = (await tryToLoad(loading)) ? table : undefined;
    } while (isWanted && !left.aborted);
    running = undefined;
  }

  function refresh(): Promise<void> {
    isWanted = true;
    running ??= catchUp();
    return running;
  }

  onReading(({ status }) => {
    const isStale = loadedFor !== tableKey() || loading.element.querySelector(".aging");
    if (status && isStale && !running) refresh();
  }, left);
  return refresh;
}

/** New settings load the table again, too. */
function tableKey(): string {
  const { table, domains = [] } = latestStatus() ?? {};
  const silent = domains.filter(({ isUp }) => isUp === false).map(({ name }) => name);
  return `${table?.loadedAt} ${silent}`;
}

/** Returns false if it is worth trying again. */
async function tryToLoad({ load, element, failure }: Loading): Promise<boolean> {
  try {
    await load();
    return true;
  } catch (error) {
    showIfChanged(element, errorState(failure, error));
    return !(error instanceof Unavailable);
  }
}
