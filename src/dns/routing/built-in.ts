// The answers for reserved and private names, which nicd gives by itself (RFC 6761, RFC 6303).

import { type DnsRecord, recordOf } from "../../table/records/record";
import { TYPE } from "../../table/records/types";
import { LOOPBACK_ADDRESSES, type LocalAnswer, only, positive } from "../authority";
import { RCODE } from "../constants";
import type { Query } from "../query";
import { ipv4OctetsOf } from "../reverse";
import { OUTSIDE } from "../zones";
import type { BuiltInRoute } from "./route";
import { SPECIAL_DOMAINS } from "./special-domains";

const LOOPBACK_REVERSE = [recordOf("", TYPE.PTR, ["localhost"])];

export function answerBuiltIn(query: Query, route: BuiltInRoute, isParent: boolean, soa: DnsRecord): LocalAnswer {
  const records = recordsAt(query, route) ?? (isParent ? [] : undefined);
  // A cached NXDOMAIN for a name such as `com` could hide every name below it (RFC 8020).
  if (!records) return only(RCODE.NXDOMAIN, query.labels > 1 ? route.apex : OUTSIDE);
  const found = [...records, ...(hasSoa(query) ? [soa] : [])].find(
    ({ type }) => type === query.type || query.type === TYPE.ANY,
  );
  return found ? positive([found]) : only(RCODE.NOERROR, route.apex);
}

/** nss-mdns and Avahi stop using multicast DNS if a DNS server has an SOA record for `local`. */
function hasSoa(query: Query): boolean {
  const special = SPECIAL_DOMAINS.get(query);
  return special !== undefined && special.name !== "local";
}

/** Undefined if the name does not exist. */
function recordsAt(query: Query, { reason, apex }: BuiltInRoute): DnsRecord[] | undefined {
  if (reason === "localhost") return LOOPBACK_ADDRESSES;
  if (reason === "resolver") return [];
  if (reason !== "loopback reverse") return undefined;
  const octets = ipv4OctetsOf(query.text.toLowerCase());
  if (octets) return octets.length === 4 ? LOOPBACK_REVERSE : [];
  // The zone of ::1 has only its apex.
  return apex === 0 ? LOOPBACK_REVERSE : undefined;
}
