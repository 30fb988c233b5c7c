// Finds the records that are at odds with the rest of a table.

import type { Problem } from "../api";
import { willAllocate } from "../base/allocation";
import { type DnsRecord, fieldsOf, targetOf, typeOf } from "../table/records/record";
import { TYPE } from "../table/records/types";
import { canonicalName, hasRealAddress, MAX_CHAIN_NAMES, machinesNamed } from "./aliases";
import type { HostIndex } from "./host-index";

type Conflict = Pick<Problem, "severity" | "message">;

/** It looks only at the first `count` records, from `start` on. */
export function* conflictsIn(index: HostIndex, count = index.records.count, start = 0): Generator<Problem> {
  for (let position = start; position < count; position++) {
    willAllocate(index.records.data.starts[position + 1] - index.records.data.starts[position]);
    const record = index.records.recordAt(position);
    const conflict = record.type === TYPE.CNAME ? aliasConflict(index, record) : targetConflict(index, record);
    if (conflict) yield { ...index.records.placeOf(position), ...conflict };
  }
}

function aliasConflict(index: HostIndex, alias: DnsRecord): Conflict | undefined {
  const { name } = alias;
  const unused = (why: string): Conflict => ({
    severity: "error",
    message: `the alias ${name} is not used, because ${why}; remove one of the two`,
  });
  const [served] = index.records.named(name);
  if (hasRealAddress(index, machinesNamed(index, name))) return unused("that name has an address too");
  if (served.type !== TYPE.CNAME) return unused(`that name has a record of type ${typeOf(served).name} too`);
  if (targetOf(served)?.toLowerCase() !== targetOf(alias)?.toLowerCase()) {
    return unused(`that name is already an alias of ${targetOf(served)}`);
  }
  if (canonicalName(index, name) !== undefined) return undefined;
  const message = `the alias ${name} leads into a loop, or through more than ${MAX_CHAIN_NAMES} names; point it at a host`;
  return { severity: "error", message };
}

/** RFC 2181 10.3 and RFC 2782 forbid an alias here, and some mailers refuse one. */
function targetConflict(index: HostIndex, record: DnsRecord): Conflict | undefined {
  if (record.type !== TYPE.MX && record.type !== TYPE.SRV) return undefined;
  const host = String(fieldsOf(record).at(-1));
  const canonical = canonicalName(index, host);
  if (canonical === undefined) return undefined;
  const message = `the ${typeOf(record).name} record of ${record.name} points at ${host}, which is an alias; point it at ${canonical}`;
  return { severity: "warning", message };
}
