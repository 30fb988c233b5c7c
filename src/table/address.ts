import { canonicalIp, ipv4Number } from "../base/ip/syntax";

const OTHER_NETWORK = /^([A-Z][A-Z\d-]{0,31})\s+(\d[\d./#-]{0,31})$/i;
const BARE_HEXADECIMAL = /^(?=[\d.]*[a-f])(?=.*\d)[\da-f]{2}(\.?)([\da-f]{2}\1){2}[\da-f]{2}$/i;

export type Family = "ipv4" | "ipv6" | "other";

/** The one spelling under which an address is stored and looked up, or undefined if the text is not an address. */
export function canonicalAddress(text: string): string | undefined {
  return canonicalIp(text.replace(/^\[(.*:.*)\]$/, "$1")) ?? canonicalOther(text);
}

function canonicalOther(text: string): string | undefined {
  const match = OTHER_NETWORK.exec(text.toUpperCase());
  if (!match) return undefined;
  const [, network, number] = match;
  // Lisp machines and ITS put these words before an IP address.
  if (network === "INTERNET" || network === "IN") return canonicalIp(number);
  if (network !== "CHAOS") return `${network} ${number}`;
  const value = /^[0-7]+$/.test(number) ? Number.parseInt(number, 8) : Number.NaN;
  return value <= 0xffff ? `CHAOS ${value.toString(8)}` : undefined;
}

/** For an IPv4 address in another form that inet_aton takes, says which form, and how to write it. */
export function explainAddress(written: string): string | undefined {
  const text = written.replace(/^(INTERNET|IN)\s+|(?<=^\w{8,}|\.\w+)\/\d\d?$/gi, "");
  const number = BARE_HEXADECIMAL.test(text) ? `0x${text.replaceAll(".", "")}` : text;
  if (!/^((0x[\da-f]+|\d+)(\.|$)){1,4}$/i.test(number) || text.endsWith(".")) return undefined;
  // A URL's host takes the same forms. A small number is more likely a count or a year.
  const address = URL.parse(`http://${number}`)?.hostname;
  if (!address || (!text.includes(".") && address.startsWith("0."))) return undefined;
  if (/x/i.test(number)) return `${text} is hexadecimal; write the address in decimal, as ${address}`;
  if (/(^|\.)0\d/.test(text)) return `${text} looks octal; if so, write the address in decimal, as ${address}`;
  const form = text.includes(".") ? "a short form" : "the whole-number form";
  return `${text} is ${form} of the address ${address}; write all four parts`;
}

export function familyOf(address: string): Family {
  if (address.includes(":")) return "ipv6";
  return address.includes(" ") ? "other" : "ipv4";
}

export function chaosNumber(address: string): number | undefined {
  return address.startsWith("CHAOS ") ? Number.parseInt(address.slice(6), 8) : undefined;
}

/** The IPv4 addresses in a list, as signed 32-bit integers. */
export function ipv4Among(addresses: string[]): number[] {
  return addresses.filter((address) => familyOf(address) === "ipv4").map((address) => ipv4Number(address) | 0);
}
