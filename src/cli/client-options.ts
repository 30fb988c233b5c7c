import { parseEndpoint } from "../net/endpoint";
import { duration, option, textKind } from "../settings/options";

export const SERVER = textKind("HOST[:PORT]", "HOST or HOST:PORT", (text) => parseEndpoint(text, 1) !== undefined);

export function timeoutOption(seconds: string) {
  return option(duration(0.01), seconds, "how long to wait for a silent server");
}
