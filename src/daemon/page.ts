// Hands the page what it may not import.
import { formatEndpoint } from "../net/endpoint";
import type { HttpHandler } from "../net/http";
import type { Port } from "../net/port";
import { inTurns } from "../net/turns";
import type { Settings } from "../settings/schema";
import type { SinsServer } from "../sins/server";
import type { TableStore } from "../store/table-store";
import { pageHandler } from "../web/routes";
import type { Requests } from "./metrics";
import { localEndpoint, type PortName } from "./ports";

export interface PageParts {
  settings: Settings;
  store: TableStore;
  /** Filled as the ports open. */
  ports: ReadonlyMap<PortName, Port>;
  requests: Requests;
  sins: SinsServer;
}

export function page({ store }: PageParts): HttpHandler {
  return pageHandler({ index: () => store.index, inTurns });
}

export function pageUrl(settings: Settings, port: number): string {
  return `http://${formatEndpoint(localEndpoint(settings, port))}/`;
}
