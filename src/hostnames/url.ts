import { quote } from "../base/printable";
import { type Endpoint, parseEndpoint } from "../net/endpoint";
import { asciiName, isTableName } from "../table/name";
import { HOSTNAMES_PORT } from "./client";

/** A table that another server has. With a `domain`, which is in upper case, it is limited to that domain. */
export interface TableUrl extends Endpoint {
  domain?: string;
}

/** Reads `nic://HOST[:PORT][/DOMAIN]`. */
export function parseTableUrl(url: string): TableUrl {
  const [, server = "", path = ""] = /^\w+:\/\/([^/]*)\/?(.*?)\.?\/?$/.exec(url) ?? [];
  const endpoint = parseEndpoint(server, HOSTNAMES_PORT);
  const domain = asciiName(path).toUpperCase();
  if (endpoint && domain === "") return endpoint;
  if (endpoint && isTableName(domain)) return { ...endpoint, domain };
  throw new RangeError(
    `${quote(url)} is not a primary's address; write nic://HOST or nic://HOST:PORT, and add /DOMAIN for only one domain`,
  );
}
