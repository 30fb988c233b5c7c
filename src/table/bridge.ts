import type { SiteReply } from "./answerers";
import type { Entry } from "./entry";

/** "failed" means that no server answered, so the client must not be told that the host does not exist. */
export type Bridged = Entry | "absent" | "failed";

/** What another site says. With "no host", the name exists but has no address. */
export interface Delegated {
  found: Bridged | "no host";
  reply: SiteReply;
}

/** Finds hosts that are not in the table. A method returns undefined if the bridge does not handle that key. */
export interface Bridge {
  byName(name: string, withIpv6?: boolean): Promise<Bridged> | undefined;
  byAddress(address: string): Promise<Bridged> | undefined;
  /** Who answered the latest lookup. So a request that is logged needs a bridge of its own. */
  answeredBy: string;
}
