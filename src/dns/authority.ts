import type { HostIndex } from "../lookup/host-index";
import { equalFolded } from "../lookup/key-table";
import { DOMAIN, MACHINE, PARENT } from "../lookup/layout";
import { DOT } from "../table/ascii";
import { CONTACT, DEFAULT_NAME_SERVER, SOA_TIMERS } from "../table/dns-data";
import { isWithin } from "../table/name";
import { CLASS, RCODE, TYPE } from "./constants";
import type { Query } from "./query";
import { chaosData, hostInfoData, ipv6Data, pointerData, type RecordData } from "./records";
import type { Reply } from "./reply";
import { reverseLookup } from "./reverse";
import { encodeName } from "./wire";

const OUTSIDE = -1;
const ARPA = Buffer.from("arpa");
const NO_ENTRIES: number[] = [];
/** ANY gets the first of these that the name has, and no more (RFC 8482 4.1). */
const TYPES_FOR_ANY = [TYPE.SOA, TYPE.A, TYPE.AAAA, TYPE.PTR, TYPE.HINFO];

export interface DnsSettings {
  /** Without a final dot; the root is empty. */
  zones: string[];
  /** The domain under which dotless names are answered too. */
  suffix?: string;
  nameServer?: string;
  ttl: number;
}

/** What there is at the name asked. */
interface Node {
  machines: number[];
  /** The machines whose address the name stands for. */
  pointees: number[] | undefined;
  isApex: boolean;
}

/** Answers queries from one index. */
export class Authority {
  /** Deepest first. */
  private readonly zones: Buffer[];
  private readonly suffix: Buffer | undefined;
  private readonly nsData: Buffer;
  private readonly soaData: Buffer;
  private readonly pointerData: RecordData;
  private readonly hasDelegations: boolean;
  /** The domains above the zones and the suffix, which exist whatever the table holds. */
  private readonly implied: Buffer[];

  constructor(
    readonly index: HostIndex,
    { zones, suffix, nameServer, ttl }: DnsSettings,
  ) {
    this.zones = zones.map((zone) => Buffer.from(zone)).sort((a, b) => b.length - a.length);
    this.suffix = suffix === undefined ? undefined : Buffer.from(suffix);
    this.pointerData = pointerData(suffix);
    this.hasDelegations = index.domains().length > 0;
    this.nsData = encodeName(nameServer ?? DEFAULT_NAME_SERVER);
    const numbers = Buffer.alloc(20);
    const serial = Number.parseInt(index.data.version.slice(0, 8), 16);
    for (const [at, number] of [serial, ...SOA_TIMERS, ttl].entries()) numbers.writeUInt32BE(number, at * 4);
    this.soaData = Buffer.concat([this.nsData, encodeName(CONTACT), numbers]);
    const inSomeZone = (name: string) => name === suffix || zones.some((zone) => isWithin(name, zone));
    const anchors = suffix === undefined ? zones : [...zones, suffix];
    this.implied = anchors.flatMap(selfAndParents).flatMap((name) => (inSomeZone(name) ? [Buffer.from(name)] : []));
  }

  /** Adds the records to the reply, and returns its code. */
  answer(query: Query, reply: Reply): number {
    if (query.type === TYPE.AXFR || query.type === TYPE.IXFR) return RCODE.NOTIMP;
    const chaos = query.class === CLASS.CH;
    if (!chaos && query.class !== CLASS.IN && query.class !== CLASS.ANY) return RCODE.REFUSED;

    const { names } = this.index;
    const slot = names.find(query.name, 0, query.nameLength);
    const machines = this.machinesNamed(query, slot);
    if (chaos)
      return this.index.isPartial && machines.length === 0 ? RCODE.SERVFAIL : this.answerChaos(query, machines, reply);
    const zoneStart = this.zoneStart(query);
    const pointees = this.pointees(query);
    const node = { machines, pointees, isApex: zoneStart === 0 && !this.index.isPartial };
    this.addRecords(query.type, node, reply);
    if (!reply.isEmpty) return RCODE.NOERROR;
    if (this.index.isPartial) return RCODE.SERVFAIL;

    const ours = machines.length > 0 || node.isApex || (pointees?.length ?? 0) > 0;
    if (!ours && this.isDelegated(query)) return RCODE.REFUSED;
    const exists = ours || pointees !== undefined || (names.flags(slot) & PARENT) !== 0 || this.isImplied(query);
    if (zoneStart === OUTSIDE) return exists ? RCODE.NOERROR : RCODE.REFUSED;
    reply.authority(zoneStart, TYPE.SOA, CLASS.IN, this.soaData);
    return exists ? RCODE.NOERROR : RCODE.NXDOMAIN;
  }

