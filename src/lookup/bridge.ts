import type { Entry } from "../table/entry";

/** failed: nobody could say, so the client must not be told that there is no such host. */
export type Bridged = Entry | "absent" | "failed";

/** Finds hosts that the table lacks. Each method gives undefined for what is not its to look up. */
export interface Bridge {
  byName(name: string, withIpv6?: boolean): Promise<Bridged> | undefined;
  byAddress(address: string): Promise<Bridged> | undefined;
}
