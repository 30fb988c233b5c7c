import { DOT } from "../base/ascii";
import { equalIgnoringCase, latin1 } from "../base/bytes";
import { Memo } from "../base/memo";
import { aliasedMachines } from "../lookup/aliases";
import { addressFilter } from "../lookup/blocking";
import type { HostIndex } from "../lookup/host-index";
import { PARENT } from "../lookup/layout";
import { wildcardFor } from "../lookup/wildcards";
import { DOMAIN, MACHINE } from "../table/canonical-fields";
import { splitList } from "../table/canonical-text";
import { ARPANET } from "../table/name";
import { IP_PROTOCOLS, MAX_CONTENT, RESOLUTION_FAILURE, SERVER_FAILURE, SYNTACTIC_ANOMALY } from "./codec";
import { domainFault, isAddressLiteral, isValidInTables, labelStart, literalAddress, syntaxFault, VALID } from "./name";
import { polledDomainStart, type Question } from "./question";
import { fault, type Host, type Hosts, isUnknownName, type SinsResolution } from "./resolution";
import type { Catalogue, Protocols } from "./services";

const ARPANET_SUFFIX = Buffer.from(`.${ARPANET}`);
const MAX_CACHED_FIELDS = 4096;
const MAX_CACHED_ENTRIES = 65536;
const NO_HOSTS: Hosts = { kind: "hosts", hosts: [] };
const NONE = -1;

/** The index seen as the tree of domains of RFC 830 3.2. It never asks another server. */
export class Database {
  private readonly protocolsByField = new Memo(
    (field: string) => this.catalogue.protocols(splitList(field)),
    MAX_CACHED_FIELDS,
  );
  private readonly protocolsByEntry = new Memo(
    (entry: number) => this.protocolsByField.get(this.index.protocolField(entry)),
    MAX_CACHED_ENTRIES,
  );
  private readonly fastHost = new TableHost(this, 0, [0]);
  private readonly fastResult: Hosts = { kind: "hosts", hosts: [this.fastHost] };
  /** Whether the table names ARPANET explicitly, in a delegation or as the suffix of a name. */
  private readonly hasExplicitArpanet: boolean;

  /** The domains that this server holds whole. */
  private readonly ownSlots: Set<number>;

  constructor(
    readonly index: HostIndex,
    private readonly catalogue: Catalogue,
    private readonly peerPort: number,
    private readonly self = "",
    ownDomains: string[] = [],
  ) {
    this.ownSlots = new Set(ownDomains.map((name) => index.names.findText(name)));
    this.hasExplicitArpanet = (index.names.flags(index.names.findText(ARPANET)) & (DOMAIN | PARENT)) !== 0;
  }

  resolve(question: Question): SinsResolution {
    const { bytes, shape, nameStart, domainStart, nameEnd } = question;
    if (shape === "other") return fault(SYNTACTIC_ANOMALY);
    if (shape === "service") return this.ownHosts();
    const faultEnd = syntaxFault(bytes, nameStart, domainStart, nameEnd);
    if (faultEnd === VALID) return this.resolveName(question);
    const anomaly = fault(SYNTACTIC_ANOMALY, nameEnd - faultEnd);
    if (!isValidInTables(bytes, nameStart, domainStart, nameEnd)) return anomaly;
    // Such a name is malformed unless the table has it. A poll still gets "no such name", which the hub expects.
    const resolution = this.resolveName(question);
    return shape !== "poll" && isUnknownName(resolution) ? anomaly : resolution;
  }

  isPartialFor({ bytes, domainStart, nameEnd }: Question): boolean {
    return this.index.isPartialAt(bytes, domainStart, nameEnd);
  }

  private resolveName(question: Question): SinsResolution {
    const { bytes, shape, domainStart, nameEnd } = question;
    if (shape === "poll") return this.resolvePoll(question);
    const dotless = labelStart(bytes, domainStart, nameEnd) === domainStart;
    if (dotless && !isAddressLiteral(bytes, domainStart, nameEnd))
      return this.resolveDotless(bytes, domainStart, nameEnd);
    return this.locate(bytes, domainStart, nameEnd, NONE);
  }

