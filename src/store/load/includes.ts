// Opens the files that a table includes, with the same care as the table's own file.
import type { Content } from "../../table/input/content";
import { FileError, notOrdinaryError } from "../../table/input/file";
import { TableError } from "../../table/problem";
import { type FileStatus, openFound, Survey } from "../poll/survey";
import type { LoadFailure } from "./failure";
import { faultOfInclude, NotLoadableYet } from "./job";

/** The files that one table includes, during one load. */
export class Includes {
  /** Each file as it was just before it was first opened, also if it is missing. */
  private readonly seen = new Map<string, FileStatus>();
  private readonly survey: Survey;
  private fault: LoadFailure | undefined;

  constructor(isAvoided: (realPath: string) => boolean) {
    this.survey = new Survey(isAvoided);
  }

  get statuses(): FileStatus[] {
    return [...this.seen.values()];
  }

  readonly open = (path: string): Content & Disposable => {
    const status = this.seen.get(path) ?? this.survey.inspect(path);
    this.seen.set(path, status);
    const { failure, kind, realPath } = status;
    if (failure?.kind === "fault") this.fault ??= faultOfInclude(path, failure.reason);
    if (failure) throw new TableError(path, failure.reason);
    if (kind !== "file") throw notOrdinaryError(path);
    try {
      return openFound(realPath);
    } catch (error) {
      if (error instanceof FileError && error.isTransient) this.fault ??= faultOfInclude(path, error.reason);
      throw error instanceof TableError ? new TableError(path, error.reason) : error;
    }
  };

  /** A file that is missing is an error in the table. One that may answer later must not cost its entries. */
  requireReadable(): void {
    if (this.fault) throw new NotLoadableYet(this.fault.kind, this.fault.reason);
  }

  /** Whether each was as in `planned`. A file that the plan did not know has not been seen to rest. */
  wereAs(planned: Map<string, string> | undefined): boolean {
    return this.statuses.every(({ path, signature }) => planned?.get(path) === signature);
  }

  /** Whether any has been written to since it was opened. */
  get hasChanged(): boolean {
    return this.statuses.some(({ path, signature }) => this.survey.inspect(path).signature !== signature);
  }
}
