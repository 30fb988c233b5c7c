import { isUnspecified } from "../base/ip/address";
import { ipv4Number } from "../base/ip/syntax";
import { hasRealAddress } from "../lookup/aliases";
import { addressFilter, isBlocked } from "../lookup/blocking";
import type { HostIndex } from "../lookup/host-index";
import { closestEncloser } from "../lookup/wildcards";
import { familyOf } from "../table/address";
import { type DnsRecord, recordOf, targetOf } from "../table/records/record";
import { CLASS, TYPE } from "../table/records/types";
import { RCODE } from "./constants";
import { addressRecord, isInClass, MACHINE_TYPES, MachineRecords } from "./machine-records";
import { type Query, questionFor } from "./query";
import { ADDRESS_PREFIX, addressOf, pointerTargets } from "./reverse";
import { TableNames } from "./table-names";
import { nameServerRecords, soaRecord } from "./zone/apex";
import { OUTSIDE, Zones } from "./zones";

/** ANY gets only the first of these types that the name has (RFC 8482 4.1). */
const TYPES_FOR_ANY = [TYPE.SOA, TYPE.A, TYPE.AAAA, TYPE.PTR, TYPE.HINFO, TYPE.MX, TYPE.SRV, TYPE.TXT];

export interface DnsSettings {
  /** Without a final dot; the root is empty. */
  zones: string[];
  /** The domain under which dotless names are answered too. */
  suffix?: string;
  /** The hosts in each zone's NS records. */
  nameServers: string[];
  /** The domains in which blocking addresses are ignored. */
  unblocked?: string[];
  ttl: number;
}

/** What exists at one name. Positions are offsets into that name. */
export interface Node {
  /** A "blocked" name has no IP address except 0.0.0.0 or ::. While the table is partial, every name is "loading". */
  status: "present" | "blocked" | "absent" | "loading";
  /** Whether the table has this very name. A match of a wild card does not count. */
  isListed: boolean;
  /** Where the deepest zone that holds the name starts, or OUTSIDE. */
  apex: number;
  /** For a name that is not listed: where the closest domain above it with a wild card starts, or OUTSIDE. */
  wildcardDomain: number;
  /** The machines that have the name, as positions in the index. */
  machines: number[];
  /** The name's other records: the table's, PTR at a reverse name, and SOA and NS at the apex of a zone. */
  records: DnsRecord[];
  /** Whether the machines' blocking addresses are left out, even if they have no other. */
  cannotBeBlocked?: boolean;
  /** The target, if the name is an alias. It then has no machines and no other record. */
  alias?: string;
}

/** What nicd itself says about one name and type. */
export interface LocalAnswer {
  rcode: number;
  /** They are sent with that name as their owner, also if they come from a wild card or are shared by all zones. */
  records: DnsRecord[];
  /** Where in the name the owner of the SOA starts that lets a client cache a denial (RFC 2308), or OUTSIDE. */
  soaAt: number;
}

export const LOOPBACK_ADDRESSES = [ipv4Number("127.0.0.1"), "::1"].flatMap(
  (address) => addressRecord("localhost", address) ?? [],
);

const NONE: never[] = [];
/** Most forwarded names share this node, so that a cache hit allocates nothing. */
const FOREIGN: Node = {
  status: "absent",
  isListed: false,
  apex: OUTSIDE,
  wildcardDomain: OUTSIDE,
  machines: NONE,
  records: NONE,
};

export function positive(records: DnsRecord[]): LocalAnswer {
  return { rcode: RCODE.NOERROR, records, soaAt: OUTSIDE };
}

export function only(rcode: number, soaAt = OUTSIDE): LocalAnswer {
  return { rcode, records: NONE, soaAt };
}

/** A serial that is a hash of the table and the unblocked domains. */
export function hashSerial(index: HostIndex, settings: DnsSettings): number {
  const version = Number.parseInt(index.data.version.slice(0, 8), 16);
  const unblocked = settings.unblocked?.toSorted().join("\n");
  return unblocked ? (version ^ Bun.hash.xxHash32(unblocked)) >>> 0 : version;
}

