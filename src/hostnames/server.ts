import type { IpAddress } from "../base/ip/address";
import { runInSteps } from "../base/scheduler";
import type { HostIndex } from "../lookup/host-index";
import { chunksOf, type Observer, PAUSE, type StreamProtocol, type StreamReply } from "../net/protocol";
import type { Bridge } from "../table/bridge";
import { answer, answerFromBridge, versionLine } from "./answer";
import { ERRORS } from "./errors";
import type { Publisher } from "./publisher";
import { requestLength, requestWords } from "./request";
import type { Waiting } from "./waiting";
import { partAskedIn, waitAskedIn } from "./words";

export const HOSTNAMES_OUTCOMES = ["ok", ...Object.keys(ERRORS).map((code) => code.toLowerCase())];
const PROBE = Buffer.from("VERSION\r\n");
const ERROR_REPLIES: StreamReply[] = Object.values(ERRORS);

export interface HostnamesParts {
  index(): HostIndex;
  isPeriod(client: IpAddress): boolean;
  bridgeFor(client: IpAddress): Bridge | undefined;
  publisher: Publisher;
  /** Without it, `WAIT` is ignored. */
  waiting?: Waiting;
  /** Called when a client asks for a list of what this server publishes for a domain. */
  onDomainAsked?(domain: string, client: IpAddress): void;
  /** Which tables have a name or an address, in words for the log. */
  tablesWith(key: string): string;
}

export function hostnamesProtocol(parts: HostnamesParts, observer: Observer): StreamProtocol {
  const { index, isPeriod, bridgeFor, publisher, waiting } = parts;
  const tablesFor = ([command, key = ""]: string[]) =>
    command === "HNAME" || command === "HADDR" ? parts.tablesWith(key) : undefined;
  const observed = (reply: StreamReply, words: string[], client: IpAddress, answeredBy?: string) => {
    const outcome = ERROR_REPLIES.indexOf(reply) + 1;
    observer.counts[outcome]++;
    observer.log?.(client.text, words.join(" "), outcome, answeredBy ?? tablesFor(words));
    return reply;
  };
  return {
    oneRequest: true,
    busy: ERRORS.TMPSYS,
    tooLong: ERRORS.ILLCOM,
    requestLength,
    isProbe: (request) => request.equals(PROBE),
    respond(request, client) {
      const words = requestWords(request);
      const period = isPeriod(client);
      const known = words.length > 1 ? waitAskedIn(words) : undefined;
      if (waiting && known !== undefined) {
        const ask = () => runInSteps(lastChunk(answer(words, index(), period, publisher)));
        return waiting.hold(ask, versionLine(known), (held) => observed(held, words, client));
      }
      const reply = answer(words, index(), period, publisher);
      const domain = words[0] === "ALL-DOM" ? partAskedIn(words)?.domain : undefined;
      if (domain) parts.onDomainAsked?.(domain, client);
      const bridge = bridgeFor(client);
      const later = bridge && answerFromBridge(words, reply, bridge, period);
      return (
        later?.then((found) => observed(found, words, client, bridge?.answeredBy)) ?? observed(reply, words, client)
      );
    },
  };
}

/** A version comes in one chunk, after any pauses. */
function* lastChunk(reply: StreamReply): Generator<void, Uint8Array> {
  let last: Uint8Array = PAUSE;
  for (last of chunksOf(reply)) yield;
  return last;
}