  /**
   * A fast path of `resolve` for the most common question: a host with one address. Returns undefined for any other.
   * It allocates nothing, so the result is valid only until the next call.
   */
  resolveFast({ bytes, shape, nameStart, domainStart, nameEnd }: Question): Hosts | undefined {
    if (shape !== "name" && shape !== "application") return undefined;
    const slot = this.index.names.find(bytes, domainStart, nameEnd);
    const address = this.index.soleIpv4(slot);
    // An alias overrides a block list.
    if (address === 0 && this.index.records.count > 0) return undefined;
    if (address === undefined || syntaxFault(bytes, nameStart, domainStart, nameEnd) !== VALID) return undefined;
    // FOO and FOO.ARPANET are merged.
    const isDotless = labelStart(bytes, domainStart, nameEnd) === domainStart;
    if (isDotless ? this.hasExplicitArpanet : isDirectlyUnderArpanet(bytes, domainStart, nameEnd)) return undefined;
    this.fastHost.entry = this.index.names.entry(slot, 0);
    this.fastHost.addresses[0] = address;
    return this.fastResult;
  }

  /** Resolves a valid name exactly as it is written. */
  locateText(name: string): SinsResolution {
    return this.locate(Buffer.from(name, "latin1"), 0, name.length, NONE);
  }

  /** The entries for which this server negotiates services. */
  ownHosts(): Hosts {
    return this.hostsOf(this.index.select(this.index.names.findText(this.self), MACHINE)) ?? NO_HOSTS;
  }

  protocolsOf(entry: number): Protocols {
    return this.protocolsByEntry.get(entry);
  }

  private resolveDotless(bytes: Buffer, start: number, end: number): SinsResolution {
    if (this.hasExplicitArpanet && end - start + ARPANET_SUFFIX.length <= MAX_CONTENT) {
      const underArpanet = this.locateText(`${latin1(bytes, start, end)}.${ARPANET}`);
      if (!isUnknownName(underArpanet)) return underArpanet;
    }
    return this.hostsOf(this.machinesNamed(bytes, start, end)) ?? this.locate(bytes, start, end, NONE);
  }

  private resolvePoll(question: Question): SinsResolution {
    const { bytes, domainStart: start, nameEnd: end } = question;
    const itemStart = polledDomainStart(question);
    const length = bytes.length - itemStart;
    // The empty domain is the root (the RFC's "naming universe"), for which every server can answer.
    if (length === 0) return this.locate(bytes, start, end, NONE);
    const isValid = domainFault(bytes, itemStart, bytes.length) === VALID;
    if (!isValid && !isValidInTables(bytes, itemStart, itemStart, bytes.length)) return fault(SYNTACTIC_ANOMALY);
    const polledStart = end - length;
    const flags = this.flagsOf(bytes, itemStart, bytes.length);
    const below = polledStart > start && bytes[polledStart - 1] === DOT;
    const within = (below || polledStart === start) && equalIgnoringCase(bytes, polledStart, bytes, itemStart, length);
    // A DOMAIN entry alone says where the domain's servers are, not what they hold.
    const isHeld = flags & (MACHINE | PARENT) || this.isOwn(bytes, itemStart, bytes.length);
    if (!isHeld && !(flags && within && !below)) return fault(SERVER_FAILURE);
    return within ? this.locate(bytes, start, end, polledStart) : fault(RESOLUTION_FAILURE);
  }

  /** `polledStart` is the offset in the name of the domain that this server is polled as, or NONE. */
  private locate(bytes: Buffer, start: number, end: number, polledStart: number): SinsResolution {
    if (isAddressLiteral(bytes, start, end)) {
      const address = literalAddress(bytes, start, end);
      return (address && this.hostsOf([...this.index.machinesAt(address)])) || fault(RESOLUTION_FAILURE);
    }
    const atTop = labelStart(bytes, start, end) === start;
    // A dotless host lies under ARPANET, unless this server is polled as the top domain of that name.
    let machines = atTop && polledStart !== start ? [] : this.machinesNamed(bytes, start, end);
    if (isDirectlyUnderArpanet(bytes, start, end)) {
      const dotless = this.machinesNamed(bytes, start, end - ARPANET_SUFFIX.length);
      machines = [...new Set([...machines, ...dotless])].sort((a, b) => a - b);
    }
    if (machines.length === 0) machines = this.index.select(wildcardFor(this.index, bytes, start, end), MACHINE);
    const found = this.hostsOf(machines) ?? this.descend(bytes, start, end, polledStart);
    const isDenied = found.kind === "fault" && isUnknownName(found);
    return isDenied && machines.length > 0 ? { ...found, lacksIpv4: true } : found;
  }