/** Knows what one index holds at each name, in class IN and in class CH. */
export class Authority {
  readonly ns: DnsRecord[];
  readonly soa: DnsRecord;
  readonly zones: Zones;
  readonly names: TableNames;

  constructor(
    readonly index: HostIndex,
    readonly settings: DnsSettings,
    serial = hashSerial(index, settings),
  ) {
    this.zones = new Zones(settings.zones, settings.suffix);
    this.names = new TableNames(index, this.zones, settings);
    this.soa = soaRecord("", settings, serial);
    this.ns = nameServerRecords("", settings);
  }

  /**
   * The address for the most common query, if this is one. Allocates nothing: garbage collection causes page faults,
   * which raise latency.
   */
  soleAddress(query: Query): number | undefined {
    if (query.type !== TYPE.A || query.class !== CLASS.IN) return undefined;
    const { index, zones } = this;
    const address = index.soleIpv4(index.names.find(query.name, 0, query.nameLength));
    if (address === undefined || (address === 0 && this.isRevised(query))) return undefined;
    const end = zones.endOfDotless(query, 0);
    return end !== OUTSIDE && index.names.count(index.names.find(query.name, 0, end)) > 0 ? undefined : address;
  }

  nodeAt(query: Query, maxPointers = 1): Node {
    const { index, names } = this;
    const apex = this.zones.apexOf(query);
    const isPartial = index.isPartialAt(query.name, 0, query.nameLength);
    let machines = names.machinesAt(query, 0);
    let records = names.recordsAt(query);
    // An explicit PTR replaces those that the machines would give.
    const pointers = records.some(isPointer) ? NONE : this.pointersAt(query, maxPointers);
    if (pointers.length > 0) records = [...withoutAlias(records), ...pointers];
    if (query.class === CLASS.CH) records = withoutAlias(records);

    const isListed = machines.length > 0 || records.length > 0;
    const wildcardDomain = isListed ? OUTSIDE : names.wildcardDomainOf(query);
    if (!isListed && wildcardDomain === OUTSIDE && apex === OUTSIDE && !isPartial) return FOREIGN;
    if (wildcardDomain !== OUTSIDE && wildcardDomain === this.encloserOf(query)) {
      machines = names.wildcardMachines(query, wildcardDomain);
      records = names.wildcardRecords(query, wildcardDomain);
    }
    // The entries win over an alias, unless they only block the name or give it no IP address.
    if (records[0]?.type === TYPE.CNAME && query.class !== CLASS.CH && apex !== 0 && !hasRealAddress(index, machines)) {
      const status = isPartial ? "loading" : "present";
      return { status, isListed, apex, wildcardDomain, machines: NONE, records, alias: targetOf(records[0]) };
    }
    records = withoutAlias(records);
    // A partial table has no SOA, because its serial would tell secondaries that it is the latest version.
    if (apex === 0 && !index.isPartial) records = [...records, this.soa, ...this.ns];
    const exemption = names.exemptionAt(query);
    if (exemption === "localhost") records = [...records, ...this.loopbackFor(machines)];
    const cannotBeBlocked = exemption !== undefined;
    const status = isPartial ? "loading" : this.statusOf(machines, records, cannotBeBlocked);
    return { status, isListed, apex, wildcardDomain, machines, records, cannotBeBlocked };
  }

  /**
   * The table's answer, with little more than `limit` records. It denies a name only in the domain that starts at
   * `apex`, so it never claims that the rest of the Internet does not exist.
   */
  answer(query: Query, node: Node, limit: number, apex = node.apex): LocalAnswer {
    const records = this.recordsAt(query, node, query.type, limit);
    if (records.length > 0) return positive(records);
    if (node.status === "loading") return only(RCODE.SERVFAIL);
    if (node.status !== "absent") return only(RCODE.NOERROR, apex);
    if (apex === OUTSIDE) return only(RCODE.REFUSED);
    return only(this.isParent(query) ? RCODE.NOERROR : RCODE.NXDOMAIN, apex);
  }

