import type { Problem } from "../../api";
import type { ProblemSummary } from "./job";

const PROBLEMS_KEPT = 100;

/** Counts any number of problems, and keeps the first few. */
export class ProblemList {
  private readonly kept: Record<Problem["severity"], Problem[]> = { error: [], warning: [] };
  private readonly counts = { error: 0, warning: 0 };

  add(problem: Problem): void {
    if (++this.counts[problem.severity] <= PROBLEMS_KEPT) this.kept[problem.severity].push(problem);
  }

  summary(): ProblemSummary {
    return { problems: [...this.kept.error, ...this.kept.warning].slice(0, PROBLEMS_KEPT), counts: this.counts };
  }
}
