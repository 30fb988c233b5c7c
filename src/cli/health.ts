import { localEndpoint } from "../daemon/ports";
import { HostnamesClient } from "../hostnames/client";
import { UsageError } from "../settings/options";
import { type Settings, settingsSchema } from "../settings/schema";
import { loadSettings } from "../settings/sources";
import { type Command, EXIT, tell } from "./command";
import { print } from "./output";

const TIMEOUT_MS = 3000;

export const health: Command = {
  name: "health",
  operands: "",
  arity: [0, 0],
  summary: "exit with 0 if the server on this machine is serving a table, else with 1",
  notes: "For containers. It finds the server by the variables and the settings file of serve.",
  schema: settingsSchema.pick({ config: true, listen: true, "hostname-port": true, "http-port": true }),
  async run(flags) {
    const settings = loadSettings(flags, []);
    try {
      await probe(settings);
      print("ready\n");
      return EXIT.ok;
    } catch (error) {
      tell(`nicd: not ready: ${(error as Error).message}`);
      return EXIT.negative;
    }
  },
};

async function probe(settings: Settings): Promise<void> {
  const { "hostname-port": hostnames, "http-port": http } = settings;
  if (http !== "off") {
    const url = `http://${localEndpoint(settings, http)}/readyz`;
    const { ok, status } = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!ok) throw new Error(`${url} gave status ${status}`);
  } else if (hostnames !== "off") {
    await new HostnamesClient(localEndpoint(settings, hostnames), { timeoutMs: TIMEOUT_MS }).version();
  } else {
    throw new UsageError("there is no port to ask; set --http-port");
  }
}
