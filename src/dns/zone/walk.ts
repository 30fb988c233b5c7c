// The one walk over the index that gives a zone's records, to a transfer and to `convert --to zone`.
import { isUnspecified } from "../../base/ip/address";
import { addressFilter } from "../../lookup/blocking";
import { familyOf } from "../../table/address";
import { type Entry, isMachine } from "../../table/entry";
import { distinctIgnoringCase, fitsDns, isWithin, withSuffix } from "../../table/name";
import { MAX_STRING_BYTES } from "../../table/records/fields";
import { type DnsRecord, recordOf } from "../../table/records/record";
import { CLASS, TYPE } from "../../table/records/types";
import type { Authority } from "../authority";
import { MachineRecords } from "../machine-records";
import { questionFor } from "../query";
import { ARPA, PointerTargets, reverseName } from "../reverse";

export interface ZoneOptions {
  /** Without a final dot; the root is empty. */
  zone: string;
  /** The zones below this one. Their names are left out. */
  children?: string[];
  /** Called for each item that a zone cannot hold, with its kind and the name of its entry. */
  omit?: (what: string, name: string) => void;
  /** Called with the position of each entry. */
  onEntry?: (position: number) => void;
}

const NONE: DnsRecord[] = [];

/**
 * The class IN records of a zone except its SOA and NS, each once. All records of an owner come with the first machine
 * that has it, so nothing is remembered from one owner to the next. They come a few at a time, or none at all, so that
 * a server may pause between any two machines.
 */
export function* walkZone(authority: Authority, options: ZoneOptions): Generator<DnsRecord[]> {
  const { index, names, settings } = authority;
  const { zone, omit } = options;
  const hasPointers = zone === "" || isWithin(zone, ARPA);
  yield* authority
    .configuredRecords()
    .filter(({ name }) => isInZone(name, options))
    .map((record) => [record]);
  for (let position = 0; position < index.data.text.length; position = index.nextEntry(position)) {
    const entry = index.parse(position);
    const parse = (machine: number) => (machine === position ? entry : index.parse(machine));
    options.onEntry?.(position);
    if (omit) reportOmissions(entry, omit);
    yield NONE;
    if (!isMachine(entry.kind)) continue;

    for (const owner of ownersOf(entry, settings.suffix, options)) {
      const query = questionFor(owner);
      const machines = names.machinesFrom(position, query);
      if (machines.length > 0 && authority.isRevised(query)) {
        yield authority.zoneRecordsAt(owner, [TYPE.A, TYPE.AAAA, TYPE.HINFO], "listed only");
        continue;
      }
      const records = new MachineRecords(owner, machines.length, addressFilter(index, machines));
      for (const machine of machines) yield records.from(parse(machine)).filter(isInternet);
    }

    if (!hasPointers) continue;
    for (const address of distinctIgnoringCase(entry.addresses)) {
      if (familyOf(address) === "other" || isUnspecified(address)) continue;
      const owner = reverseName(address);
      if (!isInZone(owner, options)) continue;
      const targets = new PointerTargets(address, settings.suffix);
      for (const machine of index.machinesAtFrom(position, address)) {
        const target = targets.from(parse(machine));
        yield target === undefined ? NONE : [recordOf(owner, TYPE.PTR, [target])];
        if (targets.isComplete) break;
      }
    }
  }
}

function ownersOf({ names }: Entry, suffix: string | undefined, options: ZoneOptions): string[] {
  return distinctIgnoringCase(names.map((name) => withSuffix(name, suffix))).filter((owner) => {
    if (!fitsDns(owner)) options.omit?.("names too long for the DNS", owner);
    else if (!isInZone(owner, options)) options.omit?.("names outside the zone", owner);
    else return true;
    return false;
  });
}

function isInZone(owner: string, { zone, children }: ZoneOptions): boolean {
  return isWithin(owner, zone) && !children?.some((child) => isWithin(owner, child));
}

function isInternet(record: DnsRecord): boolean {
  return record.class === CLASS.IN;
}

function reportOmissions(entry: Entry, omit: (what: string, name: string) => void): void {
  const { kind, names, addresses, machine, system, protocols } = entry;
  if (!isMachine(kind)) {
    omit(`${kind} entries`, names[0]);
    return;
  }
  if (protocols.length > 0) omit("protocol lists", names[0]);
  if (Buffer.byteLength(machine) > MAX_STRING_BYTES || Buffer.byteLength(system) > MAX_STRING_BYTES) {
    omit("machine and system text past 255 octets", names[0]);
  }
  if (addresses.some((address) => familyOf(address) === "other")) omit("addresses of other networks", names[0]);
}
