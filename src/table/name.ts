export const MAX_NAME_LENGTH = 255;

const LABEL = String.raw`\w+(?:-+\w+)*`;
/** RFC 1123 2.1, with underscores. A name never has the form of an address. */
const NAME = new RegExp(String.raw`^(?!\d+\.\d+\.\d+\.\d+$)${LABEL}(?:\.${LABEL})*$`);

export function isName(text: string): boolean {
  return text.length <= MAX_NAME_LENGTH && NAME.test(text);
}

/** Tables may also have a hyphen at the start or end of a label. The RFC forbids it, but such names exist. */
export function isTableName(text: string): boolean {
  return (
    isName(text) || (text.length <= MAX_NAME_LENGTH && isName(text.replace(/-+/g, "_")) && !/(^|\.)-+(\.|$)/.test(text))
  );
}

export function hasEdgeHyphen(name: string): boolean {
  return /(^|\.)-|-(\.|$)/.test(name);
}

const MAY_HOLD_ADDRESS = /:|\.\d+\./;

/** Whether a word ends in an IP address, as where two lines have run together. `ip-10.0.0.1` does not count. */
export function endsInAddress(word: string): boolean {
  if (!MAY_HOLD_ADDRESS.test(word)) return false;
  const tail = word.slice(-64);
  return (
    (/\d(\.\d{1,3}){3}$/.test(tail) && !/[-_]\d+(\.\d+){3}$/.test(tail)) || /:[\da-f]*:[\da-f]*(%\w+)?$/i.test(tail)
  );
}

/** Why a table cannot have this name. */
export function whyInvalidName(text: string): string {
  if (text.length > MAX_NAME_LENGTH) return `it is longer than ${MAX_NAME_LENGTH} characters`;
  if (text === "") return "it is empty";
  if (/^\.?\*[*.]*$/.test(text)) return "a wild card needs a domain, as in *.lab.example";
  if (isValidWildcard(text)) return "only a HOST or a GATEWAY may have a wild card";
  if (isWildcardName(text) && text.lastIndexOf("*") === 0) return whyInvalidName(text.slice(WILDCARD_LABEL.length));
  if (text.includes("*")) return "the * of a wild card must be the whole first label, as in *.lab.example";
  if (/[^\w.-]/.test(text)) return "a name may contain only letters, digits, hyphens, underscores and dots";
  if (/^\.|\.\.|\.$/.test(text)) return "it has an empty label; remove the extra dot";
  if (/^[\d.]+$/.test(text)) return "it has the form of an address";
  return "a label has only hyphens";
}

/** RFC 1035 2.3.4 is stricter than a host table: 63 octets a label, 255 for the encoded name. */
export function fitsDns(name: string): boolean {
  return name.length < 64 || (name.length <= 253 && !/[^.]{64}/.test(name));
}

/** Whether a name is the domain or lies below it. The empty domain is the root. */
export function isWithin(name: string, domain: string): boolean {
  if (domain === "") return true;
  const start = name.length - domain.length;
  if (start !== 0 && name[start - 1] !== ".") return false;
  return name.endsWith(domain) || name.slice(start).toUpperCase() === domain.toUpperCase();
}

export function withSuffix(name: string, suffix: string | undefined): string {
  return suffix === undefined || name.includes(".") ? name : `${name}.${suffix}`;
}

const WILDCARD_LABEL = "*.";

/** Whether a table's name stands for all names below a domain (RFC 4592). */
export function isWildcardName(name: string): boolean {
  return name.startsWith(WILDCARD_LABEL);
}

/** Whether the text is `*.` and a name. */
export function isValidWildcard(text: string): boolean {
  return isWildcardName(text) && text.length <= MAX_NAME_LENGTH && isTableName(text.slice(WILDCARD_LABEL.length));
}

/** Names without a dot sit under this domain (RFC 830 5). */
export const ARPANET = "ARPANET";

export const NOT_ASCII = /[^\0-\x7f]/;
/** Labels with symbols are not converted, so they are refused later: in a table, a symbol means damage. */
const WORD_OF_A_LANGUAGE = /^[\p{L}\p{M}\p{N}\p{Cf}\w·・-]+$/u;
const DOTS = /[.。．｡]/;
/** Keeps a label of digits from being read as an address. */
const LAST_LABEL = ".x";

/** A name with each label in its IDNA form (UTS 46). A label that has none stays as it is. */
export function asciiName(name: string): string {
  return NOT_ASCII.test(name) ? name.split(DOTS).map(asciiLabel).join(".") : name;
}

function asciiLabel(label: string): string {
  if (!NOT_ASCII.test(label) || label.length > 255 || !WORD_OF_A_LANGUAGE.test(label)) return label;
  return URL.parse(`http://${label}${LAST_LABEL}`)?.hostname.slice(0, -LAST_LABEL.length) || label;
}

/** The first of each name or address, whatever its letter case. */
export function distinctIgnoringCase(items: string[]): string[] {
  if (items.length === 1) return items;
  return [...Map.groupBy(items, (item) => item.toUpperCase()).values()].map(([first]) => first);
}

/** The parent of a name without a dot is the root, which is empty. */
export function parentOf(name: string): string {
  return name.includes(".") ? name.slice(name.indexOf(".") + 1) : "";
}

/** Whether this is one of the names that every hosts file has, and that mean nothing to another machine. */
export function isStockName(name: string): boolean {
  return /^(localhost[46]?(\.localdomain[46]?)?|ip6-\w+|broadcasthost)$/i.test(name);
}
