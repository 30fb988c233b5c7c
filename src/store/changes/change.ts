// What a load has changed. Everything here can be sent from a Worker.

export const KINDS = ["added", "changed", "removed"] as const;
export type Kind = (typeof KINDS)[number];
export type Counts = Record<Kind, number>;

/** How many changes the history holds. */
export const CHANGES_KEPT = 100;

/** What one origin says of a name. A record is its type and its data. */
export interface Values {
  addresses: string[];
  records: string[];
}

export interface NameChange {
  kind: Kind;
  name: string;
  old: Values;
  new: Values;
}

/** For a large origin. These count entries and records, and not names. */
export type Summary = ({ kind: "counted" } & Counts) | { kind: "rewritten"; before: number; after: number };

/** `names` holds only the first of each kind. */
export type Difference = { kind: "named"; counts: Counts; names: NameChange[] } | Summary;

export interface OriginChange {
  origin: string;
  difference: Difference;
}
