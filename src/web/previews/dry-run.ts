// The protocols as real clients get them, except that they count nothing, log nothing and ask no other server.
import type { IpAddress } from "../../base/ip/address";
import { Router } from "../../dns/routing/router";
import type { DnsServer } from "../../dns/server";
import type { Delegations } from "../../lookup/delegations";
import type { DatagramProtocol, Observer, StreamProtocol } from "../../net/protocol";
import type { Command } from "../../sins/codec";

export interface DryRun {
  hostnames: StreamProtocol;
  ien116: DatagramProtocol;
  sins(request: Command, client: IpAddress, local: string): Promise<Command>;
  dns: DnsServer;
}

/** Ends a dry run at the point where a real request would go to another server. */
export class WouldAsk extends Error {}

export function unobserved(outcomes: string[]): Observer {
  return { counts: new Float64Array(outcomes.length) };
}

export function stopAtSite(delegations: Delegations, name: string): never {
  const site = delegations.above(Buffer.from(name), 0, name.length);
  const whom = site ? `the site ${site.name} at ${site.servers.join(" or ")}` : "another site";
  throw new WouldAsk(`${name} is delegated, so nicd would ask ${whom}.`);
}

export class DryRouter extends Router {
  constructor({ authority, forwarding, sites }: Router) {
    super(authority, forwarding, { ...sites, lookUp: (name) => stopAtSite(sites.delegations, name) });
  }

  override forward(): never {
    throw new WouldAsk("The name is forwarded, so an upstream gives the reply.");
  }
}
