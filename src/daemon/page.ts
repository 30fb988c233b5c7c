// Hands the page what it may not import.
import { AddressSet } from "../net/address-set";
import { formatEndpoint } from "../net/endpoint";
import type { HttpHandler } from "../net/http";
import type { Port } from "../net/port";
import { inTurns } from "../net/turns";
import type { Settings } from "../settings/schema";
import type { SinsServer } from "../sins/server";
import type { TableStore } from "../store/table-store";
import { pageHandler } from "../web/routes";
import type { Requests } from "./metrics";
import { Previews } from "./page/previews";
import { resolution } from "./page/resolution";
import { status } from "./page/status";
import { localEndpoint, type PortName } from "./ports";

export interface PageParts {
  settings: Settings;
  store: TableStore;
  /** Filled as the ports open. */
  ports: ReadonlyMap<PortName, Port>;
  requests: Requests;
  sins: SinsServer;
}

export function page(parts: PageParts): HttpHandler {
  const { settings, store } = parts;
  const hubClients = new AddressSet(settings["hub-clients"]);
  const previews = new Previews(parts);
  return pageHandler({
    index: () => store.index,
    originOf: (entry) => store.originOf(entry)?.name,
    inTurns,
    previews: (name, host) => previews.of(name, host),
    isHubClient: (client) => hubClients.has(client),
    resolve: (name, service) => resolution(parts, name, service),
    status: () => status(parts),
  });
}

export function pageUrl(settings: Settings, port: number): string {
  return `http://${formatEndpoint(localEndpoint(settings, port))}/`;
}
