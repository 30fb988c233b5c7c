/** A failure to listen, or to get an answer. The message gives the cause and, where there is one, the remedy. */
export class NetworkError extends Error {
  override name = "NetworkError";

  constructor(
    message: string,
    readonly code = "",
  ) {
    super(message);
  }
}

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? "";
}

const NETWORK_ERRORS: Record<string, string> = {
  ECONNREFUSED: "nothing is listening there; check the address and the port",
  ETIMEDOUT: "no answer in time; check the address, the port and any firewall",
  ETOOSLOW: "its reply comes too slowly; check the server and the network",
  ENOTFOUND: "no such host; check its name",
  EAI_AGAIN: "its name cannot be looked up now; check this machine's resolver, or give an address",
  EHOSTUNREACH: "no route to that host; check the address and the network",
  ENETUNREACH: "no route to that network; check the address and this machine's routes",
  ECONNRESET: "the connection was reset; try again, or check the server's log",
};

/** Why a server could not be reached. */
export function unreachable(server: string, cause: unknown): NetworkError {
  const code = codeOf(cause);
  return new NetworkError(`${server}: ${NETWORK_ERRORS[code] ?? (cause as Error).message}`, code);
}

/** Bun passes both network errors and exceptions to a socket's error handler. Only the exceptions are bugs. */
export function reportIfBug(error: unknown): void {
  if (!/^E[A-Z]+$/.test(codeOf(error))) reportError(error);
}

/** Wrong usage. The message is one line, with the cause and the remedy. */
export class UsageError extends Error {
  override name = "UsageError";
}

const FILE_ERRORS: Record<string, string> = {
  ENOENT: "no such file or folder; check the path",
  ENOTDIR: "part of the path is not a folder; check the path",
  EACCES: "permission denied; check its owner and permissions",
  EISDIR: "this is a folder; name a file",
  EMFILE: "too many open files; raise the limit, as with ulimit -n",
  ENOSPC: "the disk is full; free some space",
};

/** The cause of a failed file operation, and its remedy. */
export function describeFileError(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return FILE_ERRORS[code] ?? message;
}
