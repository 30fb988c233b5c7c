// Turns the records of a DNS zone, from a file or a transfer, into a table's entries and records.

import { ipOfBytes, ipv4Text } from "../../../base/ip/syntax";
import { plural } from "../../../base/printable";
import { familyOf } from "../../address";
import { isWithin, parentOf } from "../../name";
import { ONLY_SOA_AND_NS } from "../../problem";
import { type DnsRecord, fieldsOf, recordOf, targetOf, typeOf } from "../../records/record";
import { CLASS, TYPE } from "../../records/types";
import type { EntryValidator } from "../entry-validator";
import { GatheredHosts, HostCopier } from "./gathered-hosts";
import { protocolsOfWks } from "./wks-protocols";

/** SIG, KEY, NXT, DS, RRSIG, NSEC, DNSKEY, NSEC3, NSEC3PARAM, CDS, CDNSKEY, ZONEMD, DLV, and BIND's signing state. */
export const DNSSEC_TYPES = new Set([24, 25, 30, 43, 46, 47, 48, 50, 51, 59, 60, 63, 32769, 65534]);
/** Stands between the two strings of an HINFO record. No octet can be it, since both are kept as hexadecimal. */
const SEPARATOR = " ";

const MAX_RULES_SHOWN = 4;

const IMPORT_NOTE = "this zone is imported: nicd gives all records one TTL, and makes its own SOA and NS records";

/** The note for a zone with an SOA record. The log leaves it out if that zone is set. */
export function zoneSuggestion(zone: string): string {
  const top = zone.toLowerCase();
  return `to answer for all of ${top || "the root"} with authority, as its SOA record says, serve it with --zone ${top || "."}`;
}

export class ZoneImport {
  readonly hosts = new GatheredHosts();
  /** The owners of the SOA records, in lower case. */
  private readonly tops = new Set<string>();
  private lastTop: string | undefined;
  /** The longest domain that holds every name so far. It stands in for the top of a zone without an SOA record. */
  private commonDomain: string | undefined;
  /** By owner, in lower case. */
  private readonly nameServers = new Map<string, { line: number; owner: string; servers: string[] }>();
  private readonly dnssec = { count: 0, firstLine: 0 };
  private firstLine: number | undefined;
  private hasRecords = false;

  constructor(private readonly validator: EntryValidator) {}

  /** A domain whose addresses may go straight into `hosts`. Undefined before the first record. */
  get top(): string | undefined {
    return this.lastTop ?? this.commonDomain;
  }

  add(line: number, record: DnsRecord): void {
    const { name, type } = record;
    this.firstLine ??= line;
    if (type === TYPE.SOA) this.addTop(line, name);
    else if (DNSSEC_TYPES.has(type)) {
      if (this.dnssec.count++ === 0) this.dnssec.firstLine = line;
    } else if (this.isInZone(name)) this.addData(line, record);
    else this.skip(line, record, `it is outside the zone ${this.lastTop}`);
  }

  /** Passes on the hosts. Call it before the validator's own `finish`. */
  finish(): void {
    const { validator, hosts, dnssec } = this;
    const copier = validator.sink.text && new HostCopier(validator.sink.text);
    for (let host = 1; host <= hosts.count; host++) {
      if (copier && hosts.copySimple(host, copier)) validator.countFast(hosts.lineOf(host), 1);
      else this.acceptHost(host);
    }
    this.warnOfDelegations();
    if (this.firstLine !== undefined) validator.note(this.firstLine, IMPORT_NOTE);
    const isEmpty = hosts.count === 0 && !this.hasRecords;
    if (this.firstLine !== undefined && isEmpty) validator.warn(this.firstLine, ONLY_SOA_AND_NS);
    if (dnssec.count > 0) {
      const records = plural(dnssec.count, "DNSSEC record");
      validator.note(dnssec.firstLine, `dropped ${records}: nicd serves the zone unsigned`);
    }
  }

  private addTop(line: number, name: string): void {
    // A transfer ends with its SOA record again.
    if (this.tops.has(name.toLowerCase())) return;
    this.lastTop = name.toLowerCase();
    this.tops.add(this.lastTop);
    this.validator.note(line, zoneSuggestion(name));
  }

  private isInZone(name: string): boolean {
    if (this.lastTop !== undefined) return isWithin(name, this.lastTop) || this.isBelowAnyTop(name.toLowerCase());
    this.commonDomain ??= name;
    while (!isWithin(name, this.commonDomain)) this.commonDomain = parentOf(this.commonDomain);
    return true;
  }

  private isBelowAnyTop(name: string): boolean {
    return this.tops.has(name) || (name !== "" && this.isBelowAnyTop(parentOf(name)));
  }

