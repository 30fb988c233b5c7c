import { MAX_TABLE_BYTES } from "../limits";

/** No table has a line of its own with so high a number. */
const FIRST_NUMBER = MAX_TABLE_BYTES + 1;

/** Lines of one included file that were numbered one after another. */
interface Run {
  firstNumber: number;
  file: string;
  firstLine: number;
}

/** Numbers the lines of the files that a table includes, so that one integer still says where a record stands. */
export class IncludedLines {
  private readonly runs: Run[] = [];
  private lastNumber = FIRST_NUMBER - 1;

  /** Returns what gives the number for each line of the file. It must be asked in the order of the lines. */
  open(file: string): (line: number) => number {
    let run: Run | undefined;
    return (line) => {
      if (!run || run !== this.runs.at(-1)) {
        run = { firstNumber: this.lastNumber + 1, file, firstLine: line };
        this.runs.push(run);
      }
      this.lastNumber = run.firstNumber + line - run.firstLine;
      return this.lastNumber;
    };
  }

  /** Undefined for a line of the table itself. */
  locate(number: number): { file: string; line: number } | undefined {
    if (number < FIRST_NUMBER) return undefined;
    const run = this.runs.findLast(({ firstNumber }) => firstNumber <= number);
    return run && { file: run.file, line: run.firstLine + number - run.firstNumber };
  }
}
