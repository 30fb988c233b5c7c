/** A request that waits for a site. */
export interface Waiter {
  /** It has lost its place, and must call `leave`. */
  displace(): void;
}

/**
 * Bounds the requests that wait for other sites. When all places are taken, the site that wastes the most gives one up.
 * A cap for each site would not do, since a few silent sites together would still take every place.
 */
export class Places {
  private readonly sites = new Map<string, { waiters: Waiter[]; silentSince: number }>();
  private taken = 0;

  constructor(
    private readonly count: number,
    private readonly onFull: (worstSite: string) => void,
  ) {}

  /** Returns false if there is no room, and this site is the one that wastes the most. */
  enter(site: string, waiter: Waiter, now: number): boolean {
    if (this.taken >= this.count) {
      const worst = this.worstSite(now);
      this.onFull(worst);
      if (worst === site) return false;
      // The oldest requests stay, so that their timeout shows that the site is silent.
      this.sites.get(worst)?.waiters.at(-1)?.displace();
    }
    const held = this.sites.get(site);
    if (held) held.waiters.push(waiter);
    else this.sites.set(site, { waiters: [waiter], silentSince: now });
    this.taken++;
    return true;
  }

  leave(site: string, waiter: Waiter, repliedAt?: number): void {
    const held = this.sites.get(site);
    if (!held) return;
    held.waiters.splice(held.waiters.indexOf(waiter), 1);
    held.silentSince = repliedAt ?? held.silentSince;
    if (held.waiters.length === 0) this.sites.delete(site);
    this.taken--;
  }

  private worstSite(now: number): string {
    let worst = { site: "", waste: -1 };
    for (const [site, { waiters, silentSince }] of this.sites) {
      const waste = waiters.length * (now - silentSince);
      if (waste > worst.waste) worst = { site, waste };
    }
    return worst.site;
  }
}
