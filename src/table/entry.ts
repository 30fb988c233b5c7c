export const KINDS = ["NET", "GATEWAY", "HOST", "DOMAIN"] as const;
export type Kind = (typeof KINDS)[number];

/** One entry of a host table (RFC 952). */
export interface Entry {
  kind: Kind;
  /** At least one, each in canonical form: `10.0.0.73`, `2001:db8::1` or `CHAOS 3150`. */
  addresses: string[];
  /** The official name, then the nicknames. */
  names: string[];
  /** Empty when unknown, like `system`. */
  machine: string;
  system: string;
  protocols: string[];
}

/** Whether entries of this kind describe a machine, and so have the last three fields. */
export function isMachine(kind: Kind): boolean {
  return kind === "HOST" || kind === "GATEWAY";
}

/** Of the JSON form of a table. */
export const JSON_VERSION = 1;
