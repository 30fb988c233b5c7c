// An alias (CNAME) for the protocols and formats that have none: it stands for the host that it leads to.
import { IPV4, IPV6, MACHINE } from "../table/canonical-fields";
import { isTableName, parentOf } from "../table/name";
import { targetOf } from "../table/records/record";
import { TYPE } from "../table/records/types";
import { isBlocked } from "./blocking";
import type { HostIndex } from "./host-index";
import { wildcardForText, wildcardRecords } from "./wildcards";

export const MAX_CHAIN_NAMES = 16;

/** Such machines win over an alias of the same name. */
export function hasRealAddress(index: HostIndex, machines: number[]): boolean {
  return machines.some((machine) => index.has(machine, IPV4 | IPV6)) && !isBlocked(index, machines);
}

/** The machines that have a name in the DNS, where a name without a dot also stands under the suffix. */
export function machinesNamed(index: HostIndex, name: string): number[] {
  const named = (text: string) => index.select(index.names.findText(text), MACHINE);
  const hasSuffix = parentOf(name).toUpperCase() === index.provenance.suffix?.toUpperCase();
  return hasSuffix ? [...named(name), ...named(name.split(".")[0])] : named(name);
}

/** The name at the end of a name's aliases. Undefined if it is no alias, or they make a loop. */
export function canonicalName(index: HostIndex, name: string): string | undefined {
  if (index.records.count === 0) return undefined;
  let current = name;
  for (let names = 1; names <= MAX_CHAIN_NAMES; names++) {
    const target = aliasAt(index, current);
    if (target === undefined) return names > 1 ? current : undefined;
    current = target;
  }
  return undefined;
}

/** The machines that a name's aliases lead to. Undefined if it is no alias. */
export function aliasedMachines(index: HostIndex, name: string): number[] | undefined {
  const target = canonicalName(index, name);
  if (target === undefined) return undefined;
  const named = machinesNamed(index, target);
  return named.length > 0 ? named : index.select(wildcardForText(index, target), MACHINE);
}

/** The aliases that each machine gets as nicknames, by its position. It yields between short steps. */
export function* gatherNicknames(index: HostIndex): Generator<undefined, Map<number, string[]>> {
  const { records } = index;
  const nicknames = new Map<number, string[]>();
  for (const position of records.positions()) {
    yield undefined;
    const slot = records.slotOf(position);
    const [{ name, type }] = records.at(slot);
    if (records.owners.entry(slot, 0) !== position || type !== TYPE.CNAME || !isTableName(name)) continue;
    for (const machine of aliasedMachines(index, name) ?? []) nicknames.getOrInsert(machine, []).push(name);
  }
  return nicknames;
}

export function aliasNicknames(index: HostIndex): Map<number, string[]> {
  const steps = gatherNicknames(index);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

function aliasAt(index: HostIndex, name: string): string | undefined {
  const record = index.records.named(name).at(0) ?? wildcardRecords(index, name).at(0);
  return record?.type === TYPE.CNAME && !hasRealAddress(index, machinesNamed(index, name))
    ? targetOf(record)
    : undefined;
}
