import { isUnspecified } from "../base/ip/address";
import type { HostIndex } from "../lookup/host-index";
import { NOT_FOUND } from "../lookup/key-table";
import { PARENT, REAL_PARENT } from "../lookup/layout";
import { wildcardUnder } from "../lookup/wildcards";
import { DOMAIN, MACHINE } from "../table/canonical-fields";
import { withSuffix } from "../table/name";
import type { DnsRecord } from "../table/records/record";
import { DomainMap } from "./domain-map";
import type { Query } from "./query";
import { OUTSIDE, type Zones } from "./zones";

/** Why the names in a domain cannot be blocked. */
type Exemption = "localhost" | "unblocked";

const NONE: number[] = [];

/**
 * The table's names as DNS sees them: with `--dns-suffix`, and without the lines that `--dns-unblock` sets aside.
 * `start` is an offset into the query's name, and stands for the name from there on.
 */
export class TableNames {
  private readonly exemptions: DomainMap<Exemption>;

  constructor(
    private readonly index: HostIndex,
    private readonly zones: Zones,
    { suffix, unblocked = [] }: { suffix?: string; unblocked?: string[] },
  ) {
    const localhost = ["localhost", withSuffix("localhost", suffix)];
    this.exemptions = new DomainMap(
      [...localhost, ...unblocked].map((domain) => [domain, localhost.includes(domain) ? "localhost" : "unblocked"]),
    );
  }

  exemptionAt(query: Query, start = 0): Exemption | undefined {
    return this.exemptions.closest(query, start) ?? (query.isUnblocked ? "unblocked" : undefined);
  }

  /** The machines that have the name, with or without the suffix. */
  machinesAt(query: Query, start: number): number[] {
    const { names } = this.index;
    const machines = this.machinesIn(names.find(query.name, start, query.nameLength), query, start);
    const end = this.zones.endOfDotless(query, start);
    return end === OUTSIDE
      ? machines
      : machines.concat(this.machinesIn(names.find(query.name, start, end), query, start));
  }

  /** All the machines that have the name, in table order. None, unless `first` is the first of them. */
  machinesFrom(first: number, query: Query): number[] {
    const { index } = this;
    const { names } = index;
    const whole = names.find(query.name, 0, query.nameLength);
    const end = this.zones.endOfDotless(query, 0);
    const dotless = end === OUTSIDE ? NOT_FOUND : names.find(query.name, 0, end);
    if (names.count(whole) + names.count(dotless) === 1) return [first];
    const machinesIn = (slot: number) => names.entries(slot).filter((entry) => index.roleOf(entry) === MACHINE);
    if ([whole, dotless].some((slot) => (machinesIn(slot).next().value ?? first) < first)) return NONE;
    return [...new Set([...machinesIn(whole), ...machinesIn(dotless)])].sort((one, other) => one - other);
  }

  /** Whether a machine or a DOMAIN entry has the name. */
  has(query: Query, start: number): boolean {
    return (this.flagsAt(query, start) & DOMAIN) !== 0 || this.machinesAt(query, start).length > 0;
  }

  isParent(query: Query, start: number): boolean {
    return (this.flagsAt(query, start) & (this.exemptionAt(query, start) === "unblocked" ? REAL_PARENT : PARENT)) !== 0;
  }

  /** Where the closest domain above the name that has a wild card starts, or OUTSIDE. The wild card need not match. */
  wildcardDomainOf(query: Query): number {
    if (!this.index.data.hasWildcards) return OUTSIDE;
    for (let start = query.nextLabel(0); start < query.nameLength; start = query.nextLabel(start)) {
      if (this.flagsAt(query, start) & PARENT && this.wildcardMachines(query, start).length > 0) return start;
      if (this.wildcardRecords(query, start).length > 0) return start;
    }
    return OUTSIDE;
  }

  wildcardMachines(query: Query, domain: number): number[] {
    return this.machinesIn(wildcardUnder(this.index.names, query.name, domain, query.nameLength), query, 0);
  }

  wildcardRecords(query: Query, domain: number): DnsRecord[] {
    const { records } = this.index;
    return records.at(
      records.data.hasWildcards ? wildcardUnder(records.owners, query.name, domain, query.nameLength) : NOT_FOUND,
    );
  }

  recordsAt(query: Query): DnsRecord[] {
    const { records } = this.index;
    return records.at(records.find(query.name, 0, query.nameLength));
  }

  private flagsAt({ name, nameLength }: Query, start: number): number {
    const { names } = this.index;
    return names.flags(names.find(name, start, nameLength));
  }

  private machinesIn(slot: number, query: Query, start: number): number[] {
    const { index } = this;
    if (slot === NOT_FOUND) return NONE;
    const machines = index.select(slot, MACHINE);
    if (this.exemptionAt(query, start) !== "unblocked") return machines;
    return machines.filter((machine) => !index.parse(machine).addresses.every(isUnspecified));
  }
}
