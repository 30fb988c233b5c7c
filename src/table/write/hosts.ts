import { familyOf } from "../address";
import { type Entry, isMachine } from "../entry";
import type { WriteOptions } from "./writer";

/** Writes hosts(5): a line for each address of each HOST and GATEWAY. */
export function* writeHosts(entries: Entry[], { omit }: WriteOptions): Iterable<string> {
  for (const { kind, addresses, names, machine, system, protocols } of entries) {
    if (!isMachine(kind)) {
      omit(`${kind} entries`, names[0]);
      continue;
    }
    if (kind === "GATEWAY") omit("the keyword GATEWAY (written as hosts)", names[0]);
    if (machine || system || protocols.length > 0) omit("machine, system and protocol fields", names[0]);
    for (const address of addresses) {
      if (familyOf(address) === "other") omit("addresses of other networks", names[0]);
      else yield `${address}\t${names.join(" ")}\n`;
    }
  }
}
