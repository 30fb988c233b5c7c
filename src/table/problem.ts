import type { Problem } from "../api";

export function describeProblem({ file, line, severity, message }: Problem): string {
  return `${file}:${line}: ${severity}: ${message}`;
}

export function describeNote(file: string, line: number, text: string): string {
  return `${file}:${line}: note: ${text}`;
}

/** A table that cannot be used at all. */
export class TableError extends Error {
  override name = "TableError";

  constructor(
    readonly file: string,
    readonly reason: string,
  ) {
    super(`${file}: ${reason}`);
  }
}

export const NO_ROWS = "it has only a header, with no rows below it";
export const ONLY_SOA_AND_NS = "it has only SOA and NS records in its zone, and nicd does not import those";

/** The cause that a table's problems give for its having no entries, if they give one. */
export function whyEmpty(problems: Problem[]): string | undefined {
  return problems.find(({ message }) => message === NO_ROWS || message === ONLY_SOA_AND_NS)?.message;
}

export function noEntriesError(file: string, why = "it is empty, or all comments"): TableError {
  return new TableError(file, `holds no host table entry (${why})`);
}
