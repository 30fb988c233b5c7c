import { UsageError } from "../../base/errors";
import { ipv4Bounds, parseRange } from "../../base/ip/ranges";
import { ipv4Text } from "../../base/ip/syntax";
import { type Entry, isMachine, type Kind } from "../../table/entry";
import { ARPANET } from "../../table/name";

/** The key of the endpoint table, which holds the top-level domains. */
export const UNIVERSE = "";

export interface DomainTable {
  /** In upper case. */
  domain: string;
  address: string;
}

export interface TreeOptions {
  depth: number;
  /** The names of the flat table's own DOMAIN entries. */
  delegated: string[];
  nextAddress(): string;
  /** Called with each new DOMAIN entry, and the table that it belongs in. */
  onDelegation(parent: DomainTable, entry: Entry): void;
}

/** The domain tables of RFC 830 section 5. Each is created when a name first needs it. */
export class DomainTree {
  private readonly endpoint: DomainTable;
  private readonly byDomain: Map<string, DomainTable>;
  private readonly delegated: Set<string>;

  constructor(private readonly options: TreeOptions) {
    this.endpoint = { domain: UNIVERSE, address: options.nextAddress() };
    this.byDomain = new Map([[UNIVERSE, this.endpoint]]);
    this.delegated = new Set(options.delegated.map((name) => name.toUpperCase()));
  }

  /** The endpoint's table comes first. */
  get tables(): DomainTable[] {
    return [...this.byDomain.values()];
  }

  /** An entry with names in several domains is in several tables, each time with just those names. */
  divide(entry: Entry): [DomainTable, Entry][] {
    const placed = Map.groupBy(entry.names, (name) => this.tableFor(entry.kind, name));
    return [...placed].map(([table, names]) => [table, { ...entry, names }]);
  }

  /** The deepest table above the name. */
  tableFor(kind: Kind, tableName: string): DomainTable {
    let table = this.endpoint;
    if (kind === "NET") return table;
    const name = isMachine(kind) && !tableName.includes(".") ? `${tableName}.${ARPANET}` : tableName;
    for (let level = 0, dot = name.lastIndexOf("."); level < this.options.depth && dot > 0; level++) {
      const domain = name.slice(dot + 1).toUpperCase();
      // A domain that the flat table already delegates keeps the servers that it has.
      if (this.delegated.has(domain)) break;
      table = this.byDomain.get(domain) ?? this.delegate(table, domain);
      dot = name.lastIndexOf(".", dot - 1);
    }
    return table;
  }

  /** The same among the tables that exist. A record that SINS does not use is no reason to start a server. */
  existingTableFor(name: string): DomainTable {
    const labels = name.toUpperCase().split(".");
    if (labels.length === 1) labels.push(ARPANET);
    const above = labels.map((_, at) => this.byDomain.get(labels.slice(at + 1).join(".")));
    return above.find(Boolean) ?? this.endpoint;
  }

  private delegate(parent: DomainTable, domain: string): DomainTable {
    const table: DomainTable = { domain, address: this.options.nextAddress() };
    const [addresses, names] = [[table.address], [domain]];
    this.options.onDelegation(parent, { kind: "DOMAIN", addresses, names, machine: "", system: "", protocols: [] });
    this.byDomain.set(domain, table);
    return table;
  }
}

/** Hands out a range's addresses in order, except those that are taken or end in .0 or .255. */
export function addressAllocator(network: string, taken: Set<string>): () => string {
  const { address = "", prefix = 0 } = parseRange(network) ?? {};
  const [first, last] = ipv4Bounds({ address, prefix });
  let next = first;
  return () => {
    do next++;
    while (next % 256 === 0 || next % 256 === 255 || taken.has(ipv4Text(next)));
    if (next >= last)
      throw new UsageError(`--network ${network} has too few addresses; use a shorter prefix, or a lower --depth`);
    return ipv4Text(next);
  };
}
