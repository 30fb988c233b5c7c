import { sharedTicker } from "../../base/clocks";
import type { AddressSet } from "../../base/ip/ranges";
import { asAttempt, timedOut } from "../../net/client/attempt";
import type { Endpoint } from "../../net/endpoint";
import { type Command, request, SERVER_FAILURE } from "../codec";
import { ask, type StartSinsExchange } from "../exchange";
import { fault, type Outcome } from "../resolution";
import { Catalogue } from "../services";
import { readPollResponse } from "./peer-response";
import { Peers } from "./peers";
import { Walk } from "./walk";

/** The caller's signal is the real limit. */
const LONGEST_TRACE_MS = 86_400_000;

export interface Hop {
  server: Endpoint;
  request: Command;
  /** Without the echo of the request. Absent if the server did not respond, and then `failure` says why. */
  response?: Command;
  failure?: string;
  milliseconds: number;
}

export interface Trace {
  hops: Hop[];
  outcome: Outcome;
}

/** Wraps a `StartSinsExchange`, and records every call. */
export class Recorder {
  /** In the order in which they began. */
  readonly hops: Hop[] = [];

  constructor(private readonly send: StartSinsExchange) {}

  readonly exchange: StartSinsExchange = (server, asked, listener) => {
    const started = performance.now();
    const hop: Hop = { server, request: asked, milliseconds: 0 };
    const record = (result: Partial<Hop>) => {
      if (!hop.response && !hop.failure) Object.assign(hop, result, { milliseconds: performance.now() - started });
    };
    const attempt = this.send(server, asked, {
      onResult(response) {
        record({ response });
        listener.onResult(response);
      },
      onError(error) {
        record({ failure: error.message });
        listener.onError(error);
      },
    });
    this.hops.push(hop);
    return {
      close() {
        record({ failure: timedOut(server).message });
        attempt.close();
      },
    };
  };
}

/**
 * Repeats, from here and without a cache, the steps that an endpoint takes for a name. SINS has no way to ask a hub
 * what it did, so this acts as the hub, starting from the endpoint's own table.
 */
export async function trace(
  endpoint: Endpoint,
  { name, service }: { name: string; service?: string },
  allowed: AddressSet,
  deadline: AbortSignal,
): Promise<Trace> {
  const recorder = new Recorder((server, asked, listener) =>
    asAttempt((closed) => ask(server, asked, AbortSignal.any([closed, deadline])), listener),
  );
  const catalogue = new Catalogue();
  const walk = new Walk(new Peers(allowed, recorder.exchange), catalogue, sharedTicker.now() + LONGEST_TRACE_MS);
  const resolution = await walk.resolve(name.slice(name.lastIndexOf("@") + 1), async (domain) => {
    const response = await ask(endpoint, request({ name: domain, domain: "" }), deadline, recorder.exchange);
    return readPollResponse(domain, "", response, catalogue) ?? fault(SERVER_FAILURE);
  });
  const outcome = await walk.negotiate(resolution, service);
  return { hops: recorder.hops, outcome };
}
