import { HostnamesClient } from "../hostnames/client";
import { progress, whileWaiting } from "./progress";

/** A server's whole table. The protocol does not announce a size, so progress is a count of bytes. */
export function download(server: string, timeoutMs: number): Promise<Uint8Array> {
  let received: string | undefined;
  const table = new HostnamesClient(server, { timeoutMs }).fetchTable((bytes) => {
    const text = `receiving: ${Math.ceil(bytes / 1024)} KB`;
    received = text;
    progress(() => text, 0);
  });
  return whileWaiting(server, table, () => received);
}
