import { familyOf } from "../address";
import type { StartWriter } from "./writer";

/** Writes networks(5): a line for each address of each NET. */
export const writeNetworks: StartWriter = (out, omit) => ({
  entry({ kind, addresses, names: [name, ...aliases] }) {
    if (kind !== "NET") return omit(`${kind} entries`, name);
    for (const address of addresses) {
      if (familyOf(address) === "ipv4") out.text(`${[name, networkNumber(address), ...aliases].join("\t")}\n`);
      else omit("addresses that are not IPv4", name);
    }
  },
});

/** Leaves off the zero octets of the class's host part, since BSD reads `10` and `10.0.0.0` as different networks. */
function networkNumber(address: string): string {
  const octets = address.split(".");
  const first = Number(octets[0]);
  const classLength = first < 128 ? 1 : first < 192 ? 2 : 3;
  while (octets.length > classLength && octets.at(-1) === "0") octets.pop();
  return octets.join(".");
}
