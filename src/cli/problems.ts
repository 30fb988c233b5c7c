import type { Problem } from "../api";
import { printable } from "../base/printable";
import { describeProblem } from "../table/problem";
import { BufferedOutput, printToStderr } from "./output";

/** Runs `read`, and prints the problems that it reports on standard error. */
export function printingProblems(read: (onProblem: (problem: Problem) => void) => void): void {
  const output = new BufferedOutput(printToStderr);
  try {
    read((problem) => output.add(`${printable(describeProblem(problem))}\n`));
  } finally {
    output.flush();
  }
}