  /** Resolves a name that is not a host, label by label from the right (RFC 830 2.2). */
  private descend(bytes: Buffer, start: number, end: number, polledStart: number): SinsResolution {
    let delegation = NONE;
    let suffix = polledStart === NONE ? labelStart(bytes, start, end) : polledStart;
    let labelEnd = end;
    let flags = this.flagsOf(bytes, suffix, end);
    while (flags !== 0) {
      // Skip a delegation of the polled domain itself, which would make the hub loop.
      if (flags & DOMAIN && (suffix !== polledStart || suffix === start)) delegation = suffix;
      if (suffix === start) break;
      labelEnd = suffix - 1;
      suffix = labelStart(bytes, start, labelEnd);
      flags = this.flagsOf(bytes, suffix, end);
    }
    if (delegation === start) return this.delegated(bytes, delegation, end, true);
    if (delegation !== NONE && !this.isOwn(bytes, delegation, end))
      return this.delegated(bytes, delegation, end, false);
    return flags & PARENT ? { kind: "implied" } : fault(RESOLUTION_FAILURE, end - labelEnd);
  }

  private isOwn(bytes: Buffer, start: number, end: number): boolean {
    return this.ownSlots.has(this.index.names.find(bytes, start, end));
  }

  private delegated(bytes: Buffer, start: number, end: number, atName: boolean): SinsResolution {
    const { index } = this;
    const ips = index.ipv4Of(index.select(index.names.find(bytes, start, end), DOMAIN));
    const servers = ips.map((ip) => ({ ip, protocol: IP_PROTOCOLS.UDP, port: this.peerPort }));
    if (servers.length === 0) return fault(SERVER_FAILURE);
    if (atName) return { kind: "endpoint", servers };
    const partial = (this.flagsOf(bytes, start, end) & PARENT) !== 0;
    return { kind: "referral", domain: latin1(bytes, start, end), servers, partial };
  }

  /** A domain's flags in the SINS tree, where dotless hosts are under ARPANET and not at the top. */
  private flagsOf(bytes: Buffer, start: number, end: number): number {
    const { names, data } = this.index;
    const flags = names.flags(names.find(bytes, start, end));
    if (labelStart(bytes, start, end) === start) {
      const isArpanet =
        end - start === ARPANET.length && equalIgnoringCase(bytes, start, ARPANET_SUFFIX, 1, ARPANET.length);
      return (flags & ~MACHINE) | (isArpanet && data.hasDotlessMachines ? PARENT : 0);
    }
    if (!isDirectlyUnderArpanet(bytes, start, end)) return flags;
    return flags | (names.flags(names.find(bytes, start, end - ARPANET_SUFFIX.length)) & MACHINE);
  }

  private machinesNamed(bytes: Buffer, start: number, end: number): number[] {
    const { index } = this;
    const aliased = index.records.count > 0 ? aliasedMachines(index, latin1(bytes, start, end)) : undefined;
    return aliased ?? index.select(index.names.find(bytes, start, end), MACHINE);
  }

  /** SINS carries only IPv4, so it does not see an entry that has none. */
  private hostsOf(machines: number[]): Hosts | undefined {
    const hosts: Host[] = [];
    const isGiven = addressFilter(this.index, machines);
    for (const entry of machines) {
      const addresses = this.index.ipv4OfEntry(entry).filter(isGiven);
      if (addresses.length > 0) hosts.push(new TableHost(this, entry, addresses));
    }
    return hosts.length > 0 ? { kind: "hosts", hosts } : undefined;
  }
}

function isDirectlyUnderArpanet(bytes: Buffer, start: number, end: number): boolean {
  const dot = end - ARPANET_SUFFIX.length;
  if (dot <= start || !equalIgnoringCase(bytes, dot, ARPANET_SUFFIX, 0, ARPANET_SUFFIX.length)) return false;
  return labelStart(bytes, start, dot) === start;
}

/** A host that reads its protocol list only if the reply needs it. */
class TableHost implements Host {
  constructor(
    private readonly database: Database,
    public entry: number,
    readonly addresses: number[],
  ) {}

  get protocols(): Protocols {
    return this.database.protocolsOf(this.entry);
  }
}
