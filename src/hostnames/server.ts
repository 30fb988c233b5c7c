import type { HostIndex } from "../lookup/host-index";
import type { PortProtocols } from "../net/port";
import type { Observer, StreamReply } from "../net/protocol";
import { answer } from "./answer";
import { ERRORS } from "./errors";
import { requestLength, requestWords } from "./request";

export const HOSTNAMES_OUTCOMES = ["ok", ...Object.keys(ERRORS).map((code) => code.toLowerCase())];
const PROBE = Buffer.from("VERSION\r\n");
const ERROR_REPLIES: StreamReply[] = Object.values(ERRORS);

export function hostnamesProtocols(currentIndex: () => HostIndex, observer: Observer): PortProtocols {
  return {
    stream: {
      oneRequest: true,
      busy: ERRORS.TMPSYS,
      tooLong: ERRORS.ILLCOM,
      requestLength,
      isProbe: (request) => request.equals(PROBE),
      respond(request, client) {
        const words = requestWords(request);
        const reply = answer(words, currentIndex());
        const outcome = ERROR_REPLIES.indexOf(reply) + 1;
        observer.counts[outcome]++;
        observer.log?.(client.text, words.join(" "), outcome);
        return reply;
      },
    },
  };
}
