import type { SinsAnswer } from "../api";
import { ipv4Text } from "../base/ip/syntax";
import { quote } from "../base/printable";
import { type Endpoint, parseEndpoint } from "../net/endpoint";
import { asciiName } from "../table/name";
import * as sins from "./codec";
import { ask } from "./exchange";
import { Catalogue } from "./services";

/** Slightly longer than a server's own timeout. */
const DEFAULT_TIMEOUT_MS = 6000;

export function parseSinsServer(server: string): Endpoint {
  const endpoint = parseEndpoint(server, sins.SINS_PORT);
  if (!endpoint) throw new RangeError(`${quote(server)} is not HOST or HOST:PORT`);
  return endpoint;
}

/** Expands the short form of a standard service. */
function fullServiceName(text: string): string {
  const service = new Catalogue().complete(text);
  if (!service) throw new RangeError(`unknown service ${quote(text)}; write it in full, as in TCP/SMTP/mail`);
  return service;
}

/** Converts the domain of `[LOCAL@]DOMAIN` to its IDNA form, which is how tables store it. */
export function withAsciiDomain(name: string): string {
  return name.replace(/[^@]*$/, asciiName);
}

export function requestFor(name: string, service?: string): sins.Command {
  const octets = (text: string) => Buffer.from(text).toString("latin1");
  return sins.request({ name: octets(withAsciiDomain(name)), service: service && octets(service) });
}

/** Converts a response, without its echo of the request, to the public answer type. */
export function answerOf({ type, items }: sins.Command, askedService?: string): SinsAnswer {
  const [comment] = sins.contentsOf(items, sins.COMMENT);
  if (type === sins.NEGATIVE) {
    return { type: "negative", addresses: [], partialName: sins.contentsOf(items, sins.NAME)[0], comment };
  }
  const addresses = items
    .flatMap((item) => sins.decodeAddress(item) ?? [])
    .map(({ ip, protocol, port }) => ({ address: ipv4Text(ip), protocol, port }));
  const [service = askedService] = sins.contentsOf(items, sins.SERVICE);
  return { type: type === sins.AFFIRMATIVE ? "affirmative" : "incompatible", service, addresses, comment };
}

/** An application's side of SINS (RFC 830). It throws a `NetworkError` when it gets no response. */
export class SinsClient {
  private readonly server: Endpoint;

  /** @param server `HOST` or `HOST:PORT` */
  constructor(
    server: string,
    private readonly options: { timeoutMs?: number } = {},
  ) {
    this.server = parseSinsServer(server);
  }

  /** Resolves a name and, given a service such as `TCP/SMTP/mail` or `smtp`, negotiates for it. */
  async resolve(name: string, wanted?: string): Promise<SinsAnswer> {
    const service = wanted && fullServiceName(wanted);
    const signal = AbortSignal.timeout(this.options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
    return answerOf(await ask(this.server, requestFor(name, service), signal), service);
  }
}