  /** Whether there are names below the query's name from `start` on. */
  isParent(query: Query, start = 0): boolean {
    if (this.names.isParent(query, start) || this.zones.implies(query, start)) return true;
    if (this.index.records.implies(query.name, start, query.nameLength)) return true;
    return start === 0 && addressOf(this.index, query) === ADDRESS_PREFIX;
  }

  /** The records of these types at a name, in class IN, for a zone. */
  zoneRecordsAt(name: string, types: number[], wildcards: "with wild cards" | "listed only"): DnsRecord[] {
    const query = questionFor(name);
    const node = this.nodeAt(query);
    if (node.alias !== undefined || (!node.isListed && wildcards === "listed only")) return [];
    return types.flatMap((type) => this.recordsAt(query, node, type, Infinity)).map((record) => ({ ...record, name }));
  }

  /** Whether a setting or an alias may change what the table's own entries say about this name. */
  isRevised(query: Query): boolean {
    return this.names.exemptionAt(query) !== undefined || this.names.recordsAt(query)[0]?.type === TYPE.CNAME;
  }

  /** Whether a record is an alias that the entries or a zone win over. */
  isOverridden({ name, type }: DnsRecord): boolean {
    return type === TYPE.CNAME && this.nodeAt(questionFor(name)).alias === undefined;
  }

  private encloserOf(query: Query): number {
    const exists = (start: number) => this.isParent(query, start) || this.names.has(query, start);
    return closestEncloser(this.index, query.name, 0, query.nameLength, exists);
  }

  private pointersAt(query: Query, limit: number): DnsRecord[] {
    const address = addressOf(this.index, query);
    if (!address) return NONE;
    const targets = pointerTargets(this.index, address, this.settings.suffix, limit);
    return targets.map((target) => recordOf(query.text, TYPE.PTR, [target]));
  }

  /** What `localhost` gets in place of a blocking address (RFC 6761 6.3). */
  private loopbackFor(machines: number[]): DnsRecord[] {
    const addresses = machines.flatMap((machine) => this.index.parse(machine).addresses);
    if (!addresses.some(isUnspecified)) return NONE;
    const families = addresses.filter((address) => !isUnspecified(address)).map(familyOf);
    return LOOPBACK_ADDRESSES.filter(({ type }) => !families.includes(type === TYPE.A ? "ipv4" : "ipv6"));
  }

  private statusOf(machines: number[], records: DnsRecord[], cannotBeBlocked: boolean): Node["status"] {
    if (machines.length === 0) return records.length === 0 ? "absent" : "present";
    return !cannotBeBlocked && isBlocked(this.index, machines) ? "blocked" : "present";
  }

  private recordsAt(query: Query, node: Node, type: number, limit: number): DnsRecord[] {
    if (node.alias !== undefined) return node.records;
    if (type === TYPE.ANY) {
      const sets = [...TYPES_FOR_ANY, node.records[0]?.type]
        .values()
        .map((each) => this.recordsAt(query, node, each, limit));
      return sets.find((set) => set.length > 0) ?? NONE;
    }
    const { index } = this;
    const { machines } = node;
    const records: DnsRecord[] = [];
    const families = MACHINE_TYPES.find((each) => each.type === type && isInClass(each, query.class))?.families ?? 0;
    let gathered: MachineRecords | undefined;
    for (const machine of machines) {
      if (records.length >= limit) break;
      // This spares the parsing for the common AAAA query about a host that has only IPv4.
      if (!index.has(machine, families)) continue;
      gathered ??= new MachineRecords(
        query.text,
        machines.length,
        addressFilter(index, machines, node.cannotBeBlocked),
      );
      for (const record of gathered.from(index.machine(machine), query.class)) {
        if (record.type === type) records.push(record);
      }
    }
    for (const record of node.records) if (record.type === type && isInClass(record, query.class)) records.push(record);
    return records;
  }
}

function isPointer({ type }: DnsRecord): boolean {
  return type === TYPE.PTR;
}

/** An alias never has other records beside it. */
function withoutAlias(records: DnsRecord[]): DnsRecord[] {
  return records[0]?.type === TYPE.CNAME ? NONE : records;
}
