// The possible results of resolving a name, from this server's table or from another server.
import { type Address, type Item, RESOLUTION_FAILURE, SERVER_FAILURE } from "./codec";
import type { Shape } from "./question";
import type { Protocols } from "./services";

/** A table entry. Its addresses are data, and are never contacted. */
export interface Host {
  readonly addresses: number[];
  readonly protocols: Protocols;
}

export interface Hosts {
  kind: "hosts";
  hosts: Host[];
  /** The host was found through the DNS bridge, so its services are assumed. */
  isAssumed?: boolean;
}

/** A domain that exists only because names lie below it. */
export interface Implied {
  kind: "implied";
}

/** A domain with servers of its own, whose AIP negotiates for it. */
export interface EndpointDomain {
  kind: "endpoint";
  servers: Address[];
  /** The domain is only implied at its server, whose AIP negotiates for a different name. */
  implied?: boolean;
  /** Its one server is the one that has just replied, so there is no other to ask. */
  isResponder?: boolean;
}

/** The name lies in a domain that other servers hold. */
export interface Referral {
  kind: "referral";
  domain: string;
  servers: Address[];
  /** The referring server holds names in that domain too, so the referral says nothing about other names. */
  partial: boolean;
}

export interface Fault {
  kind: "fault";
  comment: string;
  /** How many characters at the right of the name are not part of the partial name. */
  resolvedLength: number;
  /** A host has the name, but no address that SINS can carry. */
  lacksIpv4?: boolean;
}

/** What another AIP answered, after its echo. */
export interface Negotiated {
  kind: "negotiated";
  type: number;
  items: Item[];
}

/** For a result of asking another site: the domain that was polled last, and whether it was asked in vain. */
interface Polled {
  site?: string;
  isSilent?: boolean;
}

export type SinsResolution = (Hosts | Implied | EndpointDomain | Referral | Fault) & Polled;
export type Outcome = SinsResolution | (Negotiated & Polled);

export function fault(comment: string, resolvedLength = 0): Fault {
  return { kind: "fault", comment, resolvedLength };
}

export function isUnknownName(outcome: Outcome): boolean {
  return outcome.kind === "fault" && outcome.comment === RESOLUTION_FAILURE;
}

/** Turns "not found" into Server Failure. For a partial table, where the name may be in an entry not yet loaded. */
export function failIfAbsent(outcome: Outcome): Outcome {
  const isAbsence = isUnknownName(outcome) || (outcome.kind === "hosts" && outcome.hosts.length === 0);
  return isAbsence ? fault(SERVER_FAILURE) : outcome;
}

/** Whether other servers must be asked: to follow a referral, or to negotiate with a domain's own AIP. */
export function needsHub(own: SinsResolution, shape: Shape): boolean {
  return own.kind === "referral" || (own.kind === "endpoint" && shape !== "name");
}
