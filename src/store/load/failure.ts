/**
 * - unusable: the content is invalid.
 * - emptyOrTooLarge: the content is valid, but all the tables together would be empty or too large.
 * - loop: the content holds this server's own entries.
 * - fault: a system call or the Worker failed.
 * - held: the file is being written.
 * - unfinished: the file has only just changed.
 */
export interface LoadFailure {
  kind: "unusable" | "emptyOrTooLarge" | "loop" | "fault" | "held" | "unfinished";
  reason: string;
}
