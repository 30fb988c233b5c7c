// What the JSON routes send. The server and the browser are both checked against this.
import type { Entry, Problem } from "../api";

/** As in a JSON table, where only a machine has the last three fields. */
export type TableEntry = Pick<Entry, "kind" | "addresses" | "names"> & Partial<Entry>;

/** The first few of some records. */
export interface SomeRecords {
  first: { name: string; type: string; data: string }[];
  total: number;
}

/** One page of a search. */
export interface Matches {
  entries: TableEntry[];
  total: number;
  /** The first matches have that whole name or address, or lie in that network. The others only contain the text. */
  exact?: { of: "name" | "address" | "network"; count: number };
  /** If asked for: how many entries with each entry's first name come before it. */
  positions?: number[];
  /** On the first page, if any record contains the text. */
  records?: SomeRecords;
}

/**
 * What one protocol answers for a name. `output` is what the command prints, unless another server decides that. `reply`
 * is the same in readable form, or else says who would be asked.
 */
export type Preview = { protocol: string; standard: string } & (
  | { state: "on"; command?: string; output?: string; reply: string; why?: string }
  | { state: "off"; flag: string }
);

export interface Named {
  /** In ASCII, and without a final dot. */
  name: string;
  /** The table's name that gives this one, if the table does not list it. */
  via?: { rule: "suffix" | "wildcard"; name: string };
  /** An entry has a `site` in place of an `origin` if it comes from the copy of that domain. */
  entries: { entry: TableEntry; origin?: string; site?: string }[];
  /** How many entries with the name follow these. */
  remaining: number;
  records?: SomeRecords;
  previews: Preview[];
}

export interface TreeNode {
  name: string;
  /** How many names lie below it. */
  below: number;
  /** The addresses of the machines with this name. */
  addresses: string[];
  /** The addresses of the DOMAIN entries that delegate it. */
  servers: string[];
  /** The list of servers is cut short, or the list of addresses if there are no servers. */
  hasMore?: true;
}

export interface Domain extends TreeNode {
  children: TreeNode[];
  /** Present if more children follow. */
  next?: { after: string; remaining: number };
}

/** A SINS command. A response is given without its echo of the request. */
export interface Command {
  type: string;
  items: { indicator: string; content: string }[];
}

export interface DisplayedExchange {
  request: Command;
  /** Absent if the server did not respond. */
  response?: Command;
  /** `title` describes the request in words, and `result` the response. */
  title: string;
  result: string;
  milliseconds: number;
}

export interface Party {
  role: string;
  name: string;
  address: string;
}

export interface DisplayedTrace {
  verdict: { type: "affirmative" | "incompatible" | "negative"; lines: string[] };
  hub: Party;
  /** The exchange between the application and the hub, during which all the hops happen. */
  whole: DisplayedExchange;
  /** What the hub's own table says. */
  ownTable: string;
  hops: (DisplayedExchange & { server: Party })[];
}

/** What DNS answers for a name, and why. */
export interface DnsLookup {
  /** The question. An address becomes its reverse name, with type PTR. */
  name: string;
  type: string;
  verdict: "table" | "copy" | "blocked" | "forwarded" | "delegated" | "built-in" | "denied";
  why: string;
  answeredBy: string;
  rcode: string;
  records: { name: string; ttl: number; type: string; data: string }[];
  /** How many more records the answer has. */
  remaining: number;
  command: string;
}

export interface LoggedRequest {
  /** In milliseconds since 1970. */
  time: number;
  client: string;
  protocol: string;
  request: string;
  outcome: string;
  answeredBy: string;
  /** With details=true: a DNS reply was blocked, or has no records, although its outcome may be "noerror". */
  answer?: "blocked" | "empty";
  /** For DNS, as in a `DnsLookup`. Only the filter uses it. */
  verdict?: string;
}

export interface LatestRequests {
  /** Newest first. */
  requests: LoggedRequest[];
  /** How many more match, beyond the limit. */
  remaining: number;
  /** How many older requests are no longer kept, whether they match or not. */
  dropped: number;
}

export interface History {
  stepSeconds: number;
  spanSeconds: number;
  protocols: string[];
  /** Oldest first. `time` is the server's uptime, and `totals` has each protocol's requests until then. */
  samples: { time: number; totals: number[] }[];
}

/** A domain that this server holds, or that another site holds and nicd may ask. */
export interface DomainStatus {
  name: string;
  servers: string[];
  standing: "own" | "live";
  /** Whether its servers answered when they were last asked. Absent if they never were. */
  isUp?: boolean;
  /** With `--copy-domains`. The age is the time since the copy was last known to be current. */
  copy?: { state: string; reason: string; entries: number; ageSeconds?: number };
}

/** The first 16 addresses of a name in one origin, and its first 16 records, each as its type and data. */
export interface NameValues {
  addresses: string[];
  records: string[];
}

/** `time` is in milliseconds since 1970. A large origin gives only numbers of entries and records. */
export type Change = { time: number; origin: string } & (
  | { kind: "added" | "changed" | "removed"; name: string; old: NameValues; new: NameValues }
  | { kind: "counted"; added: number; changed: number; removed: number }
  | { kind: "rewritten"; before: number; after: number }
);

export interface SettingsFileStatus {
  path: string;
  /** Whether it differs from what was last loaded. */
  hasChanged: boolean;
  /** Why the latest reload kept the earlier settings. */
  refusal?: string;
}

export interface Status {
  /** The version of nicd. */
  version: string;
  trouble: Pick<Problem, "severity" | "message">[];
  settingsFile?: SettingsFileStatus;
  table: { entries: number; version: string; loadedAt: number; ageSeconds: number; isPartial: boolean };
  /** Copies are listed under `domains` instead. `entries` is how many are served now; a folder counts its files'. */
  origins: { name: string; kind: string; state: string; reason: string; entries: number }[];
  domains: DomainStatus[];
  /** Only the first problems; `problemCounts` has the totals. */
  problems: Problem[];
  problemCounts: Record<Problem["severity"], number>;
  /** The last 100, the newest first. */
  changes: Change[];
  ports: { protocol: string; addresses: string[]; port: number }[];
  /** Where a protocol should answer, but could not open its port. */
  unserved: { protocol: string; address: string; port: number; transports: string; reason: string }[];
  /** Counts since the server started, by outcome. */
  requests: { protocol: string; outcomes: Record<string, number> }[];
  upstreams: {
    address: string;
    /** The empty domain stands for all names that have no rule of their own. */
    domains: string[];
    state: "unused" | "up" | "declining" | "down";
    exchanges: { answered: number; declined: number; failed: number };
    answeredSecondsAgo?: number;
  }[];
  /** The cache of forwarded answers. Absent without forwarding. */
  cache?: { entries: number; hits: number; lookups: number; loopSecondsAgo?: number };
  secondaries: {
    address: string;
    notify: "pending" | "acknowledged" | "declined" | "unanswered";
    /** Whether it has copied a zone since the latest change. */
    hasLatest: boolean;
    /** Whether it lacks a change, and has had enough time to copy it. */
    isStale: boolean;
    copiedSecondsAgo?: number;
  }[];
  imp?: { address: string; state: "unheard" | "ready" | "not ready" };
  dnsTypes: string[];
  logsRequests: boolean;
  uptimeSeconds: number;
}
