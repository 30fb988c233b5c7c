import { codeOf, UsageError } from "../../base/errors";
import { unservedInMetrics } from "../../daemon/metrics";
import { FALLBACK_OFFSET, localEndpoint } from "../../daemon/ports";
import { DNS_PROBE, isHealthyDnsReply } from "../../dns/probe";
import { HostnamesClient } from "../../hostnames/client";
import { tcpRequest } from "../../net/client/tcp";
import { type Endpoint, formatEndpoint } from "../../net/endpoint";
import { describeUnserved } from "../../net/listen/unserved";
import { pick, schemaOf } from "../../settings/options";
import { type Settings, settingsSchema } from "../../settings/schema";
import { loadSettings } from "../../settings/sources";
import { isHealthySinsReply, SINS_PROBE } from "../../sins/probe";
import { type Command, EXIT, printMessage } from "../command";
import { print } from "../output";

const TIMEOUT_MS = 3000;

const PROBES: [`${"http" | "hostname" | "sins" | "dns"}-port`, (server: Endpoint) => Promise<boolean>][] = [
  ["http-port", isReadyOverHttp],
  [
    "hostname-port",
    (server) => new HostnamesClient(formatEndpoint(server), { timeoutMs: TIMEOUT_MS }).version().then(() => true),
  ],
  ["sins-port", async (server) => isHealthySinsReply(await ask(server, SINS_PROBE))],
  ["dns-port", async (server) => isHealthyDnsReply(await ask(server, DNS_PROBE))],
];

export const health: Command = {
  name: "health",
  operands: "",
  arity: [0, 0],
  summary: "check whether the server on this machine is ready",
  notes: `The exit status is 0 if the server has its whole table, and 1 if not. Use this as a container's health check.
It finds the server through the same environment variables and settings file as nicd serve.`,
  schema: schemaOf(
    pick(settingsSchema, ["config", "listen", "hostname-port", "sins-port", "dns-port", "http-port", "fallback-ports"]),
  ),
  async run(flags) {
    const settings = loadSettings(flags, []);
    try {
      await probe(settings);
      print("ready\n");
      return EXIT.ok;
    } catch (error) {
      printMessage(`nicd: not ready: ${(error as Error).message}`);
      return EXIT.negative;
    }
  },
};

/** Asks the first enabled port. The server answers these probes from its own machine even if --allow excludes it. */
async function probe(settings: Settings): Promise<void> {
  for (const [flag, isReady] of PROBES) {
    const port = settings[flag];
    if (port === "off") continue;
    const server = localEndpoint(settings, port);
    const mayHaveMoved = (error: unknown) =>
      settings["fallback-ports"] && port < 1024 && codeOf(error) === "ECONNREFUSED";
    const askHigher = (error: unknown) =>
      mayHaveMoved(error) ? isReady(localEndpoint(settings, port + FALLBACK_OFFSET)) : Promise.reject(error);
    if (await isReady(server).catch(askHigher)) return;
    throw new Error(`${formatEndpoint(server)} does not say that it has a whole table`);
  }
  throw new UsageError("there is no port to ask; every protocol is off, so give the port that the server uses");
}

/** An address that is not served is only a warning, since the server answers on all the others. */
async function isReadyOverHttp(server: Endpoint): Promise<boolean> {
  if (!(await get(server, "/readyz")).startsWith("HTTP/1.1 200")) return false;
  const metrics = await get(server, "/metrics").catch(() => "");
  for (const each of unservedInMetrics(metrics)) printMessage(`nicd: warning: ${describeUnserved(each)}`);
  return true;
}

/** `fetch` would go through a proxy, even to loopback. */
async function get(server: Endpoint, path: string): Promise<string> {
  const request = Buffer.from(`GET ${path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n`);
  return (await tcpRequest(server, request, () => false, AbortSignal.timeout(TIMEOUT_MS))).toString();
}

function ask(server: Endpoint, request: Uint8Array): Promise<Buffer> {
  return tcpRequest(server, request, () => true, AbortSignal.timeout(TIMEOUT_MS));
}
