import { NetworkError } from "../base/errors";
import { type Attempt, asAttempt, type Listener, untilAborted } from "../net/client/attempt";
import { tcpRequest } from "../net/client/tcp";
import { RESEND_MS, type UdpProtocol, UdpRequest } from "../net/client/udp";
import { type Destination, formatEndpoint } from "../net/endpoint";
import * as sins from "./codec";

const RESPONSE_TYPES = [sins.AFFIRMATIVE, sins.NEGATIVE, sins.INCOMPATIBLE];

/** Asks one server. The result is its response, without the echo of the request. */
export type StartSinsExchange = (
  server: Destination,
  request: sins.Command,
  listener: Listener<sins.Command>,
) => Attempt;

export const exchange: StartSinsExchange = (server, request, listener) => new SinsExchange(server, request, listener);

/** Asks over UDP, and again over TCP if the response is truncated. */
class SinsExchange implements Attempt, UdpProtocol<sins.Command>, Listener<sins.Command> {
  private readonly bytes: Buffer;
  private attempt: Attempt;

  constructor(
    private readonly server: Destination,
    private readonly command: sins.Command,
    private readonly listener: Listener<sins.Command>,
  ) {
    this.bytes = sins.encode(command);
    this.attempt = new UdpRequest(server, this, this);
  }

  close(): void {
    this.attempt.close();
  }

  request(): Uint8Array {
    return this.bytes;
  }

  pauseMs(): number {
    return RESEND_MS;
  }

  accept(bytes: Buffer): sins.Command | undefined {
    return matchResponse(this.command, bytes);
  }

  onResult(response: sins.Command): void {
    if (!sins.hasComment(response.items, sins.TRUNCATED)) this.listener.onResult(response);
    else this.attempt = asAttempt((signal) => this.askOverTcp(signal), this.listener);
  }

  onError(error: Error): void {
    this.listener.onError(error);
  }

  private async askOverTcp(signal: AbortSignal): Promise<sins.Command> {
    const { server } = this;
    const reply = await tcpRequest(server, this.bytes, (some) => sins.commandLength(some) > 0, signal).catch(
      (error) => {
        if (!(error instanceof NetworkError)) throw error;
        const what = "answered over UDP, but the reply was truncated, and only the retry over TCP failed";
        const advice = `open or publish TCP port ${server.port} too`;
        throw new NetworkError(
          `${formatEndpoint(server)}: ${what} (${error.code || error.message}); ${advice}`,
          error.code,
        );
      },
    );
    const whole = this.accept(reply);
    if (!whole) throw new NetworkError(`${formatEndpoint(server)}: truncated its reply on UDP and gave none on TCP`);
    return whole;
  }
}

/** An exchange as a promise. */
export function ask(server: Destination, request: sins.Command, signal: AbortSignal, send = exchange) {
  return untilAborted<sins.Command>(server, signal, (listener) => send(server, request, listener));
}

/** SINS has no transaction ID, so a response is matched to its request by the echo. */
function matchResponse(request: sins.Command, bytes: Buffer): sins.Command | undefined {
  const response = sins.decode(bytes);
  if (!response || !RESPONSE_TYPES.includes(response.type)) return undefined;
  const { type, items } = response;
  // The echo of a very long request may itself be truncated in a datagram.
  const isTruncated = items.length > 1 && sins.hasComment(items.slice(-1), sins.TRUNCATED);
  const echo = isTruncated ? request.items.slice(0, items.length - 1) : request.items;
  const echoed = echo.every(
    (item, at) => item.indicator === items[at]?.indicator && item.content === items[at].content,
  );
  return echoed ? { type, items: items.slice(echo.length) } : undefined;
}
