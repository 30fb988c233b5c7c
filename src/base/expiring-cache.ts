const EVICTED_FRACTION = 1 / 128;

/** A bounded map whose values expire. When it is full, it evicts the least recently used values. */
export class ExpiringCache<Value> {
  private readonly entries = new Map<string, { value: Value; expires: number }>();

  constructor(
    private readonly capacity: number,
    private readonly now = () => performance.now(),
  ) {}

  get size(): number {
    return this.entries.size;
  }

  get(key: string): Value | undefined {
    const entry = this.entries.get(key);
    if (!entry) return undefined;
    this.entries.delete(key);
    if (entry.expires <= this.now()) return undefined;
    this.entries.set(key, entry);
    return entry.value;
  }

  set(key: string, value: Value, lifetimeMs: number): void {
    this.entries.delete(key);
    if (lifetimeMs > 0) this.entries.set(key, { value, expires: this.now() + lifetimeMs });
    if (this.entries.size > this.capacity) this.evict();
  }

  delete(key: string): void {
    this.entries.delete(key);
  }

  clear(): void {
    this.entries.clear();
  }

  /** How many values have not expired. */
  countLive(): number {
    const now = this.now();
    return [...this.entries.values()].filter(({ expires }) => expires > now).length;
  }

  /**
   * Evicts many values at once, because a new iterator steps over all the places that were emptied at the front of the
   * map. An iterator must not be kept instead: until its next step, it holds every table that the map has outgrown.
   */
  private evict(): void {
    const kept = this.capacity - Math.floor(this.capacity * EVICTED_FRACTION);
    for (const key of this.entries.keys()) {
      if (this.entries.size <= kept) return;
      this.entries.delete(key);
    }
  }
}