  /** The zones are of class IN, so nothing is denied in class CH. */
  private answerChaos({ type }: Query, machines: number[], reply: Reply): number {
    if (type === TYPE.A || type === TYPE.ANY) this.addEach(TYPE.A, CLASS.CH, machines, chaosData, reply);
    return machines.length > 0 ? RCODE.NOERROR : RCODE.REFUSED;
  }

  private addRecords(type: number, node: Node, reply: Reply): void {
    if (type === TYPE.A) for (const address of this.index.ipv4Of(node.machines)) reply.answerIpv4(CLASS.IN, address);
    else if (type === TYPE.AAAA) this.addEach(type, CLASS.IN, node.machines, ipv6Data, reply);
    else if (type === TYPE.HINFO) this.addEach(type, CLASS.IN, node.machines, hostInfoData, reply);
    else if (type === TYPE.PTR) this.addEach(type, CLASS.IN, node.pointees ?? NO_ENTRIES, this.pointerData, reply);
    else if (type === TYPE.SOA && node.isApex) reply.answer(type, CLASS.IN, this.soaData);
    else if (type === TYPE.NS && node.isApex) reply.answer(type, CLASS.IN, this.nsData);
    else if (type === TYPE.ANY) for (const each of TYPES_FOR_ANY) if (reply.isEmpty) this.addRecords(each, node, reply);
  }

  /** A set of records holds no two that are equal (RFC 2181 5). */
  private addEach(type: number, recordClass: number, entries: number[], dataOf: RecordData, reply: Reply): void {
    const seen = new Set<string>();
    for (const entry of entries) {
      if (reply.truncated) return;
      for (const data of dataOf(this.index, entry)) {
        const key = type === TYPE.PTR ? data.toString("latin1").toLowerCase() : data.toString("latin1");
        if (!seen.has(key)) reply.answer(type, recordClass, data);
        seen.add(key);
      }
    }
  }

  private machinesNamed(query: Query, slot: number): number[] {
    const { index, suffix } = this;
    const machines = index.select(slot, MACHINE);
    const start = suffix ? startOf(suffix, query) : OUTSIDE;
    if (start <= 0 || query.name.indexOf(DOT) !== start - 1) return machines;
    return machines.concat(index.select(index.names.find(query.name, 0, start - 1), MACHINE));
  }

  private pointees(query: Query): number[] | undefined {
    if (startOf(ARPA, query) === OUTSIDE) return undefined;
    return reverseLookup(this.index, query.name.toString("latin1", 0, query.nameLength));
  }

  private zoneStart(query: Query): number {
    for (const zone of this.zones) {
      const start = startOf(zone, query);
      if (start !== OUTSIDE) return start;
    }
    return OUTSIDE;
  }

  private isImplied(query: Query): boolean {
    return this.implied.some((name) => name.length === query.nameLength && startOf(name, query) === 0);
  }

  /** Whether a DOMAIN entry gives the name, or a domain above it, to SINS servers. */
  private isDelegated({ name, nameLength }: Query): boolean {
    const { names } = this.index;
    for (let at = 0; this.hasDelegations && at < nameLength; at++) {
      if ((at === 0 || name[at - 1] === DOT) && names.flags(names.find(name, at, nameLength)) & DOMAIN) return true;
    }
    return false;
  }
}

/** Where a domain starts within the name asked, or OUTSIDE. The root starts after the last label. */
function startOf(domain: Buffer, { name, nameLength }: Query): number {
  if (domain.length === 0) return nameLength === 0 ? 0 : nameLength + 1;
  const start = nameLength - domain.length;
  const atLabel = start === 0 || (start > 0 && name[start - 1] === DOT);
  return atLabel && equalFolded(name, start, domain, 0, domain.length) ? start : OUTSIDE;
}

function selfAndParents(name: string): string[] {
  return name.split(".").map((_, at, labels) => labels.slice(at).join("."));
}
