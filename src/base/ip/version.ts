// Tells what kind of IP address a text is, as node:net does. Loading that module costs 5 MB and some milliseconds.

const OCTET = "(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);
const GROUP = /^[\da-f]{1,4}$/i;
const IPV6_WITH_ZONE = /^([\da-f.]*:[\da-f:.]+)(?:%[\da-z.:-]+)?$/i;

export function isIPv4(text: string): boolean {
  return IPV4.test(text);
}

export function isIPv6(text: string): boolean {
  const address = IPV6_WITH_ZONE.exec(text)?.[1];
  if (address === undefined) return false;
  const last = address.slice(address.lastIndexOf(":") + 1);
  const halves = (isIPv4(last) ? `${address.slice(0, -last.length)}0:0` : address).split("::");
  const groups = halves.flatMap((half) => (half === "" ? [] : half.split(":")));
  const isWhole = halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
  return isWhole && groups.every((group) => GROUP.test(group));
}

export function isIP(text: string): 0 | 4 | 6 {
  if (isIPv4(text)) return 4;
  return isIPv6(text) ? 6 : 0;
}
