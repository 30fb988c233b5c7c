import type { Entry } from "../entry";

/** Told of each thing that a format cannot hold: what sort of thing, and whose it is. */
export type OnOmission = (what: string, name: string) => void;

export interface WriteOptions {
  omit: OnOmission;
  /** The zone's name; the root when empty. */
  zone: string;
  /** Appended to dotless names in a zone. */
  suffix?: string;
  ttl: number;
  serial: number;
}

/** Turns entries into the pieces of a file. */
export type Writer = (entries: Entry[], options: WriteOptions) => Iterable<string>;
