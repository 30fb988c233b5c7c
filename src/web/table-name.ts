import { wildcardForText } from "../lookup/wildcards";
import { asciiName } from "../table/name";
import type { Backend } from "./backend";
import type { Named } from "./shapes";

/** A name as a person writes it, in the table's spelling. `via` is there if only the suffix or a wild card gives it. */
export function tableName({ store: { index }, dns }: Backend, typed: string): Pick<Named, "name" | "via"> {
  const name = asciiName(typed).replace(/(?<=.)\.$/, "");
  const isListed = (text: string) =>
    index.names.count(index.names.findText(text)) > 0 || index.records.named(text).length > 0;
  if (isListed(name)) return { name };
  const [label, ...rest] = name.split(".");
  const suffix = dns.router?.authority.settings.suffix;
  if (rest.join(".").toUpperCase() === suffix?.toUpperCase() && isListed(label)) {
    return { name, via: { rule: "suffix", name: label } };
  }
  const wildcard = wildcardForText(index, name);
  if (index.names.count(wildcard) === 0) return { name };
  const domain = name.slice("*.".length - index.names.keyLength(wildcard));
  return { name, via: { rule: "wildcard", name: `*.${domain}` } };
}
