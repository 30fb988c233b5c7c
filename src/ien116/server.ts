import { NUL } from "../base/ascii";
import type { IpAddress } from "../base/ip/address";
import type { HostIndex } from "../lookup/host-index";
import type { DatagramProtocol, Observer } from "../net/protocol";
import type { Bridge } from "../table/bridge";
import { encodeNameReply, FAILURES, type LookupResult, type NameRequest, parseNameRequest } from "./codec";
import { findAddresses } from "./find";

export const IEN116_OUTCOMES = ["ok", ...Object.keys(FAILURES)];

export interface Ien116Parts {
  index(): HostIndex;
  bridgeFor(client: IpAddress): Bridge | undefined;
  /** Which tables have a name or an address, in words for the log. */
  tablesWith(key: string): string;
  /** Whether these bytes parse as a command of SINS, which shares the port. */
  isSinsCommand(datagram: Uint8Array): boolean;
  observer: Observer;
}

/** The basic Internet Name Server of IEN 116. */
export function ien116Protocol({
  index,
  bridgeFor,
  tablesWith,
  isSinsCommand,
  observer,
}: Ien116Parts): DatagramProtocol {
  const parse = (datagram: Buffer) => (isSinsCommand(datagram) ? undefined : parseNameRequest(datagram));
  const reply = (request: NameRequest, result: LookupResult, client: string, answeredBy?: string) => {
    const outcome = IEN116_OUTCOMES.indexOf(typeof result === "string" ? result : "ok");
    observer.counts[outcome]++;
    observer.log?.(client, request.name, outcome, answeredBy ?? tablesWith(request.name.split("!").at(-1) ?? ""));
    const bytes = encodeNameReply(request, result);
    // Pad a reply that would parse as a SINS command, to prevent loops.
    return isSinsCommand(bytes) ? Buffer.concat([bytes, Buffer.of(NUL)]) : bytes;
  };
  return {
    classify: (datagram) => (parse(datagram) ? "request" : "junk"),
    respond(datagram, out, client) {
      const request = parse(datagram);
      if (!request) return undefined;
      const bridge = bridgeFor(client);
      const result = findAddresses(index(), request.name, bridge);
      const { text } = client;
      if (result instanceof Promise) return result.then((later) => reply(request, later, text, bridge?.answeredBy));
      out.append(reply(request, result, text));
      return undefined;
    },
  };
}
