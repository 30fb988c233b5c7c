// The public API as its users' compilers see it. They would otherwise check all the source under their own options.

/** One entry of a host table (RFC 952). */
export interface Entry {
  kind: "NET" | "GATEWAY" | "HOST" | "DOMAIN";
  /** At least one, each in canonical form: `10.0.0.73`, `2001:db8::1` or `CHAOS 3150`. */
  addresses: string[];
  /** The official name, then the nicknames. */
  names: string[];
  /** Empty when unknown, like `system`. */
  machine: string;
  system: string;
  protocols: string[];
}

/** Something wrong with one line. */
export interface Problem {
  file: string;
  line: number;
  /** An error is a loss; a warning is only suspect. */
  severity: "error" | "warning";
  message: string;
}

export interface Table {
  format: "nic" | "hosts" | "mit" | "zone" | "json" | "csv";
  entries: Entry[];
  problems: Problem[];
}

/** Reads a table in any format that nicd knows. Throws a `TableError` if it is unusable as a whole. */
export function readTable(input: string | Uint8Array, options?: { name?: string; format?: Table["format"] }): Table;

/** A client of an RFC 811 or RFC 953 server at `HOST` or `HOST:PORT`. */
export class HostnamesClient {
  /** `timeoutMs` is how long the server may be silent; 30 seconds by default. */
  constructor(server: string, options?: { timeoutMs?: number; signal?: AbortSignal });
  /** The entries with this name or address; none if the server has none. */
  lookup(nameOrAddress: string): Promise<Entry[]>;
  /** Undefined from a server that predates RFC 953. */
  version(): Promise<string | undefined>;
  /** The whole table as the server sent it, for `readTable`. Never part of one. */
  fetchTable(onProgress?: (bytes: number) => void): Promise<Uint8Array>;
}

export interface SinsAnswer {
  type: "affirmative" | "negative" | "incompatible";
  /** The service that the addresses are for: the one asked, the one offered instead (empty for none), or `UDP`. */
  service?: string;
  /** `protocol` is the IP protocol number, or 0 for NCP. */
  addresses: { address: string; protocol: number; port: number }[];
  /** In a negative answer, the name from the left through the fault. */
  partialName?: string;
  comment?: string;
}

/** A client of an RFC 830 endpoint at `HOST` or `HOST:PORT`. */
export class SinsClient {
  /** `timeoutMs` is 6 seconds by default. */
  constructor(server: string, options?: { timeoutMs?: number });
  /**
   * Resolves a name and, given a service such as `TCP/SMTP/mail`, negotiates for it. Standard services have short
   * forms, such as `smtp`, `ncp/ftp` or `mail`. An unknown short form is a `RangeError`.
   */
  resolve(name: string, service?: string): Promise<SinsAnswer>;
}

/** A table that cannot be used at all. */
export class TableError extends Error {
  constructor(file: string, reason: string);
  readonly file: string;
  readonly reason: string;
}

/** A server gave no usable reply. */
export class NetworkError extends Error {
  constructor(message: string, code?: string);
  /** Such as `ECONNREFUSED` or `TMPSYS`; empty if there is none. */
  readonly code: string;
}
