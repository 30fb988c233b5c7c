// Reads the chain of CNAME records in an answer section.

import { isWithin } from "../../table/name";
import { type DnsRecord, targetOf } from "../../table/records/record";
import { CLASS, TYPE } from "../../table/records/types";
import { isSameName, signedType } from "../message";

export interface Alias {
  record: DnsRecord;
  target: string;
}

/** The aliases that lead on from a name, in order. Each is used once, so a loop ends. */
export function aliasChain(answers: DnsRecord[], name: string): Alias[] {
  const aliases = answers.filter((record) => record.type === TYPE.CNAME && record.class === CLASS.IN);
  const unused = new Map(aliases.map((record) => [record.name.toLowerCase(), record]));
  const chain: Alias[] = [];
  for (let owner = name.toLowerCase(); ; ) {
    const record = unused.get(owner);
    const target = record && targetOf(record);
    if (!record || target === undefined) return chain;
    unused.delete(owner);
    chain.push({ record, target });
    owner = target.toLowerCase();
  }
}

/** The aliases, with what a validating client needs: the DNAME that each was made from (RFC 6672), and signatures. */
export function withEvidence(chain: Alias[], answers: DnsRecord[]): DnsRecord[] {
  const redirections = answers.filter(({ type }) => type === TYPE.DNAME);
  const signatures = answers.filter(({ type }) => type === TYPE.RRSIG);
  const above = (name: string) =>
    redirections.filter((each) => each.name.length < name.length && isWithin(name, each.name));
  const signs = (record: DnsRecord) => (signature: DnsRecord) =>
    isSameName(signature.name, record.name) && signedType(signature) === record.type;
  const records = new Set(chain.flatMap(({ record }) => [...above(record.name), record]));
  return [...records].flatMap((record) => [record, ...signatures.filter(signs(record))]);
}
