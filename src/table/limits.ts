import { TableError } from "./problem";

export const MAX_ENTRIES = 5_000_000;
/** Skipped lines do not count as entries, so they need their own limit. */
export const MAX_ERRORS = 5_000_000;
export const MAX_TABLE_BYTES = 512 * 1024 * 1024;
/** Positions in the canonical text of all tables together are signed 32-bit integers. */
export const MAX_TEXT_BYTES = 2 ** 31 - 1;
/** Counts an entry's items, not its layout, so that an entry which fits in one format fits in all. */
export const MAX_ENTRY_CHARACTERS = 1024 * 1024;
/** Text this long is refused without being parsed. */
export const MAX_UNPARSED_CHARACTERS = 4 * MAX_ENTRY_CHARACTERS;

export function tooManyEntries(file: string): TableError {
  return new TableError(file, "more than the limit of 5,000,000 entries; split the table between several servers");
}

export function tooManyErrors(file: string, first = ""): TableError {
  return new TableError(file, `more than the limit of 5,000,000 errors; the first is: ${first}`);
}

export function tableTooLarge(file: string): TableError {
  return new TableError(file, "larger than the limit of 512 MB; split the table between several servers");
}

export function entryTooLarge(file: string, line: number): TableError {
  return new TableError(
    file,
    `the entry on line ${line} passes the limit of 1 MB per entry; split it into several entries`,
  );
}

/** The limits hold for the tables together, as in the server. */
export function requireRoom(text: { entries: number; length: number }, file: string): void {
  if (text.entries > MAX_ENTRIES) throw tooManyEntries(file);
  if (text.length > MAX_TEXT_BYTES)
    throw new TableError(
      file,
      "the tables together are larger than the limit of 2 GB; split them between several servers",
    );
}

/** With the records before it, a record of this size still fits in one message of a zone transfer. */
export const MAX_RECORD_BYTES = 48_000;
