// The tables of a network of sites on loopback. Site 0 is the centre.

export const numbers = (count) => Array.from({ length: count }, (_, n) => n + 1);

export const addressOf = (site) => `127.0.1.${1 + site}`;
export const domainOf = (site) => (site === 0 ? "HEC" : `S${site}.HEC`);
export const domainLine = (site, address = addressOf(site)) => `DOMAIN : ${address} : ${domainOf(site)} :\n`;

/** An edit gives a site's first host a new address. */
export function hostsOf(site, count, edits = 0) {
  return numbers(count).map((n) => ({
    name: `H${n}.${domainOf(site)}`,
    ip: `10.${n === 1 ? edits % 256 : 0}.${site}.${n}`,
  }));
}

export function hostLines(hosts) {
  return hosts.map(({ name, ip }) => `HOST : ${ip} : ${name} : VAX-11/780 : VMS : TCP/TELNET :\n`).join("");
}
