// Reads the head of an HTTP request (RFC 9112): the request line and the header fields.
import { isIPv6 } from "../../base/ip/version";

export interface RequestHead {
  method: string;
  /** Only its path and query come from the request. */
  url: URL;
  /** By name in lower case. Repeated fields are joined with commas. */
  headers: Map<string, string>;
}

/** Why a head is not accepted. */
export class BadHead {
  constructor(
    readonly status: 400 | 405 | 421 | 501 | 505,
    readonly message: string,
  ) {}
}

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "CONNECT", "OPTIONS", "TRACE"];
const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const REQUEST_LINE = new RegExp(`^(${TOKEN}) ([!-~\\x80-\\xff]+) HTTP/(\\d)\\.(\\d)$`);
const FIELD_LINE = new RegExp(`^(${TOKEN}):([\\t -~\\x80-\\xff]*)$`);
/** The lookbehind keeps the time linear. */
const OUTER_BLANKS = /^[ \t]+|(?<![ \t])[ \t]+$/g;
const ABSOLUTE_TARGET = /^([a-z][a-z\d+.-]*):\/\/([^/?]*)(.*)$/i;
const AUTHORITY = /^(?:\[([^\]]+)\]|(?:[\w.~!$&'()*+,;=-]|%[\da-f]{2})*)(?::\d*)?$/i;
const LEADING_EMPTY_LINES = /^(?:\r?\n)+/;

/** Drops the empty lines that may come before a request. */
function textOf(received: Buffer): string {
  return received.toString("latin1").replace(LEADING_EMPTY_LINES, "");
}

/** With the empty line that ends it, or 0 while it is incomplete. */
export function headLength(received: Buffer): number {
  const text = textOf(received);
  const end = /\n\r?\n/.exec(text);
  return end ? received.length - text.length + end.index + end[0].length : 0;
}

/** Works on a malformed or incomplete head too. */
export function isHeadMethod(received: Buffer): boolean {
  return /^\s*HEAD\s/.test(textOf(received));
}

export function hasRequestLine(received: Buffer): boolean {
  return textOf(received).includes("\n");
}

export function parseHead(head: Buffer): RequestHead | BadHead {
  const [first, ...lines] = textOf(head).split(/\r?\n/);
  const [, method, target, major, minor] = REQUEST_LINE.exec(first) ?? [];
  if (!method) return new BadHead(400, "this port speaks HTTP/1.1");
  if (major !== "1") return new BadHead(505, "this port speaks HTTP/1.1");
  const isVersion10 = minor === "0";
  // Hand-written HTTP/1.0 probes may end with a half-close instead.
  if (!isVersion10 && headLength(head) === 0) return new BadHead(400, "the header must end with an empty line");
  const headers = parseFields(lines.filter((line) => line !== ""));
  if (headers instanceof BadHead) return headers;
  const fault = checkHost(headers.get("host"), isVersion10) ?? checkFraming(headers, isVersion10);
  if (fault) return fault;
  if (!METHODS.includes(method)) return new BadHead(501, "the method is unknown; use GET");
  if (method === "CONNECT" || (method === "OPTIONS" && target === "*")) return new BadHead(405, "use GET");

  const [, scheme, authority, rest] = ABSOLUTE_TARGET.exec(target) ?? [];
  if (!scheme) return withPath(method, target, headers);
  if (scheme.toLowerCase() !== "http") return new BadHead(421, "this port serves only http URLs");
  if (!/^[^:]/.test(authority) || !isAuthority(authority)) return new BadHead(400, "the URL's host is malformed");
  // The host in the target overrides the field (section 3.2.2).
  return withPath(method, rest.startsWith("/") ? rest : `/${rest}`, headers.set("host", authority));
}

function parseFields(lines: string[]): Map<string, string> | BadHead {
  const headers = new Map<string, string>();
  for (const line of lines) {
    const [, givenName, padded] = FIELD_LINE.exec(line) ?? [];
    if (!givenName)
      return new BadHead(400, "each header line must be NAME: VALUE, unfolded, with no control character");
    const [name, value] = [givenName.toLowerCase(), padded.replace(OUTER_BLANKS, "")];
    if (name === "host" && headers.has(name)) return new BadHead(400, "there is more than one Host header");
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  return headers;
}

function checkHost(host: string | undefined, isVersion10: boolean): BadHead | undefined {
  if (host === undefined) return isVersion10 ? undefined : new BadHead(400, "HTTP/1.1 needs a Host header");
  return isAuthority(host) ? undefined : new BadHead(400, "the Host header must be HOST or HOST:PORT");
}

function isAuthority(text: string): boolean {
  const match = AUTHORITY.exec(text);
  return match !== null && (match[1] === undefined || isIPv6(match[1]));
}

/** No route reads a body, but a request whose length is unclear must be refused (section 6.3). */
function checkFraming(headers: Map<string, string>, isVersion10: boolean): BadHead | undefined {
  const list = (name: string) =>
    headers
      .get(name)
      ?.split(",")
      .map((item) => item.trim().toLowerCase());
  const lengths = list("content-length");
  const codings = list("transfer-encoding")?.filter((coding) => coding !== "");
  if (lengths?.some((length) => !/^\d+$/.test(length) || length !== lengths[0])) {
    return new BadHead(400, "Content-Length must be one number");
  }
  if (!codings) return undefined;
  if (lengths || isVersion10) return new BadHead(400, "Transfer-Encoding needs HTTP/1.1, and no Content-Length");
  if (codings.length === 0 || codings.indexOf("chunked") !== codings.length - 1) {
    return new BadHead(400, "Transfer-Encoding must end with chunked");
  }
  return codings.length > 1 ? new BadHead(501, "the only known transfer coding is chunked") : undefined;
}

function withPath(method: string, target: string, headers: Map<string, string>): RequestHead | BadHead {
  // `URL` would read a backslash in the path as a slash.
  if (!target.startsWith("/") || /^[^?]*\\|#/.test(target)) {
    return new BadHead(400, "the target must be a path, such as /readyz");
  }
  // Resolving the target against a base would take the start of //readyz for a host.
  const url = new URL(`http://nicd${target.replace(/%[\da-f]{2}/gi, decodeUnreserved)}`);
  return { method, url, headers };
}

/** These characters mean the same with or without an escape (RFC 9110 section 4.2.3). */
function decodeUnreserved(escaped: string): string {
  const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
  return /[\w.~-]/.test(character) ? character : escaped;
}
