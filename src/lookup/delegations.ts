// Which DOMAIN entries lead to other servers, and which names they cover.
import { DOT } from "../base/ascii";
import { latin1 } from "../base/bytes";
import { AddressSet } from "../base/ip/ranges";
import { familyOf } from "../table/address";
import { DOMAIN } from "../table/canonical-fields";
import type { Entry } from "../table/entry";
import type { HostIndex } from "./host-index";

/** A delegation of ARPA does not cover these (RFC 3172, RFC 6761). */
const RESERVED = new Set(["IN-ADDR", "IP6", "HOME", "RESOLVER", "IPV4ONLY", "SERVICE"].map((label) => `${label}.ARPA`));

/** Where this server stands in the network. It can be sent to a Worker. */
export interface Scope {
  ownAddresses: string[];
  /** The ranges of `--peers`. */
  peers: string[];
}

/**
 * - own: one of its addresses is this server's.
 * - live: it has a server that may be asked.
 * - data: neither, as in the NIC's old tables.
 */
export type Standing = "own" | "live" | "data";

/** All DOMAIN entries with one name. */
export interface Delegation {
  /** In upper case. */
  name: string;
  standing: Standing;
  /** For a live domain, only those in `--peers`. */
  servers: string[];
}

export function delegationsAmong(
  domains: Pick<Entry, "names" | "addresses">[],
  { ownAddresses, peers }: Scope,
): Delegation[] {
  const allowed = new AddressSet(peers);
  const named = domains.flatMap(({ names, addresses }) =>
    names.map((name) => ({ name: name.toUpperCase(), addresses })),
  );
  return [...Map.groupBy(named, ({ name }) => name)].map(([name, entries]) => {
    const all = [...new Set(entries.flatMap(({ addresses }) => addresses))];
    if (all.some((address) => ownAddresses.includes(address))) return { name, standing: "own", servers: all };
    const servers = all.filter((address) => familyOf(address) !== "other" && allowed.hasText(address));
    return servers.length > 0 ? { name, standing: "live", servers } : { name, standing: "data", servers: all };
  });
}

/** The delegations of one index. */
export class Delegations {
  readonly all: Delegation[];
  private readonly bySlot: Map<number, Delegation>;
  private readonly isAllData: boolean;
  private readonly ruled: Set<string>;

  /** `ruled` are the domains that have a `--dns-forward` rule. */
  constructor(
    readonly index: HostIndex,
    scope: Scope,
    ruled: string[] = [],
  ) {
    this.all = delegationsAmong(
      Array.from(index.domains(), (entry) => index.parse(entry)),
      scope,
    );
    this.bySlot = new Map(this.all.map((each) => [index.names.findText(each.name), each]));
    this.isAllData = this.all.every(({ standing }) => standing === "data");
    this.ruled = new Set(ruled.map((domain) => domain.toUpperCase()));
  }

  /** The longest DOMAIN entry at or above a name. Allocates nothing. */
  above(bytes: Uint8Array, start: number, end: number): Delegation | undefined {
    const { names } = this.index;
    for (let at = start; at < end && this.all.length > 0; at++) {
      if (at > start && bytes[at - 1] !== DOT) continue;
      const slot = names.find(bytes, at, end);
      if (names.flags(slot) & DOMAIN) return this.bySlot.get(slot);
    }
    return undefined;
  }

  /** Whether the servers of a live domain are the ones to ask for a name that is not in the table. */
  isLive(bytes: Uint8Array, end = bytes.length): boolean {
    const delegation = this.isAllData ? undefined : this.above(bytes, 0, end);
    if (delegation?.standing !== "live") return false;
    for (
      let name = latin1(bytes, 0, end).toUpperCase();
      !this.ruled.has(name);
      name = name.slice(name.indexOf(".") + 1)
    ) {
      if (name === delegation.name) return true;
      if (RESERVED.has(name)) return false;
    }
    return false;
  }
}
