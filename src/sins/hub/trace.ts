import type { AddressSet } from "../../net/address-set";
import type { Endpoint } from "../../net/endpoint";
import { type Command, request, SERVER_FAILURE } from "../codec";
import { type Exchange, exchange } from "../exchange";
import { fault, type Outcome } from "../resolution";
import { Catalogue } from "../services";
import { readPollResponse } from "./peer-response";
import { Peers } from "./peers";
import { Walk } from "./walk";

export interface Hop {
  server: Endpoint;
  request: Command;
  /** Without its echo. Absent if the server gave none, and then `failure` says why. */
  response?: Command;
  failure?: string;
  milliseconds: number;
}

/**
 * Repeats, from here and without a cache, the steps that an endpoint takes for a name. SINS has no way to ask a hub
 * what it did, so this plays the hub, starting from what the endpoint's own table says.
 */
export async function trace(
  endpoint: Endpoint,
  { name, service }: { name: string; service?: string },
  allowed: AddressSet,
  deadline: AbortSignal,
): Promise<{ hops: Hop[]; outcome: Outcome }> {
  const hops: Hop[] = [];
  const underWay: Promise<unknown>[] = [];
  const recorded: Exchange = (server, asked, signal) => {
    const hop: Hop = { server, request: asked, milliseconds: 0 };
    const started = performance.now();
    const note = (result: Partial<Hop>) => Object.assign(hop, result, { milliseconds: performance.now() - started });
    const answered = exchange(server, asked, signal);
    hops.push(hop);
    underWay.push(
      answered.then(
        (response) => note({ response }),
        (error: Error) => note({ failure: error.message }),
      ),
    );
    return answered;
  };

  const catalogue = new Catalogue();
  const walk = new Walk(new Peers(allowed, recorded), catalogue, deadline);
  const resolution = await walk.resolve(name.slice(name.lastIndexOf("@") + 1), async (domain) => {
    const response = await recorded(endpoint, request({ name: domain, domain: "" }), deadline);
    return readPollResponse(domain, "", response, catalogue) ?? fault(SERVER_FAILURE);
  });
  const outcome = await walk.negotiate(resolution, service);
  await Promise.all(underWay);
  return { hops, outcome };
}