  private addData(line: number, record: DnsRecord): void {
    const { name, type } = record;
    this.hasRecords ||= type !== TYPE.NS;
    if (type === TYPE.A || type === TYPE.AAAA || type === TYPE.HINFO || type === TYPE.WKS) this.addToHost(line, record);
    else if (type === TYPE.NS) this.addNameServer(line, record);
    else if (record.class !== CLASS.IN) this.skip(line, record, "nicd keeps such records only in class IN");
    else if (type === TYPE.CNAME && this.tops.has(name.toLowerCase()))
      this.skip(line, record, "the top of a zone cannot be an alias; give it A or AAAA records instead");
    else this.validator.acceptRecord(line, record);
  }

  private addToHost(line: number, record: DnsRecord): void {
    const { hosts, validator } = this;
    const { name, type, data } = record;
    const protocols = type === TYPE.WKS && !Array.isArray(data) ? protocolsOfWks(data) : undefined;
    if (record.class !== CLASS.IN && record.class !== CLASS.CH) this.skip(line, record, "nicd has no such class");
    else if (protocols) for (const protocol of protocols) hosts.add(line, name, "protocol", protocol);
    else if (!Array.isArray(data)) validator.error(line, `skipped ${describe(record)}: its data is malformed`);
    else if (type === TYPE.HINFO) hosts.add(line, name, "description", (data as string[]).map(toHex).join(SEPARATOR));
    else hosts.add(line, name, "address", addressOf(record));
  }

  private addNameServer(line: number, record: DnsRecord): void {
    const key = record.name.toLowerCase();
    const found = this.nameServers.get(key) ?? { line, owner: record.name, servers: [] };
    found.servers.push(targetOf(record) ?? "");
    this.nameServers.set(key, found);
  }

  private skip(line: number, record: DnsRecord, why: string): void {
    this.validator.warn(line, `skipped ${describe(record)}: ${why}`);
  }

  private acceptHost(host: number): void {
    const { hosts, validator } = this;
    const [line, name] = [hosts.lineOf(host), hosts.nameOf(host)];
    const addresses = hosts.textsOf(host, "address");
    const descriptions = hosts.textsOf(host, "description");
    const protocols = hosts.textsOf(host, "protocol");
    if (addresses.length === 0) {
      // A host needs an address. nicd itself writes a machine without an IP address as HINFO alone.
      for (const description of descriptions) {
        const fields = description.split(SEPARATOR).map((hex) => Buffer.from(hex, "hex").toString("latin1"));
        validator.acceptRecord(line, recordOf(name, TYPE.HINFO, fields));
      }
      if (protocols.length > 0)
        validator.warn(line, `skipped the WKS of ${name}: a host needs an address, and that name has none`);
      return;
    }
    // An entry has one machine and one system, so each further HINFO record needs an entry of its own.
    for (const description of descriptions.length > 0 ? descriptions : [SEPARATOR]) {
      const [machine, system] = description.split(SEPARATOR).map(fromHex);
      validator.accept(line, { kind: "HOST", addresses, names: [name], machine, system, protocols });
    }
  }

  private warnOfDelegations(): void {
    const tops = this.tops.size > 0 ? this.tops : new Set([this.commonDomain?.toLowerCase()]);
    for (const [key, { line, owner, servers }] of this.nameServers) {
      if (tops.has(key)) continue;
      const glue = servers.flatMap((server) => this.addressesOf(server)).slice(0, MAX_RULES_SHOWN);
      const rules = glue.map((address) => `--dns-forward ${owner}=${address}`).join(" ");
      const rule = rules || `--dns-forward ${owner}=ADDRESS, with the address of ${servers[0]}`;
      this.validator.warn(line, `nicd does not follow the NS records of ${owner}; to ask its servers, use ${rule}`);
    }
  }

  private addressesOf(name: string): string[] {
    return this.hosts.textsOf(this.hosts.find(name), "address").filter((address) => familyOf(address) !== "other");
  }
}

function describe(record: DnsRecord): string {
  return `the ${typeOf(record).name} record of ${record.name || "the root"}`;
}

function addressOf(record: DnsRecord): string {
  const [first, second] = fieldsOf(record);
  if (record.type === TYPE.AAAA) return ipOfBytes(first as Uint8Array);
  return record.class === CLASS.CH ? `CHAOS ${(second as number).toString(8)}` : ipv4Text(first as number);
}

function toHex(octets: string): string {
  return Buffer.from(octets, "latin1").toHex();
}

/** Octets that are not UTF-8 are taken for Latin-1, as in every table. */
function fromHex(hex: string): string {
  const octets = Buffer.from(hex, "hex");
  const text = octets.toString();
  return text.includes("\ufffd") ? octets.toString("latin1") : text;
}
