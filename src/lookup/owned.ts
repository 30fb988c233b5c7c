import type { Kind } from "../table/entry";
import { isWithin, parentOf } from "../table/name";

/**
 * What the server of a domain owns: the names at or below the domain, up to each deeper DOMAIN entry. So every name
 * comes from its one owner, and no site can speak for another.
 */
export class Ownership {
  private readonly domain: string;
  /** The names of the DOMAIN entries that the owner has made, in upper case. */
  private readonly children = new Set<string>();

  /** `givenAway` are the names of the DOMAIN entries that servers further up have made, in upper case. */
  constructor(
    domain: string,
    private readonly givenAway: Pick<Set<string>, "has"> = new Set(),
  ) {
    this.domain = domain.toUpperCase();
  }

  /** Takes the names of one of the owner's DOMAIN entries. */
  delegate(names: string[]): void {
    for (const name of names) this.children.add(name.toUpperCase());
  }

  /** A DOMAIN entry belongs to the domain above it, and any other entry to the domain that has its name. */
  owns(kind: Kind, name: string): boolean {
    if (!isWithin(name, this.domain)) return false;
    const upper = name.toUpperCase();
    if (kind !== "DOMAIN") return !this.isDelegated(upper);
    return upper !== this.domain && !this.givenAway.has(upper) && !this.isDelegated(parentOf(upper));
  }

  /** Takes a record's canonical text. The reverse names of all sites lie outside their domains, so a PTR goes by its target. */
  ownsRecord(line: string): boolean {
    const [, owner, type, target] = line.split(/\.?\s/, 4);
    if (this.owns("HOST", owner)) return true;
    return type === "PTR" && /\.(in-addr|ip6)\.arpa$/i.test(owner) && this.owns("HOST", target);
  }

  private isDelegated(name: string): boolean {
    for (let rest = name; rest.length > this.domain.length; rest = parentOf(rest)) {
      if (this.children.has(rest) || this.givenAway.has(rest)) return true;
    }
    return false;
  }
}
