import { codeOf, NetworkError, unreachable } from "../base/errors";
import { IpAddress } from "../base/ip/address";
import type { NcpServer, NcpSettings } from "../ncp/server";
import { addressOf } from "../net/client/udp-socket";
import { formatEndpoint, sourceFor } from "../net/endpoint";
import type { Gate } from "../net/gate";
import type { Settings } from "../settings/schema";
import type { Log } from "./log";
import { overNcp, type Services } from "./services";

/** This is more than an IMP's lines could carry. */
const MAX_NCP_CONNECTIONS = 256;

export function ncpLimits(settings: Settings): Pick<NcpSettings, "connections" | "hostConnections"> {
  return {
    connections: Math.min(settings["max-connections"], MAX_NCP_CONNECTIONS),
    hostConnections: settings["max-client-connections"],
  };
}

/** Joins the ARPANET of an emulated IMP, if the settings name one. */
export async function openNcp(
  settings: Settings,
  services: () => Services,
  gate: Gate,
  log: Log,
): Promise<NcpServer | undefined> {
  const { imp, "imp-port": port } = settings;
  if (!imp || !port) return undefined;
  const name = formatEndpoint(imp);
  const host = await addressOf(imp.host).catch((error) => Promise.reject(unreachable(`--imp ${name}`, error)));
  const ncpSettings: NcpSettings = {
    imp: { host, port: imp.port, from: sourceFor(host, settings.listen) },
    port,
    ...ncpLimits(settings),
  };
  const onReadiness = (ready: boolean) =>
    ready ? log.info(`the IMP at ${name} is up`) : log.warn(`the IMP at ${name} is down`);
  const { NcpServer } = await import("../ncp/server");
  const server = new NcpServer(ncpSettings, overNcp(services, IpAddress.parse(host)), gate, onReadiness);
  await server.open().catch((error) => {
    const why = codeOf(error) === "EADDRINUSE" ? "it is already in use" : (error as Error).message;
    throw new NetworkError(`cannot use UDP port ${port} for the IMP: ${why}; check --imp-port`);
  });
  return server;
}
