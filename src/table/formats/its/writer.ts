import { chaosNumber } from "../../address";
import { formatEntry } from "../../canonical-text";
import type { Entry } from "../../entry";
import type { OutputBuffer } from "../output-buffer";
import type { OnOmission, StartWriter, Writer } from "../writer";
import { CHAOSNET, hosts3Number } from "./addresses";
import { reportOverflow } from "./capacity";
import { filterFor, withLoadableIdentity } from "./loadable";

/** HOSTS3 needs a comment at the start of a file. */
const HEADER = ";;; -*- Mode: Fundamental; -*-\n;;; A host table for the HOSTS3 compiler of ITS, from nicd.\n";
const CHAOSNET_ENTRY: Entry = {
  kind: "NET",
  addresses: [CHAOSNET],
  names: ["CHAOS"],
  machine: "",
  system: "",
  protocols: [],
};

/** Printable ASCII without a colon or semicolon. A protocol ends at a blank or a comma too. */
const FIELD = /^[ -9<-~]*$/;
const PROTOCOL = /^[!-+\--9<-~]+$/;
/** Keeps a list whose names all share one address, such as 127.0.0.1, from becoming one entry too large to read back. */
const MAX_MERGED_NAMES = 1000;

/** Writes H3TEXT: the dialect of RFC 810 that ITS's HOSTS3 compiler reads. */
export const writeIts: StartWriter = (out, omit) => new ItsWriter(out, omit);

/** Holds the entries until the end, because a later one may add names to an earlier one. */
class ItsWriter implements Writer {
  private readonly entries: Entry[] = [];
  /** By kind and address. An address on two entries is fatal, unless one is a HOST and the other a GATEWAY. */
  private readonly owners = new Map<string, Entry>();

  constructor(
    private readonly out: OutputBuffer,
    private readonly omit: OnOmission,
  ) {}

  entry(original: Entry): void {
    const entry = withLoadableIdentity(original, this.omit);
    if (entry?.kind === "NET") this.entries.push(isChaosnetFromRfc752(entry) ? CHAOSNET_ENTRY : entry);
    else if (entry) this.addMachine(entry);
  }

  finish(): void {
    const { entries, out, omit } = this;
    if (this.owners.size === 0) omit("a table without hosts", "HOSTS3 will refuse it; add a HOST entry");
    if (needsChaosnet(entries)) entries.unshift(CHAOSNET_ENTRY);
    out.text(HEADER);
    for (const entry of entries) out.text(`${formatEntry(entry, "\n")}\n`);
    for (const name of entries.flatMap(({ kind, names }) => (kind === "NET" ? [] : names))) {
      if (/^\d/.test(name)) omit("a name that starts with a digit in a way that :HOST can find", name);
    }
    reportOverflow(entries, omit);
  }

  private addMachine(entry: Entry): void {
    const keyOf = (address: string) => `${entry.kind} ${hosts3Number(address)}`;
    const owners = entry.addresses.flatMap((address) => this.owners.get(keyOf(address)) ?? []);
    if (owners.length === entry.addresses.length) {
      this.merge(entry, owners[0]);
      return;
    }
    const keep = filterFor(entry, this.omit);
    const what = "a machine or system with a colon, a semicolon or text that is not printable ASCII";
    const field = (text: string) => keep(what, [text], () => FIELD.test(text)).join();
    const kept: Entry = {
      ...entry,
      machine: field(entry.machine),
      system: field(entry.system),
      protocols: keep("protocols that are not one ASCII word", entry.protocols, (word) => PROTOCOL.test(word)),
    };
    kept.addresses = keep("an address twice (its first entry keeps it)", entry.addresses, (address) => {
      if (this.owners.has(keyOf(address))) return false;
      this.owners.set(keyOf(address), kept);
      return true;
    });
    this.entries.push(kept);
  }

  private merge({ names }: Entry, owner: Entry): void {
    if (owner.names.length + names.length > MAX_MERGED_NAMES) {
      this.omit(`over ${MAX_MERGED_NAMES} names for one address`, names[0]);
      return;
    }
    const known = new Set(owner.names.map((name) => name.toUpperCase()));
    owner.names.push(...names.filter((name) => !known.has(name.toUpperCase())));
    this.omit("two entries with one address (the later one's names become nicknames of the first)", names[0]);
  }
}

/** RFC 752 gives Chaosnet the number 7, which ITS would take for a part of the Internet. */
function isChaosnetFromRfc752({ addresses, names }: Entry): boolean {
  return addresses[0] === "7.0.0.0" && names[0].toUpperCase() === "CHAOS";
}

/** HOSTS3 refuses a table without a NET entry, and ITS knows Chaosnet by its entry. */
function needsChaosnet(entries: Entry[]): boolean {
  const nets = entries.filter(({ kind }) => kind === "NET");
  if (nets.some(({ addresses }) => addresses[0] === CHAOSNET)) return false;
  const isOnChaosnet = ({ addresses }: Entry) => addresses.some((address) => chaosNumber(address) !== undefined);
  return nets.length === 0 || entries.some(isOnChaosnet);
}
