// The one walk over the index that gives a zone's records, to a transfer and to `convert --to zone`.

import { isUnspecified } from "../../base/ip/address";
import { addressFilter } from "../../lookup/blocking";
import { MACHINE, type Machine } from "../../table/canonical-fields";
import { distinctIgnoringCase, fitsDns, isWithin, withSuffix } from "../../table/name";
import { MAX_STRING_BYTES } from "../../table/records/fields";
import { type DnsRecord, recordOf } from "../../table/records/record";
import { CLASS, TYPE } from "../../table/records/types";
import type { Authority } from "../authority";
import { isOnOtherNetwork, MachineRecords } from "../machine-records";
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
  // With a suffix, `vax` and `vax.SUFFIX` are one owner but two keys.
  const mayShare =
    settings.suffix !== undefined && index.data.hasDotlessMachines ? () => true : index.names.sharingTest();
  yield* tableRecords(authority, options);
  for (let next = 0; next < index.data.text.length; ) {
    const position = next;
    options.onEntry?.(position);
    if (index.roleOf(position) !== MACHINE) {
      const { kind, names } = index.parse(position);
      omit?.(`${kind} entries`, names[0]);
      next = index.nextEntry(position);
      yield NONE;
      continue;
    }
    const machine = index.machine(position);
    next = machine.end;
    if (omit) reportOmissions(machine, omit);

    for (const owner of ownersOf(machine, settings.suffix)) {
      if (!isHeld(owner, options)) {
        yield NONE;
        continue;
      }
      const query = questionFor(owner);
      const machines = mayShare(position) ? names.machinesFrom(position, query) : [position];
      if (machines.length === 0) {
        yield NONE;
      } else if (authority.isRevised(query)) {
        yield authority.zoneRecordsAt(owner, [TYPE.A, TYPE.AAAA, TYPE.HINFO], "listed only");
      } else {
        const records = new MachineRecords(owner, machines.length, addressFilter(index, machines));
        for (const each of machines) yield records.from(each === position ? machine : index.machine(each), CLASS.IN);
      }
    }

    if (!hasPointers) continue;
    for (const address of machine.addresses.length === 1 ? machine.addresses : new Set(machine.addresses)) {
      if (isOnOtherNetwork(address) || isUnspecified(address)) continue;
      const owner = reverseName(address);
      if (!isInZone(owner, options) || index.records.named(owner).some(({ type }) => type === TYPE.PTR)) continue;
      const targets = new PointerTargets(address, settings.suffix);
      for (const each of index.at(address)) {
        if (index.roleOf(each) !== MACHINE) continue;
        if (each < position || targets.isComplete) break;
        const target = targets.from(each === position ? machine : index.machine(each));
        yield target === undefined ? NONE : [recordOf(owner, TYPE.PTR, [target])];
      }
    }
  }
}

function* tableRecords(authority: Authority, options: ZoneOptions): Generator<DnsRecord[]> {
  const { records } = authority.index;
  for (const position of records.positions()) {
    const slot = records.slotOf(position);
    const owned = records.owners.entry(slot, 0) === position ? records.at(slot) : NONE;
    const isInside = owned.length > 0 && isInZone(owned[0].name, options);
    if (owned.length > 0 && !isInside) options.omit?.("records outside the zone", owned[0].name);
    yield isInside && !authority.isOverridden(owned[0]) ? owned : NONE;
  }
}

function ownersOf({ names }: Machine, suffix: string | undefined): string[] {
  return distinctIgnoringCase(suffix === undefined ? names : names.map((name) => withSuffix(name, suffix)));
}

/** Whether the zone can hold a machine's name. If not, reports why. */
function isHeld(owner: string, options: ZoneOptions): boolean {
  if (!fitsDns(owner)) options.omit?.("names too long for the DNS", owner);
  else if (!isInZone(owner, options)) options.omit?.("names outside the zone", owner);
  else return true;
  return false;
}

function isInZone(owner: string, { zone, children }: ZoneOptions): boolean {
  return isWithin(owner, zone) && !children?.some((child) => isWithin(owner, child));
}

function reportOmissions(entry: Machine, omit: (what: string, name: string) => void): void {
  const { names, addresses, machine, system } = entry;
  if (entry.hasProtocols) omit("protocol lists", names[0]);
  if (Math.max(machine.length, system.length) > MAX_STRING_BYTES)
    omit("machine and system text past 255 octets", names[0]);
  if (addresses.some(isOnOtherNetwork)) omit("addresses of other networks", names[0]);
}
