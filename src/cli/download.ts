// Downloads the table that a URL on a command line names.

import { HostnamesClient } from "../hostnames/client";
import { framed } from "../hostnames/frames";
import { parseTableUrl } from "../hostnames/url";
import { withoutVia, wordsFor } from "../hostnames/words";
import { formatEndpoint } from "../net/endpoint";
import { ownedPart } from "../store/load/sieve";
import { NicServer } from "../store/remote/nic-server";
import { appendTable, type Source, textBuilderFor, transferFrom } from "../table/formats/read";
import { progress, whileWaiting } from "./progress";
import { printingProblems } from "./tables";

const NO_SCOPE = { ownAddresses: [], peers: [] };

/** The protocol does not announce a size, so progress is a count of bytes. `name` is what messages call the table. */
export async function download(url: string, timeoutMs: number, name = url): Promise<Source & { bytes: Uint8Array }> {
  const { domain, ...server } = parseTableUrl(url);
  let received: string | undefined;
  const onProgress = (bytes: number) => {
    const text = `receiving: ${Math.ceil(bytes / 1024)} KB`;
    received = text;
    progress(() => text, 0);
  };
  const fetching =
    domain === undefined
      ? new HostnamesClient(formatEndpoint(server), { timeoutMs })
          .fetchList({ words: wordsFor({}), onProgress })
          .then(withoutVia)
      : new NicServer(server, { domain }, () => NO_SCOPE, timeoutMs)
          .fetch(undefined, onProgress)
          .then(({ bytes }) => bytes);
  const sent = await whileWaiting(formatEndpoint(server), fetching, () => received);
  const bytes = domain === undefined ? sent : onlyOwned(transferFrom(name, sent), domain);
  return { ...transferFrom(name, bytes), bytes };
}

/** What a server would keep of a table that is limited to a domain. */
function onlyOwned(sent: Source, domain: string): Uint8Array {
  const text = textBuilderFor([sent.bytes.length]);
  printingProblems((onProblem) => appendTable(text, sent, onProblem));
  const { bytes, records } = ownedPart(text.whole(), domain);
  return Buffer.concat([...framed([[bytes], records ? [records.bytes] : []])]);
}
