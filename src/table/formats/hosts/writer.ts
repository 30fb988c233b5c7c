import { familyOf } from "../../address";
import { isMachine } from "../../entry";
import { endsInAddress } from "../../name";
import type { StartWriter } from "../writer";

const DESCRIPTIONS = "machine, system and protocol fields";

/** Writes hosts(5): a line for each address of each HOST and GATEWAY. */
export const writeHosts: StartWriter = (out, omit) => ({
  entry({ kind, addresses, names, machine, system, protocols }) {
    if (!isMachine(kind)) return omit(`${kind} entries`, names[0]);
    if (kind === "GATEWAY") omit("the keyword GATEWAY (written as hosts)", names[0]);
    if (machine || system || protocols.length > 0) omit(DESCRIPTIONS, names[0]);
    for (const address of addresses) {
      if (familyOf(address) === "other") omit("addresses of other networks", names[0]);
      else out.text(linesFor(address, names));
    }
  },
});

/** Starts a new line after a name that ends like an address. Otherwise a reader would see two joined lines. */
function linesFor(address: string, names: string[]): string {
  let lines = `${address}\t${names[0]}`;
  for (let at = 1; at < names.length; at++)
    lines += (endsInAddress(names[at - 1]) ? `\n${address}\t` : " ") + names[at];
  return `${lines}\n`;
}
