// Downloads the table that a URL on a command line names.

import { HostnamesClient } from "../hostnames/client";
import { framed } from "../hostnames/frames";
import { parseTableUrl, type TableUrl } from "../hostnames/url";
import { withoutVia, wordsFor } from "../hostnames/words";
import { formatEndpoint } from "../net/endpoint";
import { ownedPart } from "../store/load/sieve";
import { readable } from "../store/load/zone-transfer";
import { AxfrServer } from "../store/remote/axfr-server";
import { NicServer } from "../store/remote/nic-server";
import { appendTable, type Source, textBuilderFor, transferFrom } from "../table/formats/read";
import { printingProblems } from "./problems";
import { progress, whileWaiting } from "./progress";

const NO_SCOPE = { ownAddresses: [], peers: [] };

/** The protocol does not announce a size, so progress is a count of bytes. `name` is what messages call the table. */
export async function download(url: string, timeoutMs: number, name = url): Promise<Source & { bytes: Uint8Array }> {
  const table = parseTableUrl(url);
  const { domain, zone } = table;
  let received: string | undefined;
  const onProgress = (bytes: number) => {
    const text = `receiving: ${Math.ceil(bytes / 1024)} KB`;
    received = text;
    progress(() => text, 0);
  };
  const sent = await whileWaiting(formatEndpoint(table), fetchBytes(table, timeoutMs, onProgress), () => received);
  if (zone) return { ...readable(transferFrom(name, sent, zone)), bytes: sent };
  const bytes = domain === undefined ? sent : onlyOwned(transferFrom(name, sent), domain);
  return { ...transferFrom(name, bytes), bytes };
}

/** The same, but a zone comes as the list that a server would save. */
export async function downloadList(url: string, timeoutMs: number, name: string): ReturnType<typeof download> {
  const source = await download(url, timeoutMs, name);
  const bytes = source.zone ? onlyOwned(source, source.zone) : source.bytes;
  return { ...transferFrom(name, bytes), bytes };
}

async function fetchBytes(
  table: TableUrl,
  timeoutMs: number,
  onProgress: (bytes: number) => void,
): Promise<Uint8Array> {
  const { domain, zone } = table;
  if (domain === undefined) {
    const client = new HostnamesClient(formatEndpoint(table), { timeoutMs });
    return withoutVia(await client.fetchList({ words: wordsFor({}), onProgress }));
  }
  const server = zone
    ? new AxfrServer(table, zone, timeoutMs)
    : new NicServer(table, { domain }, () => NO_SCOPE, timeoutMs);
  return (await server.fetch(undefined, onProgress)).bytes;
}

/** What a server would keep of a table that is limited to a domain. */
function onlyOwned(sent: Source, domain: string): Uint8Array {
  const text = textBuilderFor([sent.bytes.length]);
  printingProblems((onProblem) => appendTable(text, sent, onProblem));
  const { bytes, records } = ownedPart(text.whole(), domain);
  return Buffer.concat([...framed([[bytes], records ? [records.bytes] : []])]);
}
