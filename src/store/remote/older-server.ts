// A server that does not know `DOMAIN=` and `OWN` sends its whole table. What was not asked for is dropped as it arrives.
import type { TablePart } from "../../hostnames/words";
import { delegationsAmong, type Scope } from "../../lookup/delegations";
import { Ownership } from "../../lookup/owned";
import { splitList } from "../../table/canonical-text";
import type { Kind } from "../../table/entry";
import { parentOf } from "../../table/name";

const ENTRY = /^(NET|GATEWAY|HOST|DOMAIN)\s*:((?:\[[^\]]*\]|[^:])*):([^:;]*)/i;
/** An entry that is longer is kept unseen. The loader checks every name again. */
const MAX_UNFINISHED = 1 << 16;

/** Sees the entries in the order of the list, which starts with the DOMAIN entries. */
type EntryTest = (kind: Kind, addresses: string, names: string[], sender: string) => boolean;

export class ListFilter {
  private test: EntryTest | undefined;
  private unfinished = "";

  constructor({ domain, own }: TablePart, scope: Scope) {
    this.test = domain === undefined ? (own ? notCopied(scope) : undefined) : ownedIn(domain);
  }

  /** Returns what is kept of the list so far. `sender` is the server's address. */
  take(chunk: Buffer, sender: string): Buffer {
    if (!this.test) return chunk;
    const entries = (this.unfinished + chunk.toString("latin1")).split(/(?<=\n)(?=\S)/);
    if (entries.some((line) => line.startsWith(";VIA "))) this.test = undefined;
    const waits = this.test && (entries.at(-1) as string).length < MAX_UNFINISHED;
    this.unfinished = waits ? (entries.pop() as string) : "";
    return Buffer.from(entries.filter((entry) => this.keeps(entry, sender)).join(""), "latin1");
  }

  /** The last line of the list. */
  rest(): Buffer {
    return Buffer.from(this.unfinished, "latin1");
  }

  private keeps(entry: string, sender: string): boolean {
    // A server may fail in the middle of a line, and the client must see that.
    if (!this.test || !entry.endsWith("\n") || entry.includes("TMPSYS")) return true;
    const [, kind, addresses, names] = ENTRY.exec(entry) ?? [];
    if (!kind) return true;
    const bare = splitList(names).map((name) => name.replace(/\.$/, ""));
    return this.test(kind.toUpperCase() as Kind, addresses, bare, sender);
  }
}

function ownedIn(domain: string): EntryTest {
  const ownership = new Ownership(domain);
  return (kind, _, names) => {
    if (kind === "DOMAIN") ownership.delegate(names);
    return names.some((name) => ownership.owns(kind, name));
  };
}

/** The sender has copied each domain of the network whose DOMAIN entry lacks its address, if some entry has it. */
function notCopied(scope: Scope): EntryTest {
  const holders = new Map<string, "the sender" | "another server">();
  let isSenderKnown = false;
  const holderOf = (name: string): string | undefined =>
    name === "" ? undefined : (holders.get(name) ?? holderOf(parentOf(name)));
  return (kind, listed, names, sender) => {
    const upper = names.map((name) => name.toUpperCase());
    if (kind !== "DOMAIN") return !isSenderKnown || upper.some((name) => holderOf(name) !== "another server");
    const addresses = splitList(listed.replace(/[[\]]/g, ""));
    isSenderKnown ||= addresses.includes(sender);
    for (const { name, standing } of delegationsAmong([{ names, addresses }], scope)) {
      if (addresses.includes(sender)) holders.set(name, "the sender");
      else if (standing !== "data") holders.getOrInsert(name, "another server");
    }
    return !isSenderKnown || upper.some((name) => holderOf(parentOf(name)) !== "another server");
  };
}
