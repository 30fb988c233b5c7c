const MAX_WAITING = 4096;

/** A part of the work that must not take every place, such as the lookups in one domain. */
export interface Share {
  key: string;
  /** The most that it may have of the places to run, and of those to wait. */
  fraction: number;
}

export interface Job {
  readonly shares: Share[];
  start(): void;
}

/** Some places, with a cap for each share. */
class Places {
  jobs = new Set<Job>();
  private taken = new Map<string, number>();

  constructor(public count: number) {}

  get isFull(): boolean {
    return this.jobs.size >= this.count;
  }

  add(job: Job): boolean {
    const { taken, count } = this;
    if (this.isFull || job.shares.some(({ key, fraction }) => (taken.get(key) ?? 0) >= fraction * count)) return false;
    for (const { key } of job.shares) taken.set(key, (taken.get(key) ?? 0) + 1);
    this.jobs.add(job);
    return true;
  }

  delete(job: Job): boolean {
    const { taken } = this;
    if (!this.jobs.delete(job)) return false;
    for (const { key } of job.shares) {
      const left = (taken.get(key) ?? 0) - 1;
      if (left > 0) taken.set(key, left);
      else taken.delete(key);
    }
    return true;
  }

  renew(): void {
    this.jobs = new Set(this.jobs);
    this.taken = new Map(this.taken);
  }
}

/** Bounds the jobs that run at once. The others start in order of arrival, unless their share is at its cap. */
export class Queue {
  private readonly running: Places;
  private readonly waiting = new Places(MAX_WAITING);

  constructor(places: number) {
    this.running = new Places(places);
  }

  resize(places: number): void {
    this.running.count = places;
    this.startWaiting();
  }

  get runningCount(): number {
    return this.running.jobs.size;
  }

  get waitingCount(): number {
    return this.waiting.jobs.size;
  }

  /** Starts the job, now or later. Returns false if there is no room for it to wait. */
  add(job: Job): boolean {
    if (!this.running.add(job)) return this.waiting.add(job);
    job.start();
    return true;
  }

  remove(job: Job): void {
    if (this.waiting.delete(job) || !this.running.delete(job) || this.waitingCount === 0) return;
    this.startWaiting();
  }

  /** Lets the collector free the jobs that have ended. It must not be called while a job starts. */
  renew(): void {
    this.running.renew();
    this.waiting.renew();
  }

  private startWaiting(): void {
    for (const next of this.waiting.jobs) {
      if (this.running.isFull) return;
      if (!this.running.add(next)) continue;
      this.waiting.delete(next);
      next.start();
    }
  }
}
