// The records that a name gets from the machines that have it. Answers, transfers and zone files all come from here.

import { ipBytes } from "../base/ip/syntax";
import { chaosNumber, familyOf } from "../table/address";
import { IPV4, IPV6, type Machine, OTHER_NETWORK } from "../table/canonical-fields";
import { MAX_STRING_BYTES } from "../table/records/fields";
import { type DnsRecord, recordOf } from "../table/records/record";
import { CLASS, TYPE } from "../table/records/types";

/** A Chaosnet A record names its network (RFC 1035 3.4.1). This is the name of today's Chaosnet. */
const CHAOS_NETWORK = "CH-ADDR.NET";

/** The types of these records. Only a machine with an address of one of the `families` can give that type. */
export const MACHINE_TYPES = [
  { type: TYPE.A, class: CLASS.IN, families: IPV4 },
  { type: TYPE.AAAA, class: CLASS.IN, families: IPV6 },
  { type: TYPE.HINFO, class: CLASS.IN, families: IPV4 | IPV6 | OTHER_NETWORK },
  { type: TYPE.A, class: CLASS.CH, families: OTHER_NETWORK },
];

/** Takes the machines of one name in turn, and leaves out the records that it has given before (RFC 2181 5). */
export class MachineRecords {
  /** Absent for the usual name, whose one machine and address can repeat nothing. */
  private seen: Set<number | string> | undefined;

  constructor(
    private readonly name: string,
    private readonly machineCount: number,
    private readonly isGiven: (address: number | string) => boolean,
  ) {}

  /** In the order of the machine's addresses, and then its HINFO. */
  from({ addresses, machine, system }: Machine, inClass: number): DnsRecord[] {
    if (this.machineCount > 1 || addresses.length > 1) this.seen ??= new Set();
    const records: DnsRecord[] = [];
    let hasIp = false;
    for (const address of addresses) {
      hasIp ||= !isOnOtherNetwork(address);
      const record = this.isGiven(address) && this.isNew(address) && addressRecord(this.name, address);
      if (record && isInClass(record, inClass)) records.push(record);
    }
    // A machine without an IP address always has HINFO. Without any record, its name would not exist in a secondary.
    if (machine || system || !hasIp) {
      const fields = [machine.slice(0, MAX_STRING_BYTES), system.slice(0, MAX_STRING_BYTES)];
      if (!this.seen || this.isNew(fields.join("\n"))) records.push(recordOf(this.name, TYPE.HINFO, fields));
    }
    return records;
  }

  private isNew(key: number | string): boolean {
    if (this.seen?.has(key)) return false;
    this.seen?.add(key);
    return true;
  }
}

/** Undefined for an address on a network that the DNS does not know. */
export function addressRecord(name: string, address: number | string): DnsRecord | undefined {
  if (typeof address === "number") return recordOf(name, TYPE.A, [address]);
  if (familyOf(address) === "ipv6") return recordOf(name, TYPE.AAAA, [ipBytes(address)]);
  const number = chaosNumber(address);
  return number === undefined ? undefined : recordOf(name, TYPE.A, [CHAOS_NETWORK, number], CLASS.CH);
}

export function isOnOtherNetwork(address: number | string): boolean {
  return typeof address === "string" && familyOf(address) === "other";
}

const IN_EVERY_CLASS = [TYPE.SOA, TYPE.NS, TYPE.PTR, TYPE.HINFO];

/** Every class but CH is taken for IN. */
export function isInClass(record: { type: number; class: number }, queryClass: number): boolean {
  return (record.class === CLASS.CH) === (queryClass === CLASS.CH) || IN_EVERY_CLASS.includes(record.type);
}
