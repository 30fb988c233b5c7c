import type { Logger } from "../../base/logger";
import { firstFew } from "../../base/printable";
import { type Trouble, troublesOf } from "../../base/troubles";
import { type Delegation, Delegations, type Scope } from "../../lookup/delegations";
import type { HostIndex } from "../../lookup/host-index";
import { parentOf } from "../../table/name";
import { NicServer } from "../remote/nic-server";
import type { StateFolder } from "../state-folder";
import { CopyOrigin } from "./copy-origin";

export const MAX_COPIES = 256;
/** How many live domains, one inside the other, are copied. */
const MAX_DEPTH = 8;
export const COPY_TIMEOUT_MS = 10_000;
/** How long a copy is kept after its DOMAIN entry has gone, in case that was a mistake. */
export const KEEP_MS = 7 * 24 * 3_600_000;

const CAUSES = {
  own: "it is now this server's own",
  data: "it has no address in --peers",
  live: "there is no place for it",
};

/** Keeps one origin for each live DOMAIN entry. */
export class Copies {
  /** Parents come first, because a load keeps a copy only if an earlier origin has its DOMAIN entry. */
  all: CopyOrigin[] = [];
  private addresses = new Map<string, string[]>();
  /** The oldest first. */
  private readonly setAside = new Map<string, { copy: CopyOrigin; since: number; notice: Trouble }>();
  private leftOut = new Set<string>();

  constructor(
    private readonly stateFolder: StateFolder | undefined,
    private readonly log: Logger,
  ) {}

  /** Adds and removes origins to match the index. Returns the new ones. */
  update(index: HostIndex, scope: Scope, now = Date.now()): CopyOrigin[] {
    const before = new Map(this.all.map((copy) => [copy.name, copy]));
    const { all } = new Delegations(index, scope);
    const live = all.filter(({ standing }) => standing === "live");
    const kept = placesFor(live, (name) => before.has(name));
    this.addresses = new Map(kept.map(({ name, servers }) => [name, servers]));
    this.warnAbout(live.map(({ name }) => name).filter((name) => !this.addresses.has(name)));

    this.all = kept.map(
      ({ name }) => before.get(name) ?? this.setAside.get(name)?.copy ?? new CopyOrigin(name, this.stateFolder),
    );
    for (const { name } of kept) this.forget(name);
    for (const [name, copy] of before) {
      if (this.addresses.has(name)) continue;
      const entry = all.find((each) => each.name === name);
      this.remove(copy, entry ? CAUSES[entry.standing] : "its DOMAIN entry has gone", now);
    }
    return this.all.filter(({ name }) => !before.has(name));
  }

  /** For when domains are no longer copied. */
  clear(): void {
    for (const copy of this.all) this.remove(copy, "--copy-domains is now off", Date.now());
    this.all = [];
    // No domain can return now, so there is nothing to mend.
    for (const { notice } of this.setAside.values()) troublesOf(this.log).ended(notice);
    this.warnAbout([]);
  }

  /** Tells each origin where its servers are. */
  connect(port: number, scope: () => Scope): void {
    for (const copy of this.all) {
      const addresses = this.addresses.get(copy.name) ?? [];
      if (addresses.join() === copy.addresses.join()) continue;
      copy.addresses = addresses;
      const serverAt = (host: string) => new NicServer({ host, port }, { domain: copy.name }, scope, COPY_TIMEOUT_MS);
      copy.follower.setServers(addresses.map(serverAt));
    }
  }

  /** Frees the memory of the copies that were set aside too long ago, or are too many. */
  forgetOld(now: number): void {
    for (const [name, { since }] of this.setAside) {
      if (now - since > KEEP_MS || this.setAside.size > MAX_COPIES) this.forget(name);
    }
  }

  private forget(name: string): void {
    const aside = this.setAside.get(name);
    if (aside) troublesOf(this.log).ended(aside.notice);
    this.setAside.delete(name);
  }

  private remove(copy: CopyOrigin, cause: string, now: number): void {
    copy.setAside();
    this.stateFolder?.markUsed(copy.savedName, copy.confirmedAt);
    const notice = {
      message: `the copy of ${copy.name} is no longer served, because ${cause}; it is kept for a week, in case the domain returns`,
    };
    this.setAside.set(copy.name, { copy, since: now, notice });
    this.forgetOld(now);
    // The removal may be on purpose, so it is listed only for a while.
    troublesOf(this.log).happened(notice);
  }

  private warnAbout(leftOut: string[]): void {
    const added = leftOut.filter((name) => !this.leftOut.has(name));
    this.leftOut = new Set(leftOut);
    const trouble = { message: describeLeftOut(leftOut), logLine: added.length > 0 ? describeLeftOut(added) : null };
    troublesOf(this.log).set("domains without a copy", leftOut.length > 0 ? [trouble] : []);
  }
}

function describeLeftOut(names: string[]): string {
  return `${firstFew(names)} ${names.length > 1 ? "are" : "is"} not copied, because nicd copies at most ${MAX_COPIES} domains, ${MAX_DEPTH} levels deep; the names there are looked up one by one`;
}

/** The domains that get a copy, parents first. Shallower ones are preferred, and then those that have one already. */
function placesFor(live: Delegation[], isCopied: (name: string) => boolean): Delegation[] {
  const names = new Set(live.map(({ name }) => name));
  const depthOf = (name: string): number => (name === "" ? 0 : Number(names.has(name)) + depthOf(parentOf(name)));
  const labels = ({ name }: Delegation) => name.split(".").length;
  return live
    .map((each) => ({ ...each, depth: depthOf(each.name) }))
    .filter(({ depth }) => depth <= MAX_DEPTH)
    .sort((a, b) => a.depth - b.depth || labels(a) - labels(b) || Number(isCopied(b.name)) - Number(isCopied(a.name)))
    .slice(0, MAX_COPIES)
    .sort((a, b) => labels(a) - labels(b) || (a.name < b.name ? -1 : 1));
}
