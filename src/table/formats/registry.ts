// Every format that nicd reads or writes. `--format` and `convert --to` offer them in this order.
import type { Chunks } from "../input/content";
import { readCsv } from "./csv/reader";
import { writeCsv } from "./csv/writer";
import type { EntryValidator } from "./entry-validator";
import type { Guess } from "./guess/guess";
import { readHosts } from "./hosts/reader";
import { writeHosts } from "./hosts/writer";
import { writeIts } from "./its/writer";
import { readJson } from "./json/reader";
import { writeJson } from "./json/writer";
import { readMit } from "./mit/reader";
import { writeMit } from "./mit/writer";
import { writeNetworks } from "./networks";
import { readNic } from "./nic/reader";
import { writeNic } from "./nic/writer";
import type { StartWriter } from "./writer";
import type { IncludingSource } from "./zone/includes";
import { readZone } from "./zone/reader";

export type Reader = (chunks: Chunks, validator: EntryValidator, guess: Guess, source: IncludingSource) => void;

interface Definition {
  read?: Reader;
  /** A zone is written by `dns/zone`, which needs the index and so cannot be imported here. */
  write?: StartWriter | "dns/zone";
}

export const FORMATS = {
  nic: { read: readNic, write: writeNic },
  hosts: { read: readHosts, write: writeHosts },
  mit: { read: readMit, write: writeMit },
  its: { write: writeIts },
  networks: { write: writeNetworks },
  zone: { read: readZone, write: "dns/zone" },
  json: { read: readJson, write: writeJson },
  csv: { read: readCsv, write: writeCsv },
} as const satisfies Record<string, Definition>;

type Name = keyof typeof FORMATS;
type NameWith<Key extends keyof Definition> = { [N in Name]: Key extends keyof (typeof FORMATS)[N] ? N : never }[Name];

/** A format that nicd can read. */
export type Format = NameWith<"read">;

export const READABLE_FORMATS = namesWith("read");
export const WRITABLE_FORMATS = namesWith("write");

function namesWith<Key extends keyof Definition>(key: Key): NameWith<Key>[] {
  return (Object.keys(FORMATS) as Name[]).filter((name): name is NameWith<Key> => key in FORMATS[name]);
}
