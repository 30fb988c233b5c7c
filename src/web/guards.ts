// A browser runs other sites' scripts too. These keep them from reading the table and from steering the server.
import { isIP } from "node:net";
import type { HostIndex } from "../lookup/host-index";
import type { HttpRequest } from "../net/http";
import { quote } from "../table/printable";
import { Refusal } from "./refusal";

/** Another site can point its own name at this server (DNS rebinding), but the browser then sends that name. */
export function requireKnownHost({ headers }: HttpRequest, { names }: HostIndex): void {
  const header = headers.get("host") ?? "";
  const [, ipv6, name] = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?$/i.exec(header) ?? [];
  const host = ipv6 ?? name ?? "";
  if (isIP(host) || host.toLowerCase() === "localhost" || names.count(names.findText(host)) > 0) return;
  throw new Refusal(403, `the Host ${quote(header)} is not an address, localhost or a name in the table`);
}
