import { quote } from "../base/printable";
import { type Endpoint, parseEndpoint } from "../net/endpoint";
import { asciiName, fitsDns, isTableName } from "../table/name";
import { HOSTNAMES_PORT } from "./client";

/** A table that another server has. With a `domain`, which is in upper case, it is limited to that domain. */
export interface TableUrl extends Endpoint {
  domain?: string;
  /** The same name, if the table is a zone of a DNS server. */
  zone?: string;
}

const DNS_PORT = 53;

/** Reads `nic://HOST[:PORT][/DOMAIN]` or `axfr://HOST[:PORT]/ZONE`. */
export function parseTableUrl(url: string): TableUrl {
  const [, server = "", path = ""] = /^\w+:\/\/([^/]*)\/?(.*?)\.?\/?$/.exec(url) ?? [];
  const isZone = /^axfr:/i.test(url);
  const endpoint = parseEndpoint(server, isZone ? DNS_PORT : HOSTNAMES_PORT);
  const domain = asciiName(path).toUpperCase();
  if (isZone) {
    if (endpoint && isTableName(domain) && fitsDns(domain)) return { ...endpoint, domain, zone: domain };
    throw new RangeError(
      `${quote(url)} does not name a server and a zone; write axfr://HOST/ZONE or axfr://HOST:PORT/ZONE`,
    );
  }
  if (endpoint && domain === "") return endpoint;
  if (endpoint && isTableName(domain)) return { ...endpoint, domain };
  throw new RangeError(
    `${quote(url)} is not a primary's address; write nic://HOST or nic://HOST:PORT, and add /DOMAIN for only one domain`,
  );
}
