// Asks this server's DNS for a name, on behalf of the page's visitor.

import type { IpAddress } from "../../base/ip/address";
import { canonicalIp } from "../../base/ip/syntax";
import { printable, quote } from "../../base/printable";
import { RD, rcodeName } from "../../dns/constants";
import { encode, optRecord, parse, type Question } from "../../dns/message";
import { reverseName } from "../../dns/reverse";
import { wordsOf } from "../../dns/routing/words";
import { asciiName, fitsDns } from "../../table/name";
import { dataText } from "../../table/records/record";
import { CLASS, recordType, TABLE_TYPES, TYPE } from "../../table/records/types";
import type { Backend } from "../backend";
import { HttpError } from "../http-error";
import type { DnsLookup } from "../shapes";

/** The types that the page offers, by name. */
export const DNS_TYPES = [TYPE.A, TYPE.AAAA, TYPE.HINFO, TYPE.NS, TYPE.SOA, ...TABLE_TYPES]
  .map((code) => recordType(code).name as keyof typeof TYPE)
  .sort();
const MAX_RECORDS = 100;
/** These characters are also safe in a shell command. */
const NAME = /^[\w-]+(\.[\w-]+)*$/;

export interface Visitor {
  client: IpAddress;
  /** The name or address by which the visitor knows this server. */
  host: string;
}

/** The visitor gets what DNS gives its address, so only the `--trusted-clients` can make nicd ask an upstream. */
export async function dnsLookup(
  backend: Backend,
  visitor: Visitor,
  typedName: string,
  typedType: string,
): Promise<DnsLookup> {
  const port = backend.ports.get("dns")?.number;
  if (port === undefined) throw new HttpError(404, "DNS is off on this server; turn it on with --dns-port 53");
  const { name, type } = questionOf(typedName, typedType);
  const query = digQuery({ name, type: TYPE[type], class: CLASS.IN });
  const { reply, decision } = await backend.dns.explain(query, visitor.client);
  const answers = parse(reply)?.answers ?? [];
  const records = answers.slice(0, MAX_RECORDS).map((record) => ({
    name: `${record.name}.`,
    ttl: record.ttl,
    type: recordType(record.type).name,
    data: printable(dataText(record)),
  }));
  return {
    name,
    type,
    ...wordsOf(decision),
    rcode: rcodeName(reply[3] & 15),
    records,
    remaining: answers.length - records.length,
    command: `dig -p ${port} @${visitor.host} ${name.startsWith("-") ? "-q " : ""}${name}. ${type}`,
  };
}

/** dig asks with EDNS, which tells nicd that the software is not of the period. */
export function digQuery(question: Question): Uint8Array {
  return encode({ flags: RD, questions: [question], additionals: [optRecord(false)] });
}

function questionOf(typedName: string, typedType: string): { name: string; type: keyof typeof TYPE } {
  const type = DNS_TYPES.find((each) => each === (typedType.toUpperCase() || "A"));
  if (!type)
    throw new HttpError(400, `the record type ${quote(typedType)} is not offered; use one of ${DNS_TYPES.join(", ")}`);
  const address = canonicalIp(typedName);
  if (address) return { name: reverseName(address), type: "PTR" };
  const name = asciiName(typedName.replace(/\.$/, ""));
  if (NAME.test(name) && fitsDns(name)) return { name, type };
  throw new HttpError(
    400,
    `${quote(typedName)} is not a DNS name; enter a name such as www.example.org, or an IP address`,
  );
}
