// Opens the files that $INCLUDE names, within limits.

import { dirname, isAbsolute, join, resolve } from "node:path";
import { willAllocate } from "../../../base/allocation";
import { printable } from "../../../base/printable";
import type { Chunks, Content } from "../../input/content";
import { decode } from "../../input/decode";
import { MAX_TABLE_BYTES, tableTooLarge } from "../../limits";
import { TableError } from "../../problem";
import type { IncludedLines } from "../included-lines";

const MAX_DEPTH = 10;
/** For the whole table, since a few files that include each other many times would multiply. */
const MAX_INCLUDES = 1000;

/** What a reader needs of its source to follow includes. */
export interface IncludingSource {
  name: string;
  /** Opens a file that the table includes, or throws a `TableError`. Only a local file has this. */
  openInclude?(absolutePath: string): Content & Disposable;
}

export class Includes {
  /** The files that are being read, the table first. */
  private readonly open: string[];
  private count = 0;
  private bytes = 0;

  constructor(
    private readonly source: IncludingSource,
    private readonly lines: IncludedLines,
  ) {
    this.open = [source.name];
  }

  /** Throws a `RangeError` if the file cannot be included. */
  read(written: string, readFile: (chunks: Chunks, numberOf: (line: number) => number) => void): void {
    const { open, source } = this;
    if (!source.openInclude) throw new RangeError("only a local file may include another");
    const file = isAbsolute(written) ? written : join(dirname(open[open.length - 1]), written);
    const path = resolve(file);
    if (open.some((outer) => resolve(outer) === path)) throw new RangeError(`${printable(file)} includes itself`);
    if (open.length > MAX_DEPTH) throw new RangeError(`includes are nested deeper than the limit of ${MAX_DEPTH}`);
    if (++this.count > MAX_INCLUDES) throw new RangeError("it passes the limit of 1,000 includes in a table");
    open.push(file);
    try {
      using content = source.openInclude(path);
      readFile(this.counted(decode(path, content)), this.lines.open(file));
    } catch (error) {
      if (!(error instanceof TableError) || error.file !== path) throw error;
      throw new RangeError(`${printable(file)}: ${error.reason}`);
    } finally {
      open.pop();
    }
  }

  private *counted(chunks: Chunks): Chunks {
    for (const chunk of chunks) {
      willAllocate(chunk.length);
      this.bytes += chunk.length;
      if (this.bytes > MAX_TABLE_BYTES) throw tableTooLarge(this.source.name);
      yield chunk;
    }
  }
}
