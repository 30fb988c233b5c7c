// These checks stop other sites' scripts from reading the table or making this server send requests.

import { isUnspecified } from "../base/ip/address";
import { isIP } from "../base/ip/version";
import { quote } from "../base/printable";
import type { HostIndex } from "../lookup/host-index";
import type { HttpRequest } from "../net/http/http";
import { HttpError } from "./http-error";

/** An address with more entries than this belongs to a block list. */
const MAX_ENTRIES = 64;
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  ...["base-uri", "form-action", "frame-ancestors", "trusted-types"].map((directive) => `${directive} 'none'`),
  // The browser then refuses to parse any string as markup.
  "require-trusted-types-for 'script'",
];

export const GUARD_HEADERS = {
  "content-security-policy": CONTENT_SECURITY_POLICY.join("; "),
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

export class UnknownHost extends HttpError {}

/**
 * The name or address by which the client knows this server. Another site can point its own name here (DNS
 * rebinding), but the browser then sends that name.
 */
export function knownHost({ headers }: HttpRequest, index: HostIndex): string {
  const header = headers.get("host") ?? "";
  const [, ipv6, name] = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?$/i.exec(header) ?? [];
  const host = ipv6 ?? name ?? "";
  if (isIP(host) || host.toLowerCase() === "localhost" || isRealHost(host, index)) return host;
  throw new UnknownHost(
    403,
    `nicd does not know the host name ${quote(host || header)}. Open this page by its IP address, or add this host name to the table.`,
  );
}

/** Excludes a block list's names, which belong to untrusted sites. They have a blocking or widely shared address. */
function isRealHost(name: string, index: HostIndex): boolean {
  const isOwn = (address: string) => !isUnspecified(address) && index.at(address).drop(MAX_ENTRIES).next().done;
  return index
    .named(name)
    .take(MAX_ENTRIES)
    .some((entry) => index.parse(entry).addresses.some(isOwn));
}

/** The browser sets Origin on a POST, and scripts cannot change it. Accept https too, for a proxy that adds TLS. */
export function requireSameOrigin({ headers }: HttpRequest): void {
  const host = headers.get("host")?.toLowerCase();
  const origin = headers.get("origin")?.toLowerCase();
  if (origin === `http://${host}` || origin === `https://${host}`) return;
  const given = origin === undefined ? "it is missing" : `it is ${quote(origin)}`;
  throw new HttpError(
    403,
    `only nicd's own page may send this request: the Origin header must be http://${host}, but ${given}; if nicd is behind a proxy, make it pass the Host header unchanged`,
  );
}
